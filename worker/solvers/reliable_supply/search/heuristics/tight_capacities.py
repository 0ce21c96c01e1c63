"""Plans where capacities bind: sets of sites by their split value, and then a race to pack them.

How much whole customers add to a set's split value is hard to tell, so many sets are packed
briefly, and those that do best ever longer (successive halving).
"""

from dataclasses import dataclass

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.heuristics.construction import Planner
from worker.solvers.reliable_supply.search.heuristics.packing import Packing
from worker.solvers.reliable_supply.search.heuristics.site_exchange import SiteExchange
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.parallel import in_parallel

_MARGINS = 0.012, 0.035
"""Of the searches for sets: the room that each site keeps spare, as a share of the mean demand."""
_HEATS, _MOST_ENTRANTS, _LEAST_ENTRANTS = 4, 243, 4
"""A race has so many heats, each with a third of the sets and three times the rounds."""


@dataclass
class _Entrant:
    is_open: Bools
    packing: Packing
    fixed: float
    bound: float

    @property
    def value(self) -> float:
        return self.fixed + self.packing.value


class TightCapacities:
    def __init__(self, planner: Planner, root: Relaxation, start: Bools) -> None:
        self._planner, self._best, location = planner, planner.best, planner.location
        margins = np.array(_MARGINS) * location.weight.mean()
        self._searches = [
            SiteExchange(root, start, m) for m in ([0] if location.split else margins)
        ]
        self._start = start
        self._seen: set[bytes] = set()
        self._leaders: list[_Entrant] = []

    def improve(self, work: float) -> None:
        """For about so much work, half of it on sets and half on packing."""
        best, share = self._best, work / 2 / len(self._searches)
        best.work += sum(in_parallel(best.control, lambda s: s.search(share), self._searches))
        if best.location.split:
            for is_open in self._searches[0].best_sets(1):
                self._planner.assign(is_open)
            return
        field = self._entrants(work / 2 / _HEATS)
        for heat in range(_HEATS):
            if heat == 2:
                field += [leader for leader in self._leaders if leader.bound < best.cutoff]
            field = sorted(field, key=lambda entrant: (entrant.value, entrant.bound))
            field = field[: max(len(field) // 3, 2)] if heat else field
            if not field or best.finished:
                return
            self._run(field, 2 * 3**heat)
        self._leaders = sorted(field, key=lambda entrant: entrant.value)[:3]

    def _entrants(self, work: float) -> list[_Entrant]:
        """The best sets that have not raced yet, as many as this work can pack briefly."""
        best, field = self._best, list[_Entrant]()
        lists = (search.best_sets(len(self._seen) + _MOST_ENTRANTS) for search in self._searches)
        ranked = sorted((pair for sets in lists for pair in enumerate(sets)), key=lambda p: p[0])
        until = best.work + work
        for is_open in [self._start, *(is_open for _, is_open in ranked)]:
            full = best.work > until and len(field) >= _LEAST_ENTRANTS
            if full or len(field) == _MOST_ENTRANTS or best.control.should_stop():
                break
            if (key := np.packbits(is_open).tobytes()) not in self._seen:
                self._seen.add(key)
                _, bound, packing = self._planner.shipped(is_open)
                if packing:
                    fixed = float(best.location.fixed @ is_open)
                    field.append(_Entrant(is_open, packing, fixed, bound))
                    until -= 2 * packing.round_work
        return field

    def _run(self, field: list[_Entrant], rounds: int) -> None:
        best = self._best
        best.work += sum(in_parallel(best.control, lambda e: e.packing.improve(rounds), field))
        winner = min(field, key=lambda entrant: entrant.value)
        if winner.value < best.upper:
            sites = np.flatnonzero(winner.is_open)
            best.offer(Network.single(winner.is_open, sites[winner.packing.serving]))
