"""The kernels of `packing_proof`."""

from typing import Any

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

DONE = -1
_PRICE_STEPS = 60


@kernel
def list_loads(weight: Floats, capacity: Floats, sums: Floats, ends: Ints) -> None:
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
def find_prices(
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
def try_all(
    weight: Floats,
    value: Floats,
    prices: Floats,
    ahead: Floats,
    sums: Floats,
    ends: Ints,
    preference: Ints,
    path: Any,
    room: Floats,
    choice: Ints,
    best: Floats,
    j: int,
    floor: float,
    volume_only: bool,
    steps: int,
) -> int:
    """Improve `choice` from customer j on, and return the customer to go on from, or `DONE`.

    `best` holds its volume and its margin, then the rounding error of each. Only packings that
    earn more than `floor` count. With `volume_only`, the first with more volume ends the search.
    """
    k = len(room) - 1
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
        most = here.earned + min(here.values, priced) - best[3]
        richer = more >= -best[2] and most > best[1] and not volume_only
        promising = (more > best[2] or richer) and most > floor
        if promising and j == len(choice):
            best[0], best[1] = here.volume, here.earned
            for other in range(j):
                choice[other] = preference[other, path[other].tried]
            if volume_only:
                return DONE
        here.tried, a = -1 if promising and j < len(choice) else k, -1
        while a < 0 or value[j, a] == -np.inf or weight[j, a] > room[a]:
            while path[j].tried == k:
                j -= 1
                if j < 0:
                    return DONE
                room[preference[j, path[j].tried]] = path[j].room
            path[j].tried += 1
            a = preference[j, path[j].tried]
        path[j].room, room[a] = room[a], room[a] - weight[j, a]
        path[j + 1].volume = path[j].volume + weight[j, a]
        path[j + 1].earned = path[j].earned + value[j, a]
        j += 1
    return j
