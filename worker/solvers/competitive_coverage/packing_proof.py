"""Proves the best packing under `whole` by trying them all, depth first, with two bounds.

Volume: no plant can add more than the largest sum of the remaining customers that fits its room.
Margin: for any plant prices u ≥ 0 and reward r ≥ 0, a packing of at least volume V earns at most

    Σ_j max_a (value[j,a] + (r − u[a])·weight[j,a])  +  Σ_a u[a]·room[a]  −  r·V.

The arrays are those of `packing`, with the largest customers first.
"""

import numpy as np

from worker.solvers.arrays import Floats, Ints
from worker.solvers.kernels import kernel

_MOST_SUMS = 16_384
_PRICE_STEPS = 60


@kernel
def subset_sums(weight: Floats, capacity: Floats, most: int) -> tuple[Floats, Ints]:
    """For each plant, the sorted loads that the last customers can make, as far as they are few.

    Those of customers j and later are `sums[a, ends[a, j + 1] : ends[a, j]]`, or empty if unknown.
    """
    customers, k = len(weight), len(capacity) - 1
    sums = np.empty((k, min(most, _MOST_SUMS)))
    ends = np.zeros((k, customers + 2), dtype=np.int64)
    for a in range(k):
        row = sums[a]
        row[0], ends[a, customers] = 0.0, 1
        for j in range(customers - 1, -1, -1):
            low, end = ends[a, j + 2], ends[a, j + 1]
            count, without, with_it = end, low, low
            while end + 2 * (end - low) <= len(row) and with_it < end:
                load = row[with_it] + weight[j, a]
                if without < end and row[without] <= load:
                    load, without = row[without], without + 1
                else:
                    with_it += 1
                if load <= capacity[a] and (count == end or load > row[count - 1]):
                    row[count], count = load, count + 1
            ends[a, j] = count
    return sums, ends


@kernel
def plant_prices(
    weight: Floats, value: Floats, capacity: Floats, volume: float, earned: float
) -> Floats:
    """Prices, and the reward in the last place, that bring the margin bound near `earned`."""
    k = len(capacity) - 1
    prices, best, slope = np.zeros(k + 1), np.zeros(k + 1), np.zeros(k + 1)
    least, pace = np.inf, 1.5
    for _ in range(_PRICE_STEPS):
        bound = 0.0
        for a in range(k + 1):
            slope[a] = capacity[a] if a < k else -volume
            bound += prices[a] * slope[a]
        for j in range(len(weight)):
            pick, most = k, 0.0
            for a in range(k):
                priced = value[j, a] + (prices[k] - prices[a]) * weight[j, a]
                if priced > most:
                    pick, most = a, priced
            bound += most
            slope[pick] -= weight[j, pick]
            slope[k] += weight[j, pick]
        if bound < least:
            least, best = bound, prices.copy()
        else:
            pace *= 0.93
        norm = 0.0
        for a in range(k + 1):
            norm += slope[a] ** 2 if prices[a] > 0 or slope[a] < 0 else 0.0
        if norm <= (1e-6 * volume) ** 2 or bound <= earned:
            break
        for a in range(k + 1):
            prices[a] = max(prices[a] - pace * (bound - earned) / norm * slope[a], 0.0)
    return best


@kernel
def try_all(
    weight: Floats,
    value: Floats,
    capacity: Floats,
    prices: Floats,
    ahead: Floats,
    loads: tuple[Floats, Ints],
    preference: Ints,
    choice: Ints,
    record: Floats,
    nodes: int,
) -> bool:
    """Improve `choice`, and say whether it is now the best.

    `record` holds its volume and its margin, then the rounding error of each. Row j of `ahead` sums
    up customers j and later: each plant's weights, then the best weights, the best values, and the
    best values at the prices. `preference` is each customer's order of trying the columns.
    """
    customers, k = len(weight), len(capacity) - 1
    sums, ends = loads
    room, path = capacity.copy(), np.zeros(customers + 1, dtype=np.int64)
    volume, earned = np.zeros(customers + 1), np.zeros(customers + 1)
    room_before = np.zeros(customers + 1)
    j = 0
    for _ in range(nodes):
        fill, worth = 0.0, 0.0
        for a in range(k):
            fits = _largest_load(sums[a], ends[a, j + 1], ends[a, j], min(room[a], ahead[j, a]))
            fill, worth = fill + fits, worth + prices[a] * fits
        reachable = volume[j] + min(fill, ahead[j, k])
        needed = record[0] - record[2] - volume[j]
        priced = ahead[j, k + 2] + worth - prices[k] * (record[0] - volume[j])
        promising = reachable > record[0] + record[2] or (
            reachable - volume[j] >= needed
            and earned[j] + min(ahead[j, k + 1], priced) > record[1] + record[3]
        )
        if promising and j == customers:
            if volume[j] > record[0] + record[2] or earned[j] > record[1]:
                record[0], record[1] = volume[j], earned[j]
                for other in range(customers):
                    choice[other] = preference[other, path[other]]
            promising = False
        path[j] = -1 if promising else k
        while True:
            path[j] += 1
            if path[j] > k:
                j -= 1
                if j < 0:
                    return True
                room[preference[j, path[j]]] = room_before[j]
                continue
            a = preference[j, path[j]]
            if value[j, a] > -np.inf and weight[j, a] <= room[a]:
                break
        room_before[j] = room[a]
        room[a] -= weight[j, a]
        volume[j + 1], earned[j + 1] = volume[j] + weight[j, a], earned[j] + value[j, a]
        j += 1
    return False


@kernel
def _largest_load(sums: Floats, low: int, high: int, room: float) -> float:
    if low == high:
        return room
    while high - low > 1:
        middle = (low + high) // 2
        if sums[middle] <= room * (1 + 1e-13):
            low = middle
        else:
            high = middle
    return sums[low]
