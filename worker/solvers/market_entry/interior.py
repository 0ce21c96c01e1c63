"""A primal-dual interior-point method, which finds its way to the equilibrium from afar.

With a slack for each condition, it follows the path

    value(point) − slack = μ · first_error,      point · slack = μ · first_product

from the start at μ = 1 toward μ = 0, by Mehrotra's predictor and corrector. Since the errors fall
no faster than the products, the prices of idle facilities stay bounded. For reciprocal demand the
slack is half the retail price, and its product follows the demand curve instead of μ.
"""

from worker.solvers.kernels import kernel
from worker.solvers.market_entry.equations import (
    DAMPING,
    earning,
    linearize,
    power_cost,
)
from worker.solvers.market_entry.jacobian import Factors, factor, substitute
from worker.solvers.market_entry.network import Network
from worker.solvers.market_entry.problem import Record, Records


@kernel
def begin(network: Network, at: Records) -> None:
    """Put the path's start at the point, which also sets the scales."""
    linearize(network, at)
    for i in range(len(at)):
        slack, flexibility = at[i].magnitude, 1.0
        at[i].first_product = at[i].point * slack
        if i < len(network.activities) and network.activities[i].scale > 0:
            slack = earning(network.activities[i], at[i].point)
            at[i].first_product, flexibility = 0.0, network.activities[i].flexibility
        at[i].slack, at[i].flexibility = slack, flexibility
        at[i].first_error = at[i].value - slack
        at[i].point_scale, at[i].value_scale = at[i].point, max(at[i].magnitude, slack)
        at[i].step = at[i].slack_step = 0.0


@kernel
def _toward_demand(activity: Record, level: float, slack: float) -> float:
    """Newton's method for level^flexibility · slack = constant, in a form concave in both."""
    ratio, root = earning(activity, level) / slack, max(activity.flexibility, 1.0)
    return level * slack * root * ((ratio if root == 1 else ratio ** (1 / root)) - 1)


@kernel
def _aim(at: Records, target: float) -> None:
    for i in range(len(at)):
        error = at[i].value - at[i].slack - target * at[i].first_error
        at[i].step = at[i].wanted / at[i].point - error


@kernel
def _longest_step(at: Records) -> float:
    """Find the slacks' step, and how far both may go before an entry reaches 0."""
    steepest = 1e-30
    for i in range(len(at)):
        growth = at[i].step / at[i].point
        change = at[i].wanted / at[i].point - at[i].flexibility * at[i].slack * growth
        at[i].slack_step = change
        fall = max(-growth, -change / at[i].slack)
        steepest = max(steepest, fall if at[i].first_product > 0 else 1.25 * fall)
    return 1 / steepest


@kernel
def _mean_product(at: Records, length: float) -> float:
    """μ after a step of this length."""
    total, count = 0.0, 0
    for i in range(len(at)):
        if at[i].first_product > 0:
            point = at[i].point + length * at[i].step
            total += point * (at[i].slack + length * at[i].slack_step) / at[i].first_product
            count += 1
    return total / count


@kernel
def _trusted_length(activities: Records, at: Records, length: float) -> float:
    """Shorten a step on which a high power would outgrow its tangent."""
    for a in range(len(activities)):
        if activities[a].power[0] + activities[a].power[1] > 0 and at[a].step > 0:
            level, most = at[a].point, 2 * at[a].magnitude
            while power_cost(activities[a], level + length * at[a].step)[0] > most:
                length *= 0.7
    return length


@kernel
def follow(
    network: Network,
    factors: Factors,
    at: Records,
    caution: float,
    goal: float,
    most_steps: int,
) -> tuple[float, int]:
    """Step until μ is below the goal. No step aims below caution·μ. Returns μ and the steps."""
    activities = network.activities
    mu, steps = _mean_product(at, 0.0), 0
    while steps < most_steps and mu > goal:
        linearize(network, at)
        for i in range(len(at)):
            at[i].diagonal += (at[i].flexibility * at[i].slack + DAMPING * at[i].magnitude) / at[
                i
            ].point
            if at[i].first_product > 0:
                at[i].wanted = -at[i].point * at[i].slack
            else:
                at[i].wanted = _toward_demand(activities[i], at[i].point, at[i].slack)
        factor(activities, factors, at)
        target = length = 0.0
        for correcting in (False, True):
            _aim(at, target)
            substitute(activities, factors, at)
            length = _longest_step(at)
            if not correcting:
                length = min(length, 1.0)
                fall = _mean_product(at, length) / mu
                target = mu * min(max(fall * fall * fall, caution), 0.9)
                for i in range(len(at)):
                    if at[i].first_product > 0:
                        bend = length * at[i].step * at[i].slack_step
                        at[i].wanted += target * at[i].first_product - bend
        length = _trusted_length(activities, at, min(1.0, (1 - max(caution, 0.005)) * length))
        for i in range(len(at)):
            at[i].point += length * at[i].step
            at[i].slack += length * at[i].slack_step
            if at[i].first_product > 0:  # what outgrows its start needs a barrier to match
                grown = 0.5 * at[i].point * at[i].value_scale
                at[i].first_product = max(at[i].first_product, grown)
        mu, steps = _mean_product(at, 0.0), steps + 1
    return mu, steps
