"""Whole customers into capacities: simulated annealing over moves and swaps.

A site may be overloaded on the way, at a fine that rises for as long as it is.
"""

import numpy as np

from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.location import ROOM
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

_NEAREST = 5
_SWEEPS, _COLD_SWEEPS, _MOST_MOVES = 200, 40, 30_000_000
_MOVES_AT_ONCE = 2_000_000


def anneal(best: Incumbent, sites: Ints, cost: Floats, serving: Ints, effort: int) -> Ints | None:
    """The best assignment met that fits. `cost` and `serving` count in `sites`."""
    location, n = best.location, len(serving)
    near = np.ascontiguousarray(np.argsort(cost, axis=1)[:, :_NEAREST])
    ranked = np.take_along_axis(cost, near, axis=1)
    regret = ranked[:, min(1, len(sites) - 1)] - ranked[:, 0]
    regret = regret[np.isfinite(regret) & (regret > 0)]
    typical = float(np.median(regret)) if len(regret) else 1.0
    # The more customers a site has, the closer the choice of those at its edge.
    typical /= max(n / len(sites) / 15, 1)
    sweeps = min(effort * _SWEEPS, 1 + _MOST_MOVES // n)
    heats = typical * np.append(np.geomspace(0.3, 0.01, sweeps), np.zeros(_COLD_SWEEPS))
    fines = np.full(len(sites), typical / location.weight.mean())
    loads = location.demand, location.spread, location.capacity[sites] * ROOM
    serving, kept, value = serving.copy(), serving.copy(), np.inf
    for part in np.array_split(heats, 1 + len(heats) * n // _MOVES_AT_ONCE):
        seed = int(best.rng.integers(1, 2**62))
        value = _anneal(cost, near, loads, fines, part, serving, kept, value, seed)
        best.work += 25 * n * len(part)
        if best.control.should_stop():
            break
    return kept if np.isfinite(value) else None


@kernel
def _overload(load: float, variance: float, capacity: float) -> float:
    return max(load + (np.sqrt(variance) if variance > 0 else 0.0) - capacity, 0.0)


@kernel
def _anneal(
    cost: Floats,
    near: Ints,
    loads: tuple[Floats, Floats, Floats],
    fines: Floats,
    heats: Floats,
    serving: Ints,
    kept: Ints,
    record: float,
    seed: int,
) -> float:
    """One sweep at each heat. An assignment that fits and beats the record goes into `kept`."""
    demand, spread, capacity = loads
    n, m = cost.shape
    members, place = np.empty((m, n), np.int32), np.empty(n, np.int64)
    count, load, variance, over = np.empty(m, np.int64), np.empty(m), np.empty(m), np.empty(m)
    for i in range(m):
        count[i], load[i], variance[i] = 0, 0.0, 0.0
    value, crowded, bits = 0.0, 0, np.uint64(seed)
    for j in range(n):
        i = serving[j]
        members[i, count[i]], place[j] = j, count[i]
        count[i], load[i], variance[i] = count[i] + 1, load[i] + demand[j], variance[i] + spread[j]
        value += cost[j, i]
    for i in range(m):
        over[i] = _overload(load[i], variance[i], capacity[i])
        crowded += over[i] > 0
    for heat in heats:
        for j in range(n):
            if not crowded and value < record and (n < 500 or j == 0):
                record = value
                for other in range(n):
                    kept[other] = serving[other]
            bits ^= bits << np.uint64(13)  # Marsaglia's xorshift; each draw takes its own bits
            bits ^= bits >> np.uint64(7)
            bits ^= bits << np.uint64(17)
            draw = np.int64(bits >> np.uint64(1))
            i, k = serving[j], near[j, ((draw & 255) ** 2 * near.shape[1]) >> 16]
            if i == k:
                continue
            change, moved, varied, other = cost[j, k] - cost[j, i], demand[j], spread[j], -1
            if draw >> 8 & 3 and count[k]:
                other = members[k, ((draw >> 10 & 0xFFFFFF) * count[k]) >> 24]
                change += cost[other, i] - cost[other, k]
                moved, varied = moved - demand[other], varied - spread[other]
            here = _overload(load[i] - moved, variance[i] - varied, capacity[i])
            there = _overload(load[k] + moved, variance[k] + varied, capacity[k])
            fined = change + fines[i] * (here - over[i]) + fines[k] * (there - over[k])
            if fined > 12 * heat or (
                fined > 0 and (draw >> 34) > np.exp(-fined / heat) * (1 << 29)
            ):
                continue
            crowded += (here > 0) + (there > 0) - (over[i] > 0) - (over[k] > 0)
            value, over[i], over[k], serving[j] = value + change, here, there, k
            load[i], variance[i] = load[i] - moved, variance[i] - varied
            load[k], variance[k] = load[k] + moved, variance[k] + varied
            if other >= 0:
                members[i, place[j]], members[k, place[other]], serving[other] = other, j, i
                place[j], place[other] = place[other], place[j]
            else:
                count[i] -= 1
                last = members[i, count[i]]
                members[i, place[j]], place[last] = last, place[j]
                members[k, count[k]], place[j] = j, count[k]
                count[k] += 1
        for i in range(m):
            if over[i] > 0:
                fines[i] = min(fines[i] * (1.05 if heat else 1.5), 1e200)
            elif heat:
                fines[i] = max(fines[i] * 0.99, 1e-200)
    return record
