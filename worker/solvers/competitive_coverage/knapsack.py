"""The best fractional loads of one plant, for all its levels at once."""

import numpy as np

from worker.solvers.arrays import Bools, Floats
from worker.solvers.kernels import kernel

VALUE, THRESHOLD, TIED = 0, 1, 2


@kernel
def best_loads(
    gain: Floats,
    weight: Floats,
    wanted: Bools,
    step: float,
    spare: float,
    loads: Floats,
    pile: Floats,
) -> None:
    """Level m takes from m·`step` − `spare` to m·`step` of the weights, for the greatest gain.

    `loads[m]` becomes that gain, the gain a unit above which offers are taken whole, and the
    fraction taken of those that equal it. `pile` is working space.
    """
    top = len(wanted) - 1
    while top > 0 and not wanted[top]:
        top -= 1
    gains, weights = pile[0], pile[1]
    count = _gather(gain, weight, 0.0, gains, weights)
    welcome, worth = 0.0, 0.0
    for e in range(count):
        welcome += weights[e]
        worth += weights[e] * gains[e]
    total = welcome
    if welcome < top * step - spare:
        count, total = _gather(gain, weight, -np.inf, gains, weights), weight.sum()
    for m in range(top, 0, -1):
        if not wanted[m]:
            continue
        amount = min(max(welcome, m * step - spare), m * step)
        if amount == welcome:
            loads[m, VALUE], loads[m, THRESHOLD], loads[m, TIED] = worth, 0.0, 0.0
        elif amount > total * (1 + 1e-9):
            loads[m, VALUE], loads[m, THRESHOLD], loads[m, TIED] = -np.inf, 0.0, 0.0
        else:
            count = _keep_best(gains, weights, count, amount, loads[m])


@kernel
def _gather(gain: Floats, weight: Floats, above: float, gains: Floats, weights: Floats) -> int:
    count = 0
    for e in range(len(gain)):
        gains[count], weights[count] = gain[e], weight[e]
        count += gain[e] > above
    return count


@kernel
def _keep_best(gains: Floats, weights: Floats, count: int, amount: float, load: Floats) -> int:
    """Quickselect by weight. The offers that are taken move to the front; returns their number."""
    low, high, value = 0, count, 0.0
    while True:
        x, y, z = gains[low], gains[(low + high) // 2], gains[high - 1]
        pivot = max(min(x, y), min(max(x, y), z))
        better = _to_front(gains, weights, low, high, pivot)
        weight, worth = 0.0, 0.0
        for e in range(low, better):
            weight += weights[e]
            worth += weights[e] * gains[e]
        if weight >= amount:
            high = better
            continue
        low = _to_front(gains, weights, better, high, np.nextafter(pivot, -np.inf))
        tied = 0.0
        for e in range(better, low):
            tied += weights[e]
        amount, value = amount - weight, value + worth
        if tied >= amount or low == high:
            load[VALUE], load[THRESHOLD], load[TIED] = value + pivot * amount, pivot, amount / tied
            return low
        amount, value = amount - tied, value + pivot * tied


@kernel
def _to_front(gains: Floats, weights: Floats, low: int, high: int, above: float) -> int:
    """Partition without a branch that the processor could mispredict."""
    front = np.uint64(low)
    for e in range(np.uint64(low), np.uint64(high)):
        gain, weight = gains[e], weights[e]
        gains[e], weights[e] = gains[front], weights[front]
        gains[front], weights[front] = gain, weight
        front += np.uint64(gain > above)
    return np.int64(front)
