"""The search for several facilities: local optima from fresh starts, crossed with the best one."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from worker.solvers.interval_location.location_allocation.alternation import (
    Alternation,
    Layout,
    Pace,
)
from worker.solvers.interval_location.location_allocation.relocation import (
    Move,
    graft,
    relocations,
    scattered,
)
from worker.solvers.interval_location.problem import Market
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.genetic import Rng

OnBetter = Callable[[Floats, float], None]
"""Takes sites that nothing will change, and their cost in the market."""

_QUICK = Pace(steps=12, precision=1e-4, least_gain=1e-9, patience=4.0)
_THOROUGH = _QUICK._replace(patience=30.0)
_EXACT = Pace(steps=60, precision=1e-11, least_gain=1e-14)
_BETTER = 1 - 1e-10
_BATCH = 64
_CONFIRMATIONS = 10
"""The search ends early once this many fresh starts have reached the best cost by themselves."""


@dataclass
class Candidate:
    """A local optimum. Its layout is replaced, never changed."""

    layout: Layout
    cost: float


class Search:
    def __init__(self, market: Market, rng: Rng, control: Control, on_better: OnBetter) -> None:
        self._market, self._rng, self._control, self._on_better = market, rng, control, on_better
        self._alternation = Alternation(market, control)
        self._movable = int(market.movable.sum())
        self._began, self._until = 0, math.inf
        self.best: Candidate | None = None
        self.runners_up: list[tuple[float, Floats]] = []
        """The cost and sites of every other local optimum that a start ended at."""

    @property
    def work(self) -> int:
        return self._alternation.work

    def start_from(self, sites: Floats, to_beat: float = math.inf) -> Candidate:
        """The local optimum near these sites; only roughly, if it is not going to beat that."""
        layout = self._alternation.layout_at(sites)
        candidate = Candidate(layout, self._alternation.run(layout, _THOROUGH, to_beat))
        if candidate.cost < to_beat:
            layout.move(slice(None), layout.sites)
            candidate.cost = self._alternation.run(layout, _EXACT)
        self._offer(candidate)
        return candidate

    def run(self, work: float) -> None:
        """Improve on the best plan so far, with about this much work."""
        assert self.best
        self._began, self._until = self.work, self.work + work
        self._improve(self.best)
        confirmed = 0
        while confirmed < _CONFIRMATIONS and not self._is_over():
            champion, record = self.best, self.best.cost
            challenger = self.start_from(scattered(self._market, self._rng))
            self._improve(challenger)
            if _BETTER < challenger.cost / record < 1 / _BETTER:
                confirmed += 1
                continue
            loser = champion if challenger.cost < record else challenger
            self.runners_up.append((loser.cost, loser.layout.sites))
            self._cross(champion, challenger)
            if self.best.cost < record:
                confirmed = 0
                self._improve(self.best)

    def _is_over(self) -> bool:
        solved = self.best is not None and self.best.cost == 0
        return solved or self.work >= self._until or self._control.should_stop()

    def _improve(self, candidate: Candidate) -> None:
        """Relocate facilities, until that has failed many times in a row."""
        failures = 0
        while failures < 3 * self._movable + 30 and not self._is_over():
            done = (self.work - self._began) / (self._until - self._began)
            self._control.progress("searching", done)
            # The NumPy calls count too, as the distances that would take as long.
            self._alternation.work += 20_000 + 4 * len(candidate.layout.links) + 100 * self._movable
            for move in relocations(self._market, candidate.layout, _BATCH, self._rng):
                failures = 0 if self._try(candidate, move) else failures + 1
                if self._is_over():
                    return

    def _cross(self, first: Candidate, second: Candidate) -> None:
        """Let each take the parts of the other that make it cheaper."""
        pairs = (first, second.layout.sites), (second, first.layout.sites)
        for taker, donor in pairs:
            for _ in range(2 * self._movable):
                if self._is_over():
                    return
                self._alternation.work += 8000
                if move := graft(self._market, taker.layout.sites, donor, self._rng):
                    self._try(taker, move)

    def _try(self, candidate: Candidate, move: Move) -> bool:
        trial, to_beat = candidate.layout.copy(), candidate.cost * _BETTER
        trial.move(*move)
        if not self._alternation.run(trial, _QUICK, to_beat) < to_beat:
            return False
        changed = (trial.sites != candidate.layout.sites).any(axis=1)
        trial.move(changed, trial.sites[changed])
        candidate.layout, candidate.cost = trial, self._alternation.run(trial, _EXACT)
        self._offer(candidate)
        return True

    def _offer(self, candidate: Candidate) -> None:
        if self.best is None or candidate is self.best or candidate.cost < self.best.cost * _BETTER:
            self.best = candidate
            self._on_better(candidate.layout.sites, candidate.cost)
