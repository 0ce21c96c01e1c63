"""Proves the best packing under `whole` by trying them all, depth first, with two bounds.

Volume: no plant can add more than the largest sum of the remaining customers that fits its room.
Margin: for any plant prices u ≥ 0 and reward r ≥ 0, a packing of at least volume V earns at most

    Σ_j max_a (value[j,a] + (r − u[a])·weight[j,a])  +  Σ_a u[a]·room[a]  −  r·V.
"""

from typing import Any

import numpy as np

from worker.solvers.arrays import Floats, Ints
from worker.solvers.competitive_coverage.packing import Packing, picked
from worker.solvers.kernels import kernel

_MOST_CUSTOMERS = 80
_MOST_SUMS = 16_384
_PRICE_STEPS = 60
_ROUNDING = 1e-11
_DEPTH = np.dtype(
    [("tried", np.int64)]
    + [(name, float) for name in ("volume", "earned", "room", "weights", "values", "priced")]
)
"""For customer j: the columns tried, the totals and its plant's room before it, and the sums of
the best weights, values and priced values from it on."""


def proved_best(packing: Packing, start: Ints, effort: int) -> Ints | None:
    """The best packing, or None if `effort` steps do not prove one."""
    weight, value, capacity = packing.weight, packing.value, packing.capacity
    if len(start) > _MOST_CUSTOMERS:
        return None
    volume, values = picked(weight, start).sum(), picked(value, start)
    best = np.array([volume, values.sum(), _ROUNDING * volume, _ROUNDING * np.abs(values).sum()])
    prices = np.zeros((3, len(capacity)))
    _find_prices(weight, value, capacity, volume, values.sum(), *prices)
    priced = value + (prices[0, -1] - prices[0]) * weight
    path = np.zeros(len(start) + 1, _DEPTH)
    for name, table in (("weights", weight), ("values", value), ("priced", priced)):
        path[name] = _from_each_on(table.max(axis=1))
    sums = np.zeros((len(capacity) - 1, min(effort // 20, _MOST_SUMS)))
    ends = np.zeros((len(sums), len(start) + 2), dtype=np.int64)
    _list_loads(weight, capacity, sums, ends)
    preference, choice = np.argsort(-priced, axis=1, kind="stable"), start.copy()
    bounds = prices[0], _from_each_on(weight), sums, ends
    steps = effort // len(capacity)
    done = _try_all(weight, value, capacity.copy(), *bounds, preference, path, choice, best, steps)
    return choice if done else None


def _from_each_on(table: Floats) -> Floats:
    sums = np.zeros((len(table) + 1, *table.shape[1:]))
    sums[:-1] = table[::-1].cumsum(axis=0)[::-1]
    return sums


@kernel
def _list_loads(weight: Floats, capacity: Floats, sums: Floats, ends: Ints) -> None:
    """For each plant, the sorted loads that the last customers can make, as far as they are few.

    Those of customers j and later are `sums[a, ends[a, j + 1] : ends[a, j]]`, or empty if unknown.
    """
    for a in range(len(sums)):
        ends[a, len(weight)] = 1
        for j in range(len(weight) - 1, -1, -1):
            low, end = ends[a, j + 2], ends[a, j + 1]
            count, without, with_it = end, low, low
            while end + 2 * (end - low) <= sums.shape[1] and with_it < end:
                load = sums[a, with_it] + weight[j, a]
                if without < end and sums[a, without] <= load:
                    load, without = sums[a, without], without + 1
                else:
                    with_it += 1
                if load <= capacity[a] and (count == end or load > sums[a, count - 1]):
                    sums[a, count], count = load, count + 1
            ends[a, j] = count


@kernel
def _find_prices(
    weight: Floats,
    value: Floats,
    capacity: Floats,
    volume: float,
    earned: float,
    best: Floats,
    prices: Floats,
    slope: Floats,
) -> None:
    """Subgradient steps for u, with r in the last place, that bring the bound near `earned`."""
    k, least, pace = len(capacity) - 1, np.inf, 1.5
    for _ in range(_PRICE_STEPS):
        bound, norm = 0.0, 0.0
        for a in range(k + 1):
            slope[a] = capacity[a] if a < k else -volume
            bound += prices[a] * slope[a]
        for j in range(len(weight)):
            pick, most = k, 0.0
            for a in range(k):
                if value[j, a] + (prices[k] - prices[a]) * weight[j, a] > most:
                    pick, most = a, value[j, a] + (prices[k] - prices[a]) * weight[j, a]
            bound += most
            slope[pick] -= weight[j, pick]
            slope[k] += weight[j, pick]
        for a in range(k + 1):
            best[a] = prices[a] if bound < least else best[a]
            norm += slope[a] * slope[a] if prices[a] > 0 or slope[a] < 0 else 0.0
        if norm <= 1e-8 * volume * volume or bound <= earned:
            return
        least, pace = min(least, bound), pace if bound < least else 0.93 * pace
        for a in range(k + 1):
            prices[a] = max(prices[a] - pace * (bound - earned) / norm * slope[a], 0.0)


@kernel
def _try_all(
    weight: Floats,
    value: Floats,
    room: Floats,
    prices: Floats,
    ahead: Floats,
    sums: Floats,
    ends: Ints,
    preference: Ints,
    path: Any,
    choice: Ints,
    best: Floats,
    steps: int,
) -> bool:
    """Improve `choice`, and say whether the search came to its end.

    `best` holds its volume and its margin, then the rounding error of each.
    """
    j, k = 0, len(room) - 1
    for _ in range(steps):
        here, fill, worth = path[j], 0.0, 0.0
        for a in range(k):
            fits, low, high = min(room[a], ahead[j, a]), ends[a, j + 1], ends[a, j]
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if sums[a, middle] <= room[a] else (low, middle)
            fits = sums[a, low] if low < high else fits
            fill, worth = fill + fits, worth + prices[a] * fits
        more = here.volume + min(fill, here.weights) - best[0]
        priced = here.priced + worth - prices[k] * (best[0] - here.volume)
        richer = here.earned + min(here.values, priced) > best[1] + best[3]
        promising = more > best[2] or (more >= -best[2] and richer)
        if promising and j == len(choice):
            best[0], best[1] = here.volume, here.earned
            for other in range(j):
                choice[other] = preference[other, path[other].tried]
        here.tried, a = -1 if promising and j < len(choice) else k, -1
        while a < 0 or value[j, a] == -np.inf or weight[j, a] > room[a]:
            while path[j].tried == k:
                j -= 1
                if j < 0:
                    return True
                room[preference[j, path[j].tried]] = path[j].room
            path[j].tried += 1
            a = preference[j, path[j].tried]
        path[j].room, room[a] = room[a], room[a] - weight[j, a]
        path[j + 1].volume = path[j].volume + weight[j, a]
        path[j + 1].earned = path[j].earned + value[j, a]
        j += 1
    return False
