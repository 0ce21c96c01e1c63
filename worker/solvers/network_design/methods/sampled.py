"""The model as the toolkit's sampling sees it: solve some scenarios, and cost a plan in others."""

import math

import numpy as np

from app.schemas.network_design import Options, Plan
from worker.solvers.network_design.building import design_of, plan_of
from worker.solvers.network_design.evaluate import Evaluator
from worker.solvers.network_design.meter import WORK_A_SECOND, Meter, StoppedError
from worker.solvers.network_design.methods import dispatch
from worker.solvers.network_design.problem import Design, Problem
from worker.solvers.network_design.scenarios import base_case, drawn, uncertain_values
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.law import Draws, Law
from worker.solvers.toolkit.sampling.model import Evidence, Solved, Task, TwoStageModel
from worker.solvers.toolkit.sampling.outcomes import Costs
from worker.solvers.toolkit.uncertain import is_certain

_GAP_OF_A_SAMPLE = 2e-3  # under `auto`; the samples differ by more than this


class SampledNetwork(TwoStageModel[Plan]):
    def __init__(self, problem: Problem, method: str, options: Options, known: Design) -> None:
        """`known` meets the base case, and so every draw."""
        self._problem, self._method, self._options, self._known = problem, method, options, known
        demands, first = problem.demands, problem.options.first
        usual_load = demands.mean.sum() / max((known.is_open & problem.delivers).sum(), 1)
        at_risk = np.minimum(np.maximum.reduceat(problem.options.capacity, first[:-1]), usual_load)
        self.law = Law(
            uncertain_values(problem), np.append(problem.weight[demands.product], at_risk)
        )
        network = problem.network
        self.scenario_seconds = (len(network.tail) + 150 * len(network.site) + 5000) / WORK_A_SECOND

    def solve(self, task: Task[Plan]) -> Solved[Plan] | None:
        problem, draws, gap = self._problem, task.draws, self._options.gap
        is_base = task.purpose == "means"
        scenarios = base_case(problem) if is_base else drawn(problem, draws.values, draws.weights)
        if self._method == "auto" and draws.groups is not None:
            gap = max(gap, _GAP_OF_A_SAMPLE)
        best = Incumbent(problem, scenarios, gap, Meter(task.control, task.seconds * WORK_A_SECOND))

        def report() -> None:
            if best.design:
                task.on_plan(plan_of(problem, best.design), best.cost)

        best.on_better = report
        start = self._known if task.start is None else design_of(problem, task.start)
        method = {"means": "exact", "sample": self._method, "improve": "improve"}[task.purpose]
        dispatch.run(best, method, task.rng, start)
        if best.design is None:
            return None
        bound = -math.inf if task.purpose == "improve" else best.bound
        return Solved(
            plan_of(problem, best.design), best.cost, bound, best.meter.work / WORK_A_SECOND
        )

    def cost(self, plan: Plan, draws: Draws, control: Control) -> Costs | None:
        evaluator = Evaluator(self._problem, design_of(self._problem, plan), control)
        try:
            return evaluator.costs(drawn(self._problem, draws.values, draws.weights))
        except StoppedError:
            return None

    def answer(self, plan: Plan, evidence: Evidence[Plan]) -> Answer:
        evaluator = Evaluator(self._problem, design_of(self._problem, plan))
        return evaluator.answer(evidence.outcomes.mean_parts, **evidence.fields())

    def matters(self, plan: Plan) -> Bools:
        is_open = design_of(self._problem, plan).is_open
        return np.append(np.ones(len(self._problem.demands.mean), dtype=bool), is_open)

    def fallback(self) -> Plan:
        return plan_of(self._problem, self._known)


def is_sampled(problem: Problem) -> bool:
    """A distribution without spread is a number, but a site that is sure to be down is not up."""
    instance = problem.instance
    return instance.is_uncertain and (
        any(site.outage_probability for site in instance.sites)
        or not all(map(is_certain, uncertain_values(problem)))
    )
