"""A primal-dual interior-point method, which finds its way to the equilibrium from afar.

With a slack for each condition, it follows the path

    value(point) − slack = μ · first_error,      point · slack = μ · first_product

from the start at μ = 1 toward μ = 0, by Mehrotra's predictor and corrector. Since the errors fall
no faster than the products, the prices of idle facilities stay bounded. For reciprocal demand the
slack is half the retail price, and its product follows the demand curve instead of μ.
"""

from typing import Any, NamedTuple

from worker.solvers.arrays import Floats
from worker.solvers.kernels import kernel
from worker.solvers.market_entry.equations import (
    DAMPING,
    Iterate,
    earning,
    linearize,
    power_cost,
)
from worker.solvers.market_entry.jacobian import Factors, factor, substitute
from worker.solvers.market_entry.network import Activities, Network


class Path(NamedTuple):
    slack: Floats
    slack_step: Floats
    first_error: Floats
    first_product: Floats
    """0 marks reciprocal demand."""
    wanted: Floats
    """The change in each product that the step aims at."""
    flexibility: Floats


@kernel
def begin(network: Network, at: Iterate, path: Path) -> None:
    """Put the path's start at `at.point`, which also sets the scales."""
    linearize(network, at)
    for i in range(len(at.point)):
        slack, flexibility = at.magnitude[i], 1.0
        path.first_product[i] = at.point[i] * slack
        if i < len(network.activities) and network.activities[i].scale > 0:
            slack = earning(network.activities[i], at.point[i])
            path.first_product[i], flexibility = 0.0, network.activities[i].flexibility
        path.slack[i], path.flexibility[i] = slack, flexibility
        path.first_error[i] = at.value[i] - slack
        at.point_scale[i], at.value_scale[i] = at.point[i], max(at.magnitude[i], slack)
        at.step[i] = path.slack_step[i] = 0.0


@kernel
def _toward_demand(activity: Any, level: float, slack: float) -> float:
    """Newton's method for level^flexibility · slack = constant, in a form concave in both."""
    ratio, root = earning(activity, level) / slack, max(activity.flexibility, 1.0)
    return level * slack * root * ((ratio if root == 1 else ratio ** (1 / root)) - 1)


@kernel
def _aim(at: Iterate, path: Path, target: float) -> None:
    for i in range(len(at.point)):
        error = at.value[i] - path.slack[i] - target * path.first_error[i]
        at.step[i] = path.wanted[i] / at.point[i] - error


@kernel
def _longest_step(at: Iterate, path: Path) -> float:
    """Find the slacks' step, and how far both may go before an entry reaches 0."""
    steepest = 1e-30
    for i in range(len(at.point)):
        growth = at.step[i] / at.point[i]
        change = path.wanted[i] / at.point[i] - path.flexibility[i] * path.slack[i] * growth
        path.slack_step[i] = change
        fall = max(-growth, -change / path.slack[i])
        steepest = max(steepest, fall if path.first_product[i] > 0 else 1.25 * fall)
    return 1 / steepest


@kernel
def _mean_product(at: Iterate, path: Path, length: float) -> float:
    """μ after a step of this length."""
    total, count = 0.0, 0
    for i in range(len(at.point)):
        if path.first_product[i] > 0:
            point = at.point[i] + length * at.step[i]
            total += point * (path.slack[i] + length * path.slack_step[i]) / path.first_product[i]
            count += 1
    return total / count


@kernel
def _trusted_length(activities: Activities, at: Iterate, length: float) -> float:
    """Shorten a step on which a high power would outgrow its tangent."""
    for a in range(len(activities)):
        if activities[a].power[0] + activities[a].power[1] > 0 and at.step[a] > 0:
            level, most = at.point[a], 2 * at.magnitude[a]
            while power_cost(activities[a], level + length * at.step[a])[0] > most:
                length *= 0.7
    return length


@kernel
def follow(
    network: Network,
    factors: Factors,
    at: Iterate,
    path: Path,
    caution: float,
    goal: float,
    most_steps: int,
) -> tuple[float, int]:
    """Step until μ is below the goal. No step aims below caution·μ. Returns μ and the steps."""
    activities, point, slack = network.activities, at.point, path.slack
    mu, steps = _mean_product(at, path, 0.0), 0
    while steps < most_steps and mu > goal:
        linearize(network, at)
        for i in range(len(point)):
            at.diagonal[i] += (path.flexibility[i] * slack[i] + DAMPING * at.magnitude[i]) / point[
                i
            ]
            if path.first_product[i] > 0:
                path.wanted[i] = -point[i] * slack[i]
            else:
                path.wanted[i] = _toward_demand(activities[i], point[i], slack[i])
        factor(activities, factors, at.diagonal)
        target = length = 0.0
        for correcting in (False, True):
            _aim(at, path, target)
            substitute(activities, factors, at.diagonal, at.step)
            length = _longest_step(at, path)
            if not correcting:
                length = min(length, 1.0)
                fall = _mean_product(at, path, length) / mu
                target = mu * min(max(fall * fall * fall, caution), 0.9)
                for i in range(len(point)):
                    if path.first_product[i] > 0:
                        bend = length * at.step[i] * path.slack_step[i]
                        path.wanted[i] += target * path.first_product[i] - bend
        length = _trusted_length(activities, at, min(1.0, (1 - max(caution, 0.005)) * length))
        for i in range(len(point)):
            point[i] += length * at.step[i]
            slack[i] += length * path.slack_step[i]
            if path.first_product[i] > 0:  # what outgrows its start needs a barrier to match
                grown = 0.5 * point[i] * at.value_scale[i]
                path.first_product[i] = max(path.first_product[i], grown)
        mu, steps = _mean_product(at, path, 0.0), steps + 1
    return mu, steps
