"""A primal-dual interior-point method, which finds its way to the equilibrium from afar.

With a slack for each condition, it follows the path

    value(point) − slack = μ · first_error,      point · slack = μ · first_product

from the start at μ = 1 toward μ = 0. Since the errors fall no faster than the products, the prices
of idle facilities stay bounded. For reciprocal demand the slack is what a unit earns, and its
product follows the demand curve instead of μ.
"""

from worker.solvers.market_entry.equilibrium.newton.equations import (
    DAMPING,
    earning,
    linearize,
    power_cost,
)
from worker.solvers.market_entry.equilibrium.newton.jacobian import Factors, factor, substitute
from worker.solvers.market_entry.equilibrium.newton.network import Network
from worker.solvers.market_entry.problem import Record, Records
from worker.solvers.toolkit.kernels import kernel

_MOST_SHORTENINGS = 500  # they span 77 orders of magnitude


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
def _aim(at: Records, mu: float, predicted: float) -> None:
    """The right-hand side for the path at μ, with the bend that a predicted step has shown."""
    for i in range(len(at)):
        own = at[i]
        if own.first_product > 0:
            own.wanted += mu * own.first_product - predicted * own.step * own.slack_step
        own.step = own.wanted / own.point - (own.value - own.slack - mu * own.first_error)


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
            for _ in range(_MOST_SHORTENINGS):
                if not power_cost(activities[a], level + length * at[a].step)[0] > most:
                    break
                length *= 0.7
    return length


@kernel
def follow(
    network: Network,
    factors: Factors,
    at: Records,
    mu: float,
    fall: float,
    most_steps: int,
    goal: float,
) -> tuple[float, int]:
    """Step until μ is below the goal. Returns μ and the steps taken.

    With a `fall` of 0, Mehrotra's predictor chooses each step's μ, which is quick but can cycle.
    Otherwise μ stays until a full step has reached the path, and is then multiplied by `fall`.
    """
    activities, steps = network.activities, 0
    while steps < most_steps and mu > goal:
        linearize(network, at)
        for i in range(len(at)):
            own = at[i]
            own.diagonal += (own.flexibility * own.slack + DAMPING * own.magnitude) / own.point
            if own.first_product > 0:
                own.wanted = -own.point * own.slack
            else:
                own.wanted = _toward_demand(activities[i], own.point, own.slack)
        factor(activities, factors, at)
        target, length = mu, 0.0
        if not fall:
            _aim(at, 0.0, 0.0)
            substitute(activities, factors, at)
            length = min(_longest_step(at), 1.0)
            reached = _mean_product(at, length) / mu
            target *= min(max(reached * reached * reached, 0.001), 0.9)
        _aim(at, target, length)
        substitute(activities, factors, at)
        length = min((0.9 if fall else 0.995) * _longest_step(at), 1.0)
        length = _trusted_length(activities, at, length)
        for i in range(len(at)):
            own = at[i]
            own.point += length * own.step
            own.slack += length * own.slack_step
            if own.first_product > 0:  # what outgrows its start needs a barrier to match
                own.first_product = max(own.first_product, 0.5 * own.point * own.value_scale)
        if not fall:
            mu = _mean_product(at, 0.0)
        elif length == 1:
            mu *= fall
        steps += 1
    return mu, steps
