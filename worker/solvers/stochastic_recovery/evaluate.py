"""The one place that turns a plan into figures."""

from functools import cached_property

import numpy as np

from app.schemas.stochastic_recovery import Plan
from app.schemas.stochastic_recovery.solution import Leftover, Shipment, SiteUse, Solution
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.routing.network import network_of
from worker.solvers.stochastic_recovery.routing.router import NEGLIGIBLE, Meter, Router, Routing
from worker.solvers.stochastic_recovery.scenarios import Scenarios, at_means, scenarios_of
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.model import Evidence
from worker.solvers.toolkit.sampling.outcomes import Costs


class Evaluator:
    """Without a control it never stops. Each thread needs its own."""

    def __init__(self, problem: Problem, control: Control | None = None) -> None:
        self.problem, self.meter = problem, Meter(control or Control())

    @cached_property
    def _router(self) -> Router:
        return Router(network_of(self.problem, self.problem.penalty), self.meter)

    @cached_property
    def collector(self) -> Router:
        """Collects all that it can, whatever the penalty."""
        if self.problem.penalty is None:
            return self._router
        return Router(network_of(self.problem, None), self.meter)

    def shortfalls(self, is_open: Bools, scenarios: Scenarios) -> Floats:
        """What the plan is unable to collect in each scenario."""
        if not self.problem.has_all_lanes:
            return self.collector.all(is_open, scenarios).left
        short = scenarios.total - np.min(scenarios.room(is_open, self.problem.centers), axis=0)
        return np.where(short > NEGLIGIBLE * scenarios.total, short, 0.0)

    def costs(self, is_open: Bools, scenarios: Scenarios, routing: Routing | None = None) -> Costs:
        """`routing` saves the work, if the plan was routed through these scenarios before.

        With no penalty, a scenario that cannot be served has the cost of collecting what can be.
        """
        problem = self.problem
        routing = routing or self._router.all(is_open, scenarios)
        shortfall = routing.left.copy()
        if problem.penalty is not None and shortfall.any():  # it may have left some by choice
            shortfall[routing.left > 0] = self.shortfalls(is_open, scenarios.only(routing.left > 0))
        return Costs(float(problem.fixed_cost @ is_open), routing.costs(problem.penalty), shortfall)

    def answer(self, is_open: Bools, evidence: Evidence[Plan]) -> Answer:
        problem, outcomes = self.problem, evidence.outcomes
        values = scenarios_of(problem, at_means(problem)).values[0]
        self._router.one(is_open, values)
        carried, first = self._router.flows(values), self._router.network.first
        uses = self._site_uses(is_open, carried[first[1:] - 1])
        centers = int(is_open[: problem.centers].sum())
        left = carried[first[-1] :][: problem.sources]
        solution = Solution(
            plan=problem.plan(is_open),
            fixed_cost=outcomes.costs.fixed,
            operating_cost=outcomes.mean_operating,
            centers=uses[:centers],
            plants=uses[centers:],
            flows=self._shipments(carried),
            uncollected=[
                Leftover(id=problem.instance.sources[source].id, quantity=left[source])
                for source in np.flatnonzero(left > NEGLIGIBLE * values[: problem.sources].sum())
            ],
            **evidence.fields(),
        )
        return Answer(solution, outcomes.objective)

    def _site_uses(self, is_open: Bools, loads: Floats) -> list[SiteUse]:
        problem = self.problem
        loads[problem.centers :] *= problem.instance.recovery_rate
        capacity = at_means(problem).values[0, problem.sources :]
        return [
            SiteUse(
                id=problem.site_ids[site],
                load=loads[site],
                utilization=loads[site] / capacity[site] if 0 < capacity[site] < np.inf else None,
            )
            for site in np.flatnonzero(is_open)
        ]

    def _shipments(self, carried: Floats) -> list[Shipment]:
        problem, network = self.problem, self._router.network
        used = np.setdiff1d(np.flatnonzero(carried[: network.first[-1]]), network.first[1:] - 1)
        origins = [source.id for source in problem.instance.sources] + problem.site_ids
        shipments = []
        for number in used[np.argsort(network.graph.arcs["limit"][used], kind="stable")]:
            arc, site = (
                network.graph.arcs[number],
                np.searchsorted(network.first, number, "right") - 1,
            )
            onward = site >= problem.centers
            shipment = {
                "from": origins[arc["limit"]],
                "to": problem.site_ids[site],
                "quantity": carried[number] * (problem.instance.recovery_rate if onward else 1),
                "tier": "transfer" if onward else "collection",
                "cost": carried[number] * arc["cost"],
            }
            shipments.append(Shipment.model_validate(shipment))
        return shipments
