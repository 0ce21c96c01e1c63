"""The steps of the packing: two sites share out a few customers anew.

Each way to do so is drawn by its cost and fines, the cheaper the likelier (Gibbs sampling).
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

AT_ONCE = 5
"""Customers in a step, whose work doubles with each."""
_RISE, _FALL, _RELIEF = 1.15, 0.993, 0.7
"""Of a site's fine after a sweep: while it is overloaded, while others are, and when none is."""
_LEAST_FINE = 0.05


class Bins(NamedTuple):
    cost: Floats
    """Customers × sites."""
    demand: Floats
    spread: Floats
    capacity: Floats
    rents: Floats
    heat: float
    fine: float
    """The unit of the fines, for a unit of overload."""


@kernel
def _overload(load: float, variance: float, capacity: float) -> float:
    return max(load + np.sqrt(max(variance, 0.0)) - capacity, 0.0)


@kernel
def sweep(
    bins: Bins,
    pairs: Ints,
    shared: Ints,
    fines: Floats,
    serving: Ints,
    kept: Ints,
    record: float,
    sweeps: int,
    seed: int,
) -> tuple[float, int]:
    """An assignment that fits and beats the record goes into `kept`. Returns the record and work.

    A row of `pairs` has two sites, and where their customers start in `shared` and their number.
    """
    (cost, demand, spread, capacity, rents, heat, fine), m = bins, len(fines)
    load, variance, over = np.zeros(m), np.zeros(m), np.empty(m)
    change, moved, varied = np.zeros(1 << AT_ONCE), np.zeros(1 << AT_ONCE), np.zeros(1 << AT_ONCE)
    fined, picked = np.empty(1 << AT_ONCE), np.empty(AT_ONCE, np.int64)
    value, crowded, certain, work, bits = 0.0, 0, True, 10 * len(serving), np.uint64(seed)
    for j in range(len(serving)):
        load[serving[j]] += demand[j]
        variance[serving[j]] += spread[j]
        value, certain = value + cost[j, serving[j]], certain and spread[j] == 0
    for i in range(m):
        over[i] = _overload(load[i], variance[i], capacity[i])
        crowded += over[i] > 0
    record = value if not crowded and record == np.inf else record
    for _ in range(sweeps):
        fitted = not crowded
        for pair in range(len(pairs)):
            i, k, start, length = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2], pairs[pair, 3]
            bits ^= bits << np.uint64(13)  # Marsaglia's xorshift; each draw takes its own bits
            bits ^= bits >> np.uint64(7)
            bits ^= bits << np.uint64(17)
            place, count, ways = np.int64(bits & np.uint64(0xFFFFFF)) * length >> 24, 0, 1
            for _ in range(length):
                j, place = shared[start + place], place + 1 if place + 1 < length else 0
                picked[count] = j
                count += (serving[j] == i) | (serving[j] == k)
                if count == AT_ONCE:
                    break
            for place in range(count):
                j = picked[place]
                way = 1.0 if serving[j] == i else -1.0
                rise, weight, margin = (
                    way * (cost[j, k] - cost[j, i]),
                    way * demand[j],
                    way * spread[j],
                )
                for z in range(np.uint64(ways)):
                    to = np.uint64(ways) + z
                    change[to], moved[to] = change[z] + rise, moved[z] + weight
                    varied[to] = varied[z] + margin
                ways *= 2
            work += 40 + 6 * ways
            dear, dearer = rents[i] + fine * fines[i], rents[k] + fine * fines[k]
            here, there, least = load[i] - capacity[i], load[k] - capacity[k], np.inf
            for z in range(ways if certain else 0):
                fined[z] = dear * max(here - moved[z], 0.0) + dearer * max(there + moved[z], 0.0)
            for z in range(0 if certain else ways):
                fined[z] = dear * _overload(here - moved[z], variance[i] - varied[z], 0.0)
                fined[z] += dearer * _overload(there + moved[z], variance[k] + varied[z], 0.0)
            for z in range(ways):
                fined[z] += change[z]
                least = min(least, fined[z])
            chosen, total, draw = 0, 0.0, (bits >> np.uint64(24)) / (1 << 40)
            for z in range(ways):  # one draw, stretched again after each use, picks by the odds
                if fined[z] < least + 6 * heat:
                    odds = np.exp((least - fined[z]) / heat)
                    total, draw = total + odds, draw * (total + odds)
                    if draw < odds or total == odds:
                        chosen, draw = z, draw / odds
                    else:
                        draw = (draw - odds) / (total - odds)
            if not chosen:
                continue
            for place in range(count):
                j = picked[place]
                serving[j] = i + k - serving[j] if chosen >> place & 1 else serving[j]
            for site, way in ((i, -1.0), (k, 1.0)):
                load[site] += way * moved[chosen]
                variance[site] += way * varied[chosen]
                crowded -= over[site] > 0
                over[site] = _overload(load[site], variance[site], capacity[site])
                crowded += over[site] > 0
            value, fitted = value + change[chosen], fitted or not crowded
            if not crowded and value < record - 1e-9 * heat:
                record = value
                for j in range(len(serving)):
                    kept[j] = serving[j]
        for i in range(m):
            factor = _RELIEF if fitted else _RISE if over[i] > 0 else _FALL
            fines[i] = min(max(fines[i] * factor, _LEAST_FINE), 1e100)
    return record, work
