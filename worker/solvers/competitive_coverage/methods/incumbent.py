"""The best plan that a search has met, and the profits of those that it has tried."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from worker.solvers.competitive_coverage.customers_choice.market import market_of
from worker.solvers.competitive_coverage.customers_choice.packing_proof import Effort, Finding
from worker.solvers.competitive_coverage.customers_choice.response import (
    QUICK,
    Response,
    respond,
    thorough,
)
from worker.solvers.competitive_coverage.evaluate import evaluate
from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.competitive_coverage.scenarios import Scenarios
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Ints
from worker.solvers.toolkit.control import Control

_CACHE_BYTES = 64_000_000
_FAILED_PROOFS = 3


class Profit(NamedTuple):
    value: float
    finding: Finding
    """`below_floor`: the value is an estimate, but the plan is proved no better than the best."""
    steps: int


class Record:
    def __init__(self, problem: Problem, scenarios: Scenarios, control: Control) -> None:
        self.problem, self.scenarios, self.control = problem, scenarios, control
        self.market = market_of(problem, scenarios, np.flatnonzero(problem.allowed[:, 1]))
        self.levels = np.zeros(len(problem.allowed), dtype=np.int64)
        self.profit = -np.inf
        self.answer: Callable[[], Answer] = Answer
        """Costs the best plan on the search's own scenarios."""
        self.proved = self.final = False
        """Whether its profit is proved, and whether a long proof would add nothing to `answer`."""
        self._plant_cost = problem.plant_cost
        self._thorough = thorough(len(scenarios.chance))
        self._known: dict[bytes, Profit] = {}
        self._patience, self._nodes = _FAILED_PROOFS, 0

    def insist(self, nodes: int, least: Ints) -> None:
        """Cost plans anew, the best one first, with so many of HiGHS's nodes for a long proof."""
        self._known.clear()
        self._nodes, self.profit = nodes, -np.inf
        for levels in (self.levels, least):
            self.offer(levels)

    def has_tried(self, levels: Ints) -> bool:
        return levels.astype(np.int8).tobytes() in self._known

    def offer(self, levels: Ints, *, settle: bool = False) -> Profit:
        """Cost a plan that obeys the limits, and keep it if it is the best so far.

        Under `whole`, a long proof is tried for a new best plan or to `settle` whether a plan is
        one, for as long as most such proofs succeed.
        """
        key, responses = levels.astype(np.int8).tobytes(), list[Response]()
        profit = self._known.get(key)
        if profit is None:
            profit, responses = self._compute(levels, QUICK, compare=settle)
        matters = profit.finding == "unknown" and (settle or profit.value > self.profit)
        if matters and profit.steps < self._thorough and (self._patience > 0 or self._nodes):
            profit, responses = self._compute(levels, self._thorough, compare=True)
            self._patience += -1 if profit.finding == "unknown" else 1
        if len(self._known) * (len(key) + 200) > _CACHE_BYTES:
            self._known.clear()
        self._known[key] = profit
        if profit.value > self.profit and profit.finding != "below_floor":
            self.levels, self.profit = levels.copy(), profit.value
            self.proved = profit.finding == "best"
            self.final = self.proved or profit.steps == self._thorough
            self.answer = partial(self._costed, self.levels, responses)
            self.control.save(profit.value, self.answer)
        return profit

    def _costed(self, levels: Ints, responses: list[Response]) -> Answer:
        return evaluate(self.problem, levels, [self.scenarios], Effort(QUICK), responses)[0]

    def _compute(self, levels: Ints, steps: int, *, compare: bool) -> tuple[Profit, list[Response]]:
        """The responses are kept under `whole`, where they are dear to find again."""
        sites, chances = np.flatnonzero(levels), self.market.chance
        capacity = self.problem.capacity[levels[sites]]
        value = -float(self._plant_cost[sites, levels[sites]].sum())
        floor = self.profit - value if compare and len(chances) == 1 else -np.inf
        effort = Effort(steps, self.control, floor, self._nodes * (steps == self._thorough))
        responses = []
        finding: Finding = "best"
        for s, chance in enumerate(chances if len(sites) else ()):
            if s and self.profit > -np.inf and self.control.should_stop():
                return Profit(-np.inf, "unknown", steps), []
            response = respond(self.market, s, sites, capacity, effort)
            value += chance * response.earned
            finding = response.finding if finding == "best" else finding
            if self.problem.whole:
                responses.append(response)
        return Profit(value, finding, steps), responses
