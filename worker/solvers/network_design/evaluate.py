"""The one place that turns a plan into figures."""

from typing import Any

import numpy as np

from app.schemas.network_design import Solution
from app.schemas.network_design.solution import ScenarioOutcome
from worker.solvers.network_design.base_flows import BaseFlows
from worker.solvers.network_design.building import plan_of
from worker.solvers.network_design.meter import Meter
from worker.solvers.network_design.problem import Design, Problem
from worker.solvers.network_design.routing.blocks import UNSERVED, Routing
from worker.solvers.network_design.routing.router import Router
from worker.solvers.network_design.scenarios import Scenarios, base_case
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.outcomes import Costs, Outcomes

_PARTS = ("handling_cost", "product_cost", "transfer_cost", "delivery_cost", "unserved_cost")


class Evaluator:
    """For a design that meets the base case and the scenarios. With no control it never stops."""

    def __init__(self, problem: Problem, design: Design, control: Control | None = None) -> None:
        self._problem, self._design = problem, design
        self._router = Router(problem.pinned(design.assigned), Meter(control or Control()))
        self._terms, self._fixed = (
            self._router.terms(design.option),
            problem.fixed_cost(design.option),
        )

    def costs(self, scenarios: Scenarios, start: Routing | None = None) -> Costs:
        """In the scenarios after the base case."""
        routing = self._routed(scenarios, start or self._routed(scenarios.only([0])))
        shortfall = routing.figures[:, UNSERVED].copy()
        if len(short := np.flatnonzero(shortfall[1:]) + 1):  # it may have left some by choice
            all_served = self._terms._replace(charge=np.append(self._terms.charge[:-1], np.inf))
            rows = np.append(0, short)
            near = routing._replace(prices=routing.prices[rows], hints=routing.hints[rows])
            again = self._router.route(all_served, scenarios.only(rows), near, go_on=True)
            assert again is not None
            shortfall[short] *= np.isnan(again.costs[1:])
        return Costs(self._fixed, routing.costs[1:], shortfall[1:], routing.figures[1:])

    def answer_for(self, scenarios: Scenarios, start: Routing | None = None) -> Answer:
        """For the base case alone, or the given scenarios. A `start` only saves work."""
        if len(scenarios.probability) == 1:
            return self.answer(start=start)
        costs, chances = self.costs(scenarios, start), scenarios.probability[1:]
        assert costs.parts is not None
        rows = [
            ScenarioOutcome(
                name=row.name, probability=p, cost=self._fixed + cost, unserved=unserved
            )
            for row, p, cost, unserved in zip(
                self._problem.instance.scenarios,
                chances,
                costs.operating,
                costs.parts[:, UNSERVED],
                strict=True,
            )
        ]
        validation = Outcomes(costs, chances).validation()
        return self.answer(chances @ costs.parts, start, scenarios=rows, validation=validation)

    def answer(
        self, expected: Floats | None = None, start: Routing | None = None, **fields: Any
    ) -> Answer:
        """`expected` is the mean of `Costs.parts`; left out, the base case counts."""
        problem, design = self._problem, self._design
        base = self._routed(base_case(problem), start, "carried")
        parts = (base.figures[0] if expected is None else expected)[:UNSERVED]
        solution = Solution(
            plan=plan_of(problem, design),
            cost=self._fixed + parts.sum(),
            fixed_cost=self._fixed,
            base_cost=self._fixed + base.costs[0],
            **dict(zip(_PARTS, parts.tolist(), strict=True)),
            **BaseFlows(problem, self._router.network, design, base.carried).fields(),
            **fields,
        )
        return Answer(solution, solution.cost)

    def _routed(
        self, scenarios: Scenarios, start: Routing | None = None, keep: str = ""
    ) -> Routing:
        routing = self._router.route(self._terms, scenarios, start, keep=keep)
        assert routing is not None, "only a plan that can be carried out is costed"
        return routing
