"""The best of two plans, region by region.

Their differences fall into groups of sites that share no customer, and each group can be taken
from either plan: the partition crossover of Whitley, Hains and Howe, "Tunneling between Optima".
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.location import Location
from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by


def crossed(location: Location, ours: Network, theirs: Network) -> Bools:
    """The sites of a plan that is no worse than ours, which must have an allowed number."""
    m, step = len(ours.is_open), theirs.is_open.astype(int) - ours.is_open
    moved = np.flatnonzero(ours.site != theirs.site)
    old, new = ours.site[moved], theirs.site[moved]
    linked = (step[old] != 0) & (step[new] != 0)
    links = coo_array((np.ones(linked.sum()), (old[linked], new[linked])), shape=(m, m))
    count, group = connected_components(links, directed=False)
    rise = location.cost[moved, new] - location.cost[moved, old]
    change = sums_by(group[np.where(step[old] != 0, old, new)], rise, count)
    change += sums_by(group, step * location.fixed, count)
    added, opened = sums_by(group, step, count).astype(int), int(ours.is_open.sum())
    taken, uneven = change < 0, np.flatnonzero(added)
    room = location.fewest - opened, location.most - opened
    taken[uneven] = _cheapest_choice(change[uneven], added[uneven], *room)
    return np.where(taken[group], theirs.is_open, ours.is_open)


def _cheapest_choice(change: Floats, added: Ints, low: int, high: int) -> Bools:
    """The groups of least total change that add from `low` to `high` sites."""
    totals = np.arange(added[added < 0].sum(), added[added > 0].sum() + 1)
    least, takes = np.where(totals == 0, 0.0, np.inf), []
    for value, step in zip(change, added, strict=True):
        with_it = np.roll(least, step) + value  # what rolls over an end is infinite
        takes.append(with_it < least)
        least = np.minimum(least, with_it)
    place = int(np.where((low <= totals) & (totals <= high), least, np.inf).argmin())
    taken = np.zeros(len(change), dtype=bool)
    for k in reversed(range(len(change))):
        taken[k] = takes[k][place]
        place -= added[k] * taken[k]
    return taken
