"""The best plan that a search has met, and the profits of those that it has tried."""

from functools import partial
from typing import NamedTuple

import numpy as np

from worker.solvers.answer import Answer
from worker.solvers.arrays import Ints
from worker.solvers.competitive_coverage.evaluate import evaluate
from worker.solvers.competitive_coverage.market import market_of
from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.competitive_coverage.response import QUICK, respond, thorough
from worker.solvers.competitive_coverage.scenarios import Scenarios
from worker.solvers.control import Control

_CACHE_BYTES = 64_000_000
_FAILED_PROOFS = 3


class Profit(NamedTuple):
    value: float
    proved: bool
    effort: int


class Record:
    def __init__(self, problem: Problem, scenarios: Scenarios, control: Control) -> None:
        self.problem, self.scenarios, self.control = problem, scenarios, control
        self.market = market_of(problem, scenarios, np.flatnonzero(problem.allowed[:, 1]))
        self.levels = np.zeros(len(problem.allowed), dtype=np.int64)
        self.profit = -np.inf
        self._plant_cost = problem.plant_cost
        self._known: dict[bytes, Profit] = {}
        self._patience = _FAILED_PROOFS

    def has_tried(self, levels: Ints) -> bool:
        return levels.astype(np.int8).tobytes() in self._known

    def offer(self, levels: Ints, *, prove: bool = False) -> Profit:
        """Cost a plan that obeys the limits, and keep it if it is the best so far.

        A long proof under `whole` is tried for a new best plan, or if asked, while most succeed.
        """
        key = levels.astype(np.int8).tobytes()
        profit = self._known.get(key) or self._compute(levels, QUICK)
        effort = thorough(len(self.scenarios.chance))
        worth_proving = prove or profit.value > self.profit
        if worth_proving and not profit.proved and profit.effort < effort and self._patience > 0:
            profit = self._compute(levels, effort)
            self._patience += 1 if profit.proved else -1
        if len(self._known) * (len(key) + 200) > _CACHE_BYTES:
            self._known.clear()
        self._known[key] = profit
        if profit.value > self.profit:
            self.levels, self.profit = levels.copy(), profit.value
            effort = profit.effort if profit.proved else QUICK
            self.control.save(profit.value, partial(self._costed, self.levels, effort))
        return profit

    def answer(self) -> Answer:
        """The best plan, costed on the search's own scenarios."""
        return self._costed(self.levels, QUICK)

    def _costed(self, levels: Ints, effort: int) -> Answer:
        return evaluate(self.problem, levels, [self.scenarios], effort, Control())[0]

    def _compute(self, levels: Ints, effort: int) -> Profit:
        sites = np.flatnonzero(levels)
        capacity = self.problem.capacity[levels[sites]]
        value, proved = -float(self._plant_cost[sites, levels[sites]].sum()), True
        for s, chance in enumerate(self.market.chance if len(sites) else ()):
            if s and self.profit > -np.inf and self.control.should_stop():
                return Profit(-np.inf, False, effort)
            response = respond(self.market, s, sites, capacity, effort)
            value, proved = value + chance * response.earned, proved and response.proved
        return Profit(value, proved, effort)
