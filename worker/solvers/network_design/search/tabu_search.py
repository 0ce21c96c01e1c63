"""Moves from plan to nearby plan, also uphill, and does not undo a recent move.

It works on split sourcing. Under `single` its sites are only a proposal.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from worker.solvers.network_design.search.covers import Covers
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.network_design.search.neighborhood import Neighborhood, Position
from worker.solvers.toolkit.arrays import Ints

_TRIES = 24  # plans routed in one step: more find a better move, fewer make more steps
_TENURE = (2, 8)  # steps for which a changed site stays as it is
_LEAST_GAIN = 1e-9
_VISITED = 1e300  # as the cost of a plan that a walk has left, so that none comes back


class TabuSearch:
    def __init__(
        self,
        best: Incumbent,
        covers: Covers,
        rng: np.random.Generator,
        on_record: Callable[[Position], object],
    ) -> None:
        self._best, self._rng, self._on_record = best, rng, on_record
        self._neighborhood = Neighborhood(best, covers)
        self._at_least: dict[bytes, float] = {}
        """What each plan that was tried seems to cost at least."""
        self.record: Position | None = None

    def position(self, option: Ints) -> Position | None:
        """None if the plan breaks a limit, or was seen before."""
        if option.tobytes() in self._at_least or not self._best.problem.permits(option):
            return None
        return self._visit(option, self.record, math.inf)

    def has_routed(self, option: Ints) -> bool:
        return self._at_least.get(option.tobytes(), math.inf) < math.inf

    def walk(self, here: Position, patience: int) -> Iterator[Position]:
        """Step by step, until so many steps have found nothing better than the walk's best."""
        free_at, lowest, step, idle = np.zeros(len(here.option)), here.cost, 0, 0
        while idle <= patience and not self._best.is_proved:
            descending = here.cost <= lowest
            self._at_least[here.option.tobytes()] = _VISITED
            following = self._step(here, (free_at <= step) | descending, uphill=idle < patience)
            if following is None:
                return
            step, changed = step + 1, following.option != here.option
            free_at[changed] = step + self._rng.integers(*_TENURE, changed.sum())
            idle = 0 if following.cost < lowest * (1 - _LEAST_GAIN) else idle + 1
            here, lowest = following, min(lowest, following.cost)
            yield here

    def _step(self, here: Position, movable: np.ndarray, *, uphill: bool) -> Position | None:
        chosen, tries = None, 0
        limit = _VISITED if uphill else here.cost * (1 - _LEAST_GAIN)
        for change, option in self._neighborhood.around(here, movable):
            if max(here.cost + change, self._at_least.get(option.tobytes(), 0)) >= limit:
                continue
            if not self._best.problem.permits(option):
                continue
            if (found := self._visit(option, here, limit, near=True)) and found.cost < limit:
                chosen, limit = found, found.cost
            tries += 1
            if (limit < here.cost * (1 - _LEAST_GAIN) and chosen) or tries == _TRIES:
                break
        return chosen

    def _visit(
        self, option: Ints, start: Position | None, limit: float, *, near: bool = False
    ) -> Position | None:
        best, routing = self._best, start.routing if start else None
        if near and start:
            routing = self._neighborhood.start_for(start, option)
        limit = limit if limit < _VISITED else math.inf
        cutoff = limit - best.problem.fixed_cost(option)
        routing = best.router.route(
            best.router.terms(option), best.scenarios, routing, cutoff=cutoff, keep="flow"
        )
        best.meter.work += 1e5
        if routing is None:
            self._at_least[option.tobytes()] = limit
            return None
        found = Position(option, best.total(option, routing), routing)
        self._at_least[option.tobytes()] = found.cost
        if self.record is None or found.cost < self.record.cost:
            self.record = found
            self._on_record(found)
        return found
