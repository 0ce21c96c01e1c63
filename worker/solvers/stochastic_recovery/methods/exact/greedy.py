"""A quick first plan: open the site that is cheapest for each unit that it takes, and repeat."""

import heapq

import numpy as np

from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.toolkit.arrays import Floats


def greedy_levels(search: Search) -> Floats:
    """1 for the sites that take the average supply; under a half for the rest, the best highest."""
    problem, average = search.problem, search.scenarios.average
    goods, capacity = np.split(average, [problem.sources])
    total, level = goods.sum() or 1.0, problem.forced.astype(float)
    collection = problem.collection
    if problem.transfer.size:
        usable = np.where(problem.allowed[problem.centers :], problem.transfer, np.nan)
        collection = collection + np.fmin.reduce(usable, axis=1)
    fixed = problem.fixed_cost * ~problem.forced
    tiers = (slice(problem.centers), collection), (slice(problem.centers, None), problem.transfer)
    for tier, costs in tiers:
        room = capacity[tier] * problem.allowed[tier]
        goods = _loads(search, goods, costs.T, fixed[tier], room)
        level[tier] = np.maximum(level[tier], goods > 0)
        spare = np.flatnonzero((level[tier] == 0) & (room > 0))
        spare = spare[np.argsort(fixed[tier][spare] / room[spare], kind="stable")]
        level[tier][spare] = 0.5 / (2 + (np.cumsum(room[spare]) - room[spare]) / total)
    return level


def _loads(search: Search, goods: Floats, costs: Floats, fixed: Floats, room: Floats) -> Floats:
    """What each site of a tier takes. Its cost for each unit only rises, so a heap can be lazy."""
    left, loads = goods.copy(), np.zeros(len(room))
    waiting = [(0.0, site) for site in np.flatnonzero(room).tolist()]
    while waiting and left.any():
        site = heapq.heappop(waiting)[1]
        search.meter.add(10 * len(left) + 5000)
        nearest = np.flatnonzero((left > 0) & ~np.isnan(costs[site]))
        if not len(nearest):
            continue
        nearest = nearest[np.argsort(costs[site, nearest], kind="stable")]
        before = np.cumsum(left[nearest]) - left[nearest]
        taken = np.clip(room[site] - before, 0, left[nearest])
        rates = (fixed[site] + np.cumsum(taken * costs[site, nearest])) / np.cumsum(taken)
        if waiting and rates.min() > waiting[0][0]:
            heapq.heappush(waiting, (float(rates.min()), site))
            continue
        # Goods that are far dearer to bring here are left for another site.
        taken *= costs[site, nearest] <= 2 * rates.min()
        left[nearest] -= taken
        loads[site] = taken.sum()
    return loads
