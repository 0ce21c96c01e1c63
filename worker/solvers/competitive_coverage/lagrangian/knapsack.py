"""The best fractional loads of one plant, for all its levels at once."""

from typing import Any

import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.kernels import any_int, kernel

LOAD = np.dtype([("value", float), ("threshold", float), ("tied", float)])
"""Its gain, the gain a unit above which offers are taken whole, and the fraction taken at it."""


@kernel
def best_loads(
    gains: Floats,
    weights: Floats,
    count: Any,
    wanted: Bools,
    step: float,
    spare: float,
    loads: Any,
) -> None:
    """Level m takes from m·`step` − `spare` to m·`step` of the weights, for the greatest gain.

    It is a quickselect by weight, from the top level down, which reorders the offers.
    """
    liked, welcome, worth = _to_front(gains, weights, any_int(0), count, 0.0)
    for m in range(len(wanted) - 1, 0, -1):
        load, amount = loads[m], min(max(welcome, m * step - spare), m * step)
        load.value, load.threshold, load.tied = worth, 0.0, 0.0
        if not wanted[m] or amount == welcome:
            continue
        if amount < welcome:
            low, high, value, left = 0, min(liked, count), 0.0, amount
        else:
            low, high, value, left = liked, count, worth, amount - welcome
        while low < high:
            x, y, z = gains[low], gains[(low + high) // 2], gains[high - 1]
            pivot = max(min(x, y), min(max(x, y), z))
            better, weight, gain = _to_front(gains, weights, low, high, pivot)
            if weight >= left:
                high = better
                continue
            low, tied, _ = _to_front(gains, weights, better, high, np.nextafter(pivot, -np.inf))
            taken = min(tied, left - weight)
            value, left = value + gain + pivot * taken, left - weight - taken
            load.threshold, load.tied = pivot, taken / tied
            if left <= 0:
                count = low
                break
        load.value = value if left <= 1e-9 * amount else -np.inf


@kernel
def _to_front(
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
