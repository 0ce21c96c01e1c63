"""Each customer's lanes, cheapest first, so that a scan can end early."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

States = NDArray[np.int8]
FREE, OPEN, CLOSED = 0, 1, -1

_CELLS_AT_ONCE = 200_000


class Lanes(NamedTuple):
    start: NDArray[np.uint32]
    """Customer j's lanes are start[j] to start[j + 1]."""
    site: NDArray[np.uint32]
    cost: Floats
    fallback: Floats
    """A cost at which the customer is served whatever else opens. Only cheaper lanes are listed."""


def no_lanes(fallback: Floats) -> Lanes:
    start = np.zeros(len(fallback) + 1, np.uint32)
    return Lanes(start, np.empty(0, np.uint32), np.empty(0), fallback)


def sorted_lanes(cost: Floats, fallback: Floats) -> Lanes:
    counts = np.count_nonzero(cost < fallback[:, None], axis=1)
    start = np.append(0, np.cumsum(counts)).astype(np.uint32)
    lanes = Lanes(start, np.empty(start[-1], np.uint32), np.empty(start[-1]), fallback)
    rows = max(_CELLS_AT_ONCE // cost.shape[1], 1)
    for first in range(0, len(cost), rows):
        _fill(lanes, cost, np.argsort(cost[first : first + rows], axis=1), first)
    return lanes


@kernel
def _fill(lanes: Lanes, cost: Floats, order: NDArray[np.int64], first: int) -> None:
    for row in range(len(order)):
        j = first + row
        for rank in range(lanes.start[j + 1] - lanes.start[j]):
            lanes.site[lanes.start[j] + rank] = order[row, rank]
            lanes.cost[lanes.start[j] + rank] = cost[j, order[row, rank]]


@kernel
def narrowed(
    lanes: Lanes, state: States, prices: Floats, allowance: Floats, capacitated: bool
) -> Lanes:
    """Without closed sites, and lanes that pass their customer's price by their site's allowance.

    Where there are no capacities, an open site becomes the fallback.
    """
    start, site, cost, fallback = lanes
    new_start, new_fallback = np.empty(len(start), np.uint32), np.empty(len(fallback))
    new_site, new_cost = np.empty(len(site), np.uint32), np.empty(len(site))
    widest, count = 0.0, 0
    for allowed in allowance:
        widest = max(widest, allowed)
    for j in range(len(fallback)):
        new_start[j], new_fallback[j] = count, fallback[j]
        for k in range(start[j], start[j + 1]):
            i = site[k]
            if state[i] == OPEN and not capacitated:
                new_fallback[j] = cost[k]
                break
            if cost[k] - prices[j] > widest:
                break
            if state[i] != CLOSED and cost[k] - prices[j] <= allowance[i]:
                new_site[count], new_cost[count] = i, cost[k]
                count += 1
    new_start[-1] = count
    return Lanes(new_start, new_site[:count], new_cost[:count], new_fallback)
