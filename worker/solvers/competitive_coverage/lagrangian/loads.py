"""The best fractional loads of one plant, for all its levels at once."""

from typing import Any

import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.kernels import any_int, kernel
from worker.solvers.toolkit.knapsack import fill, to_front

_ROUNDING = 1e-9
"""A plant that lacks this share of its load can still be sold out."""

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

    From the top level down, each looks only at the offers that the one above took.
    """
    liked, welcome, worth = to_front(gains, weights, any_int(0), count, 0.0)
    offered = welcome
    for e in range(liked, count):
        offered += weights[e]
    for m in range(len(wanted) - 1, 0, -1):
        load, amount = loads[m], min(max(welcome, m * step - spare), m * step)
        load.value, load.threshold, load.tied = worth, 0.0, 0.0
        if not wanted[m] or amount == welcome:
            continue
        if amount > offered * (1 + _ROUNDING):
            load.value = -np.inf
        elif amount < welcome:
            found = fill(gains, weights, any_int(0), min(liked, count), amount)
            load.value, load.threshold, load.tied, count = found
        elif liked < count:
            lost, load.threshold, load.tied, count = fill(
                gains, weights, liked, count, amount - welcome
            )
            load.value += lost
