"""The network's conditions at a point, with their derivatives."""

from typing import Any, NamedTuple

from worker.solvers.arrays import Floats
from worker.solvers.kernels import kernel
from worker.solvers.market_entry.network import TARGET, Network

DAMPING = 1e-8
"""Added to the Jacobian's diagonal, in each variable's own units, since linear costs leave it
singular. It changes the steps, and not the point that they lead to."""


class Iterate(NamedTuple):
    """Vectors with an entry for each activity and each good."""

    point: Floats
    point_scale: Floats
    """The size that an entry is likely to have, if it is not 0."""
    value_scale: Floats
    value: Floats
    """The conditions, without the price that reciprocal demand pays."""
    magnitude: Floats
    """The sum of the sizes of a condition's terms, against which its error is judged."""
    diagonal: Floats
    step: Floats


@kernel
def power_cost(activity: Any, level: float) -> tuple[float, float]:
    """The power terms of the marginal cost, and their derivative."""
    cost = rise = 0.0
    for party in range(2):
        if activity.power[party] > 0 and level > 0:
            term = activity.power[party] * level ** activity.degree[party]
            cost += term
            rise += term * activity.degree[party] / level
    return cost, rise


@kernel
def earning(activity: Any, level: float) -> float:
    """Half the price at which reciprocal demand takes up this level."""
    price = activity.scale / level
    return (price if activity.flexibility == 1 else price**activity.flexibility) / 2


@kernel
def linearize(network: Network, at: Iterate) -> None:
    """Fill in the values, the magnitudes and the Jacobian's diagonal."""
    activities, point, value, magnitude = network.activities, at.point, at.value, at.magnitude
    count = len(activities)
    for good in range(len(network.stock)):
        value[count + good] = network.stock[good] + network.own[good] * point[count + good]
        magnitude[count + good] = abs(value[count + good])
        at.diagonal[count + good] = network.own[good]
    for a in range(count):
        activity, level = activities[a], point[a]
        cost, rise = activity.slope * level, activity.slope
        size = abs(activity.linear) + abs(cost)
        if activity.power[0] + activity.power[1] > 0:
            more, steeper = power_cost(activity, level)
            cost, size, rise = cost + more, size + more, rise + steeper
        if activity.taper > 0:
            sold, lost = count + activity.goods[TARGET], activity.taper * level
            activity.gives[TARGET] = activity.worth[TARGET] = 0.5 - lost
            value[sold] += lost * level / 2  # the sales are the integral of that chance
            rise += activity.taper * max(point[sold], 0.0)
        for slot in range(3):
            if activity.goods[slot] >= 0:
                good = count + activity.goods[slot]
                worth, gives = activity.worth[slot] * point[good], activity.gives[slot] * level
                cost -= worth
                size += abs(worth)
                value[good] += gives
                magnitude[good] += abs(gives)
        value[a], magnitude[a], at.diagonal[a] = activity.linear + cost, size, rise
