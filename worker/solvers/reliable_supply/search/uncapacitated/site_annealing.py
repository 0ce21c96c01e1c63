"""Simulated annealing over the opening, closing and swapping of sites.

One pass over a closed site's lanes prices its swap with every open site, as in Whitaker, "A Fast
Algorithm for the Greedy Interchange for Large-Scale Clustering and Median Location Problems".
The number of sites may pass `most` on the way, at a toll, so that a site can close in one region
long after another has opened elsewhere.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.solvers.reliable_supply.search.lanes import Lanes
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel

_CUSTOMER = np.dtype([("first", "f8"), ("second", "f8"), ("site", "u4"), ("next_site", "u4")], True)
"""Its two cheapest open lanes. The site after the last stands for the fallback."""


class Core(NamedTuple):
    """The sites that may open or close, with their lanes by customer and by site."""

    sites: Ints
    lanes: Lanes
    start: NDArray[np.uint32]
    customer: NDArray[np.uint32]
    cost: Floats
    fixed: Floats

    @classmethod
    def of(cls, sites: Bools, lanes: Lanes, fixed: Floats) -> "Core":
        start = np.append(0, np.cumsum(np.bincount(lanes.site, minlength=len(fixed))))
        by_site = start.astype(np.uint32), np.empty_like(lanes.site), np.empty_like(lanes.cost)
        _transpose(lanes, start, *by_site[1:])
        return cls(np.flatnonzero(sites), lanes, *by_site, fixed)


class Counts(NamedTuple):
    fewest: int
    most: int
    toll: float
    """For the site that makes the number `most`."""


def sweep(core: Core, counts: Counts, is_open: Bools, schedule: Floats, seed: int) -> int:
    """Changes `is_open`. Returns the number of moves in the last sweep.

    `schedule` has a row for each sweep of the sites: its heat, and by how much the toll rises with
    each further site (infinite: `most` is firm). A sweep at no heat that moves nothing is the last.
    """
    customers = np.empty(len(core.lanes.fallback), _CUSTOMER)
    return _sweep(core, counts, is_open, schedule, seed, customers, np.zeros((2, len(is_open) + 1)))


@kernel
def _transpose(lanes: Lanes, ends: Ints, customer: NDArray[np.uint32], cost: Floats) -> None:
    for j in range(len(lanes.fallback)):
        for k in range(lanes.start[j], lanes.start[j + 1]):
            slot = ends[lanes.site[k]]
            customer[slot], cost[slot] = j, lanes.cost[k]
            ends[lanes.site[k]] += 1


@kernel
def _sweep(
    core: Core,
    counts: Counts,
    is_open: Bools,
    schedule: Floats,
    seed: int,
    customers: np.ndarray,
    spare: Floats,
) -> int:
    sites, lanes, start, customer, cost, fixed = core
    loss, regained, m = spare[0], spare[1], len(is_open)
    touched, count, moves, bits = np.empty(m + 2, np.uint32), 0, 0, np.uint64(seed)
    for j in range(len(customers)):
        _survey(lanes, is_open, customers, loss, np.uint32(j))  # type: ignore[arg-type]
    for i in range(m):
        count += is_open[i]
    for row in range(len(schedule)):
        heat, rise, moves, idlest = schedule[row, 0], schedule[row, 1], 0, -1
        for i in sites:
            if idlest < 0 or not is_open[idlest]:
                idlest = _idlest(sites, is_open, loss, fixed)
            opened, closed = -1, -1
            if is_open[i]:
                toll = max(counts.toll + rise * (count - 0.5 - counts.most), 0.0)
                change, closed = loss[i] - fixed[i] - toll, i
                if count <= counts.fewest:
                    continue
            else:
                gain, size = 0.0, 0
                for k in range(start[i], start[i + 1]):
                    own = customers[customer[k]]
                    gain += max(own.first - cost[k], 0.0)
                    back = max(own.second - max(cost[k], own.first), 0.0)
                    before = regained[own.site]
                    regained[own.site], touched[size] = before + back, own.site
                    size += (before == 0) & (back > 0)
                change = max(counts.toll + rise * (count + 0.5 - counts.most), 0.0)
                if idlest >= 0 and loss[idlest] - fixed[idlest] < change:
                    change, closed = loss[idlest] - fixed[idlest], idlest
                for place in range(size):
                    out = touched[place]
                    if out < m and loss[out] - fixed[out] - regained[out] < change:
                        change, closed = loss[out] - fixed[out] - regained[out], any_int(out)
                    regained[out] = 0.0
                change, opened = change + fixed[i] - gain * (1 - 1e-12), i
            if not change < 12 * heat:
                continue
            bits ^= bits << np.uint64(13)  # Marsaglia's xorshift
            bits ^= bits >> np.uint64(7)
            bits ^= bits << np.uint64(17)
            if change < 0 or (bits >> np.uint64(34)) < np.exp(-change / heat) * (1 << 30):
                _move(core, is_open, customers, loss, opened, closed)
                count, moves = count + (opened >= 0) - (closed >= 0), moves + 1
        if heat == 0 and rise == np.inf and not moves:
            break
    return moves


@kernel
def _idlest(sites: Ints, is_open: Bools, loss: Floats, fixed: Floats) -> int:
    idlest, least = -1, np.inf
    for i in sites:
        if is_open[i] and loss[i] - fixed[i] < least:
            idlest, least = i, loss[i] - fixed[i]
    return idlest


@kernel
def _move(
    core: Core, is_open: Bools, customers: np.ndarray, loss: Floats, opened: int, closed: int
) -> None:
    _, lanes, start, customer, cost, _ = core
    if opened >= 0:
        is_open[opened] = True
        for k in range(start[opened], start[opened + 1]):
            own = customers[customer[k]]
            if cost[k] < own.second:
                loss[own.site] -= own.second - own.first
                if cost[k] < own.first:
                    own.second, own.next_site = own.first, own.site
                    own.first, own.site = cost[k], opened
                else:
                    own.second, own.next_site = cost[k], opened
                loss[own.site] += own.second - own.first
    if closed >= 0:
        is_open[closed] = False
        for k in range(start[closed], start[closed + 1]):
            own = customers[customer[k]]
            if closed in (np.int64(own.site), np.int64(own.next_site)):
                loss[own.site] -= own.second - own.first
                _survey(lanes, is_open, customers, loss, customer[k])
        loss[closed] = 0.0


@kernel
def _survey(lanes: Lanes, is_open: Bools, customers: np.ndarray, loss: Floats, j: int) -> None:
    """Find the customer's two cheapest open lanes. `loss` is what closing each site would cost."""
    start, site, cost, fallback = lanes
    own, k, end = customers[j], np.uint64(start[j]), np.uint64(start[j + 1])
    own.first = own.second = fallback[j]
    own.site = own.next_site = len(is_open)
    while k < end and not is_open[site[k]]:
        k += np.uint64(1)
    if k < end:
        own.first, own.site = cost[k], site[k]
        k += np.uint64(1)
    while k < end and not is_open[site[k]]:
        k += np.uint64(1)
    if k < end:
        own.second, own.next_site = cost[k], site[k]
    loss[own.site] += own.second - own.first
