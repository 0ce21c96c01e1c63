"""The fractional knapsack, in linear time: a quickselect by weight."""

from typing import Any

import numpy as np

from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import any_int, kernel


@kernel
def fill(
    gains: Floats, weights: Floats, low: int, high: int, room: float
) -> tuple[float, float, float, int]:
    """Take `room` of the weight of items `low` to `high`, or all there is, for the greatest gain.

    `gains` are for a unit of weight, and may be losses. It returns the gain; the threshold above
    which items are taken whole; the fraction taken of those at it; and where the taken items end,
    for it moves them to the front.
    """
    value = 0.0
    for _ in range(high - low if room > 0 else 0):
        x, y, z = gains[low], gains[(low + high) // 2], gains[high - 1]
        pivot = max(min(x, y), min(max(x, y), z))
        better, weight, gain = to_front(gains, weights, low, high, pivot)
        if weight > room:
            high = better
            continue
        low, tied, _ = to_front(gains, weights, better, high, np.nextafter(pivot, -np.inf))
        taken = min(tied, room - weight)
        value, room = value + gain + pivot * taken, room - weight - taken
        if room <= 0 or low == high:
            return value, pivot, taken / tied if tied > 0 else 0.0, low
    return value, np.inf, 0.0, low


@kernel
def to_front(
    gains: Floats, weights: Floats, low: Any, high: Any, above: float
) -> tuple[Any, float, float]:
    """Where the offers that gain more than `above` now end, their weight and their gain.

    It has no branch that the processor could mispredict.
    """
    front = np.uint64(low)
    for e in range(np.uint64(low), np.uint64(high)):
        gain, weight = gains[e], weights[e]
        gains[e], weights[e] = gains[front], weights[front]
        gains[front], weights[front] = gain, weight
        front += np.uint64(gain > above)
    total, worth = 0.0, 0.0
    for e in range(np.uint64(low), front):
        total += weights[e]
        worth += weights[e] * gains[e]
    return any_int(front), total, worth
