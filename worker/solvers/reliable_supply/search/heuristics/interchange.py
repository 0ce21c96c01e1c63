"""Opening, closing and swapping sites, where capacities play no part.

All moves are priced in one pass over the lanes, as in Resende and Werneck, "A Fast Swap-based
Local Search Procedure for Location Problems".
"""

import numpy as np

from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lanes import FREE, Lanes, States
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import kernel

_NONE = -1


def interchange(best: Incumbent, is_open: Bools, fewest: int, most: int) -> Bools:
    """The sites after the best single move has been made for as long as one pays."""
    location = best.location
    lanes = location.lanes
    lanes = lanes._replace(fallback=np.minimum(lanes.fallback, location.beyond))
    is_open, before = is_open.copy(), np.inf
    while True:
        count = int(is_open.sum())
        value, opened, closed, work = _best_move(
            lanes, location.fixed, location.state, is_open, count - fewest, most - count
        )
        best.work += work
        if opened == closed or value >= before:
            return is_open
        if count >= fewest:
            if best.control.should_stop():
                return is_open
            before = value
        for site in {opened, closed} - {_NONE}:
            is_open[site] = site == opened


@kernel
def _survey(
    lanes: Lanes, is_open: Bools, gain: Floats, loss: Floats, heads: Ints
) -> tuple[Floats, Floats, Ints]:
    """Each customer's two best costs. `heads` and the third result chain a site's customers."""
    start, site, cost, fallback = lanes
    n = len(fallback)
    first, second, following = np.empty(n), np.empty(n), np.empty(n, np.int64)
    for j in range(n):
        k, end = np.int64(start[j]), np.int64(start[j + 1])
        while k < end and not is_open[site[k]]:
            k += 1
        first[j] = cost[k] if k < end else fallback[j]
        for nearer in range(start[j], k):
            gain[site[nearer]] += first[j] - cost[nearer]
        if k < end:
            i = site[k]
            k += 1
            while k < end and not is_open[site[k]]:
                k += 1
            second[j] = cost[k] if k < end else fallback[j]
            loss[i] += second[j] - first[j]
            following[j], heads[i] = heads[i], j
    return first, second, following


@kernel
def _best_move(
    lanes: Lanes, fixed: Floats, state: States, is_open: Bools, spare: int, lacking: int
) -> tuple[float, int, int, int]:
    """The value now, the site to open, the site to close and the work done.

    `spare` sites may be closed and `lacking` ones opened, as far as their number goes.
    """
    start, site, cost, _ = lanes
    m = len(fixed)
    gain, loss, extra = np.empty(m), np.empty(m), np.empty(m)
    heads, touched = np.empty(m, np.int64), np.empty(m, np.int64)
    for i in range(m):
        gain[i], loss[i], extra[i], heads[i] = -fixed[i], -fixed[i], 0.0, _NONE
    first, second, following = _survey(lanes, is_open, gain, loss, heads)
    value, richest, work = 0.0, _NONE, 10 * (m + len(first))
    for j in range(len(first)):
        value += first[j]
    for i in range(m):
        if is_open[i]:
            value += fixed[i]
        elif state[i] == FREE and (richest == _NONE or gain[i] > gain[richest]):
            richest = i
    profit, opened, closed = 1e-12 * value, _NONE, _NONE
    if richest != _NONE and lacking > 0 and (spare < 0 or gain[richest] > profit):
        return value, richest, _NONE, work
    for out in range(m):
        if not is_open[out] or state[out] != FREE:
            continue
        if spare > 0 and -loss[out] > profit:
            profit, opened, closed = -loss[out], _NONE, out
        if richest != _NONE and gain[richest] - loss[out] > profit:
            profit, opened, closed = gain[richest] - loss[out], richest, out
        j, count = heads[out], 0
        while j != _NONE:
            for k in range(start[j], start[j + 1]):
                if cost[k] >= second[j]:
                    break
                work += 6
                if extra[site[k]] == 0 and second[j] > first[j]:
                    touched[count] = site[k]
                    count += 1
                extra[site[k]] += second[j] - max(cost[k], first[j])
            j = following[j]
        for i in touched[:count]:
            if not is_open[i] and state[i] == FREE and gain[i] - loss[out] + extra[i] > profit:
                profit, opened, closed = gain[i] - loss[out] + extra[i], i, out
            extra[i] = 0.0
    return value, opened, closed, work
