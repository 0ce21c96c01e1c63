"""The network's conditions at a point, with their derivatives."""

from worker.solvers.market_entry.equilibrium.newton.network import TARGET, Network
from worker.solvers.market_entry.problem import Record, Records, record
from worker.solvers.toolkit.kernels import kernel

DAMPING = 1e-8
"""Added to the Jacobian's diagonal, in each variable's own units, since linear costs leave it
singular. It changes the steps, and not the point that they lead to."""


# What Newton's method knows of one activity or good.
UNKNOWN = record(
    "point",
    "point_scale",  # the size that it is likely to have, if it is not 0
    "value_scale",
    "value",  # its condition, without the price that reciprocal demand pays
    "magnitude",  # the sum of the sizes of that condition's terms
    "diagonal",
    "step",
    # For the interior-point method:
    "slack",
    "slack_step",
    "first_error",
    "first_product",  # 0 marks reciprocal demand
    "wanted",  # the change in point·slack that the step aims at
    "flexibility",
)


@kernel
def power_cost(activity: Record, level: float) -> tuple[float, float]:
    """The power terms of the marginal cost, and their derivative."""
    cost = rise = 0.0
    for party in range(2):
        if activity.power[party] > 0 and level > 0:
            term = activity.power[party] * level ** activity.degree[party]
            cost += term
            rise += term * activity.degree[party] / level
    return cost, rise


@kernel
def earning(activity: Record, level: float) -> float:
    """What one more unit earns at the price at which reciprocal demand takes up this level."""
    price = activity.scale / level
    return (price if activity.flexibility == 1 else price**activity.flexibility) / 2


@kernel
def linearize(network: Network, at: Records) -> None:
    """Fill in the values, the magnitudes and the Jacobian's diagonal."""
    activities, count = network.activities, len(network.activities)
    for good in range(len(network.stock)):
        at[count + good].value = network.stock[good] + network.own[good] * at[count + good].point
        at[count + good].magnitude = abs(at[count + good].value)
        at[count + good].diagonal = network.own[good]
    for a in range(count):
        activity, level = activities[a], at[a].point
        cost, rise = activity.slope * level, activity.slope
        size = abs(activity.linear) + abs(cost)
        if activity.power[0] + activity.power[1] > 0:
            more, steeper = power_cost(activity, level)
            cost, size, rise = cost + more, size + more, rise + steeper
        if activity.taper > 0:
            sold, lost = count + activity.goods[TARGET], activity.taper * level
            activity.gives[TARGET] = activity.worth[TARGET] = 0.5 - lost
            at[sold].value += lost * level / 2  # the sales are the integral of that chance
            rise += activity.taper * max(at[sold].point, 0.0)
        for slot in range(3):
            if activity.goods[slot] >= 0:
                good = count + activity.goods[slot]
                worth, gives = activity.worth[slot] * at[good].point, activity.gives[slot] * level
                cost -= worth
                size += abs(worth)
                at[good].value += gives
                at[good].magnitude += abs(gives)
        at[a].value, at[a].magnitude, at[a].diagonal = activity.linear + cost, size, rise
