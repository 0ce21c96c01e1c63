"""The model as the toolkit's sampling sees it: solve some scenarios, and cost a plan in others."""

from dataclasses import replace

import numpy as np

from app.schemas.results import Notice
from app.schemas.sampling import SAMPLES
from app.schemas.stochastic_recovery import Options, Plan
from worker.solvers.stochastic_recovery.evaluate import Evaluator
from worker.solvers.stochastic_recovery.methods import dispatch
from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.routing.router import StoppedError
from worker.solvers.stochastic_recovery.scenarios import Scenarios, law_of, scenarios_of
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.law import Draws
from worker.solvers.toolkit.sampling.model import Evidence, Solved, Task, TwoStageModel
from worker.solvers.toolkit.sampling.outcomes import Costs

_WORK_A_SECOND = 1e8  # a slow core's


class Recovery(TwoStageModel[Plan]):
    def __init__(self, problem: Problem, method: str, options: Options) -> None:
        self.problem, self.method, self.options = problem, method, options
        self.law = law_of(problem)
        work = 4 * problem.instance.pair_count() + 30 * len(self.law.means)
        self.scenario_seconds = work / _WORK_A_SECOND
        self.service_target, self.must_serve = problem.service_target, problem.penalty is None

    def solve(self, task: Task[Plan]) -> Solved[Plan] | None:
        problem = self.problem
        try:
            search = self._search(task)
        except StoppedError:
            return None
        if search is None:
            return None
        search.on_better = lambda is_open: task.on_plan(problem.plan(is_open), search.cost)
        start = None if task.start is None else problem.opened_by(task.start)
        method = self.method if task.purpose == "sample" else "exact"
        dispatch.begin(search, start)
        dispatch.run(search, method, self.options, task.rng, start, task.seconds * _WORK_A_SECOND)
        if search.best is None:
            return None
        seconds, left_out = (
            search.meter.work / _WORK_A_SECOND,
            len(task.draws) - len(search.scenarios),
        )
        return Solved(problem.plan(search.best), search.cost, search.bound, seconds, left_out)

    def cost(self, plan: Plan, draws: Draws, control: Control) -> Costs | None:
        problem = self.problem
        try:
            evaluator = Evaluator(problem, control)
            return evaluator.costs(problem.opened_by(plan), scenarios_of(problem, draws))
        except StoppedError:
            return None

    def answer(self, plan: Plan, evidence: Evidence[Plan]) -> Answer:
        answer = Evaluator(self.problem).answer(self.problem.opened_by(plan), evidence)
        left_out = sum(solved.left_out for solved, _ in evidence.replications)
        if not left_out:
            return answer
        message = (
            f"{left_out:,} of {sum(drawn for _, drawn in evidence.replications):,} draws cannot be "
            "served even with every site open, and were left out of the samples. Such draws count "
            "as failures in validation."
        )
        return replace(answer, warnings=[Notice(code="unservable_draws", message=message)])

    def matters(self, plan: Plan) -> Bools:
        return np.append(np.ones(self.problem.sources, bool), self.problem.opened_by(plan))

    def fallback(self) -> Plan:
        return self.problem.plan(self.problem.allowed)

    def _search(self, task: Task[Plan]) -> Search | None:
        """A sample asks for no more service than the network with everything open gives it."""
        problem, scenarios = self.problem, scenarios_of(self.problem, task.draws)
        if not task.target or task.purpose == "means":
            return Search(problem, scenarios, task.target, task.control)
        served = self._servable(scenarios, task.control)
        target = min(task.target, float(scenarios.weights @ served))
        if not self.must_serve:
            return Search(problem, scenarios, target, task.control)
        sample = scenarios
        if task.purpose == "improve":  # a plain sample gives the cost, and the large one the target
            sample = scenarios_of(problem, self.law.plain(min(SAMPLES, len(served)), task.rng))
            served = self._servable(sample, task.control)
        if not served.any():
            return None
        search = Search(problem, sample.only(served), target, task.control)
        if sample is not scenarios:
            search.require(scenarios, target)
        return search

    def _servable(self, scenarios: Scenarios, control: Control) -> Bools:
        return Evaluator(self.problem, control).shortfalls(self.problem.allowed, scenarios) == 0
