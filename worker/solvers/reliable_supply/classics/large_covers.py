"""Plans for covering problems that are too large for branching to find them."""

import math

import numpy as np

from worker.solvers.reliable_supply.classics.site_annealing import SiteAnnealing
from worker.solvers.reliable_supply.search.heuristics.construction import Planner
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE
from worker.solvers.reliable_supply.search.location import ROOM, Location
from worker.solvers.reliable_supply.search.strategy import relax
from worker.solvers.toolkit.arrays import Bools

_FEW_LANES = 2000  # which HiGHS settles sooner
# Each run of the annealing makes so many moves for each lane, or fewer where a move is slow.
_RUNS, _MOST_WORK = (0.25, 1, 4, 4, 16), 4e7
_REACH_WORTH = 0.05  # of a site's load: every customer must be reached, however little it needs
_MOST_TRIES = 12


def most_demand(best: Incumbent) -> None:
    """For `coverage`, whose last site is the outside option."""
    location, planner = best.location, Planner(best)
    reach = np.isfinite(location.cost)
    reach[:, -1] = False
    if np.count_nonzero(reach) <= _FEW_LANES or not (location.state == FREE).any():
        return
    if location.capacitated and (total := location.demand.sum()):
        held = np.minimum(location.capacity * ROOM, location.demand @ reach)
        best.prove(location.inner(-np.sort(held)[::-1][: location.most - 1].sum() / total))
    root = relax(planner, stages=10)
    if best.finished:
        return
    best.control.progress("improving the plan")
    annealing = SiteAnnealing(best, reach, location.weight)
    for length in _RUNS:
        if best.finished or best.network is None:
            return
        start = _filled(location, best.network.is_open, location.most)
        planner.assign(annealing.improved(start, _moves(annealing, location, length))[0])
        root.ascend(100, 10)
        best.prove(root.bound)


def fewest_with_capacities(best: Incumbent, cover: Bools, least: float) -> None:
    """For `sites`: add sites to a cover until all demand fits, then try harder with fewer."""
    location, planner = best.location, Planner(best)
    best.prove(max(location.fewest_with_room(location.state), least))
    reach = np.isfinite(location.cost)
    if np.count_nonzero(reach) <= _FEW_LANES or best.finished:
        return
    best.control.progress("improving the plan")
    is_open, count = cover, min(max(math.ceil(best.lower), int(cover.sum())), location.most)
    reached = _REACH_WORTH * location.weight.sum() / count
    annealing = SiteAnnealing(best, reach, location.weight + reached)
    for _ in range(_MOST_TRIES):
        start = _filled(location, is_open, count)
        is_open, short = annealing.improved(start, _moves(annealing, location, _RUNS[0]))
        planner.assign(is_open)
        if best.upper <= count or count == location.most or best.finished:
            break
        more = math.ceil(count * short / location.weight.sum())
        count = min(count + max(more, 1), location.most)
    if best.network and not best.finished:
        relax(planner, stages=10)
    for length in _RUNS:
        while best.network and not best.finished:
            count = int(best.network.is_open.sum()) - 1
            start = _filled(location, best.network.is_open, count)
            planner.assign(annealing.improved(start, _moves(annealing, location, length))[0])
            if best.upper > count:
                break


def _moves(annealing: SiteAnnealing, location: Location, length: float) -> int:
    lanes = annealing.lanes_a_site * len(location.fixed)
    return int(length * min(lanes, _MOST_WORK / annealing.lanes_a_site))


def _filled(location: Location, is_open: Bools, count: int) -> Bools:
    """So many sites: those that must open, then those given, then the largest."""
    order = np.lexsort((-location.capacity, ~is_open, -location.state))
    filled = np.zeros(len(is_open), dtype=bool)
    filled[order[:count]] = True
    return filled & (location.state != CLOSED)
