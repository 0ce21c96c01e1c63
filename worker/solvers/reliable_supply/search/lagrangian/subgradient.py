"""The Lagrangian bound, and its ascent.

With a price λ[j] in place of "customer j is served once", the sites come apart:

    worth[i] = fixed[i] − the most Σ_j (λ[j] − cost[j,i]) · y[j] that fits site i
    bound    = Σ_j λ[j] + the least Σ worth[i] over an allowed number of sites
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.reliable_supply.search.lagrangian.knapsack import Lists, Loads, pack
from worker.solvers.reliable_supply.search.lagrangian.volume import (
    BOUND,
    WORK,
    Climb,
    step_back,
    step_out,
)
from worker.solvers.reliable_supply.search.lanes import FREE, OPEN, Lanes, States
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel
from worker.solvers.toolkit.knapsack import fill

Aims = tuple[float, float, int, int]
"""The target, the cutoff, the rounds and the patience."""


class Sites(NamedTuple):
    fixed: Floats
    capacity: Floats
    state: States
    fewest: int
    most: int
    slots: Ints
    """Where each site's customers go in a list by site. Empty without capacities."""


@kernel
def choose(worth: Floats, sites: Sites, chosen: Bools) -> float:
    """The allowed set of sites of least worth."""
    key, ones = np.empty(len(worth)), np.empty(len(worth))
    free = opened = wanted = any_int(0)
    for i in range(len(worth)):
        opened += sites.state[i] == OPEN
        if sites.state[i] == FREE:
            key[free], ones[free] = -worth[i], 1.0
            free += 1
            wanted += worth[i] < 0
    wanted = min(max(wanted, sites.fewest - opened), sites.most - opened)
    threshold = fill(key, ones, any_int(0), free, float(wanted))[1]
    for i in range(len(worth)):
        better = sites.state[i] == FREE and -worth[i] > threshold
        chosen[i], wanted = better or sites.state[i] == OPEN, wanted - better
    total = 0.0
    for i in range(len(worth)):
        if wanted > 0 and sites.state[i] == FREE and -worth[i] == threshold:
            chosen[i], wanted = True, wanted - 1
        total += worth[i] if chosen[i] else 0.0
    return total


@kernel
def _relax(
    lanes: Lanes, sites: Sites, prices: Floats, worth: Floats, chosen: Bools, unserved: Floats
) -> tuple[float, int]:
    start, site, cost, _ = lanes
    scanned = 0
    for j in range(len(prices)):
        price, k, end = prices[j], np.uint64(start[j]), np.uint64(start[j + 1])
        while k < end and cost[k] < price:
            worth[site[k]] += cost[k] - price
            k += np.uint64(1)
        unserved[j] = k - start[j]
    total = choose(worth, sites, chosen)
    for j in range(len(prices)):
        served = 0
        for lane in range(np.uint64(start[j]), np.uint64(start[j] + unserved[j])):
            served += chosen[site[lane]]
        scanned += int(unserved[j])
        unserved[j] = 1.0 - served
    return total, scanned


@kernel
def _relax_with_capacities(
    lanes: Lanes,
    sites: Sites,
    loads: Loads,
    lists: Lists,
    prices: Floats,
    worth: Floats,
    chosen: Bools,
    unserved: Floats,
) -> tuple[float, int]:
    start, site, cost, _ = lanes
    rate, item, taken, ends, _ = lists
    for i in range(len(worth)):
        ends[i] = sites.slots[i]
    for j in range(len(prices)):
        unserved[j], per_unit = 1.0, 1 / loads.weight[j]
        for k in range(start[j], start[j + 1]):
            if cost[k] >= prices[j]:
                break
            slot = ends[site[k]]
            rate[slot], item[slot] = (prices[j] - cost[k]) * per_unit, j
            ends[site[k]] += 1
    scanned = 0
    for i in range(len(worth)):
        first, gain, load, variance = sites.slots[i], 0.0, 0.0, 0.0
        for slot in range(first, ends[i]):
            j, taken[slot] = item[slot], 1.0
            gain += rate[slot] * loads.weight[j]
            load, variance = load + loads.demand[j], variance + loads.spread[j]
        scanned += 3 * (ends[i] - first)
        if load + np.sqrt(variance) > sites.capacity[i]:
            gain = pack(lists, first, ends[i], loads, sites.capacity[i])
            scanned += (10 if loads.split else 30) * (ends[i] - first)
        worth[i] -= gain
    total = choose(worth, sites, chosen)
    for i in range(len(worth)):
        if chosen[i]:
            for slot in range(sites.slots[i], ends[i]):
                unserved[item[slot]] -= taken[slot]
    return total, scanned


@kernel
def ascend(
    lanes: Lanes,
    sites: Sites,
    loads: Loads,
    climb: Climb,
    scale: Floats,
    aims: Aims,
) -> None:
    """Raise the bound toward the target, until the cutoff or for so many rounds."""
    target, cutoff, rounds, patience = aims
    n, m, size = len(scale), len(sites.fixed), len(lanes.site) if len(sites.slots) else 0
    ends, pile = np.empty(m, np.int64), np.empty((2, n))
    lists = np.empty(size), np.empty(size, np.int64), np.empty(size), ends, pile
    prices, unserved, worth, chosen = np.empty(n), np.empty(n), np.empty(m), np.empty(m, np.bool_)
    for _ in range(rounds):
        step_out(climb, scale, lanes.fallback, target, prices)
        for i in range(m):
            worth[i] = sites.fixed[i]
        if len(sites.slots):
            found = _relax_with_capacities(
                lanes, sites, loads, lists, prices, worth, chosen, unserved
            )
        else:
            found = _relax(lanes, sites, prices, worth, chosen, unserved)
        trial = prices, unserved, worth, chosen
        step_back(climb, scale, lanes.fallback, patience, trial, found[0])
        climb.marks[WORK] += found[1]
        if climb.marks[BOUND] >= cutoff:
            return
