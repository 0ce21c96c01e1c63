"""The paper's procedure: solve several samples, compare their plans, validate the choice afresh."""

import math
from dataclasses import replace
from functools import partial

from app.schemas.results import Notice
from app.schemas.stochastic_recovery import Options
from app.schemas.stochastic_recovery.solution import Replication
from worker.solvers.stochastic_recovery.evaluate import Evaluator
from worker.solvers.stochastic_recovery.methods.dispatch import MeanPlan, Method, plan_on_averages
from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.reasons import (
    misses_target,
    service_reasons,
    status_reasons,
)
from worker.solvers.stochastic_recovery.routing.router import StoppedError
from worker.solvers.stochastic_recovery.sampling.comparison import (
    on_common_draws,
    ranked,
    validation_warnings,
)
from worker.solvers.stochastic_recovery.sampling.effort import effort_for
from worker.solvers.stochastic_recovery.sampling.validation import Outcomes, lower_confidence_limit
from worker.solvers.stochastic_recovery.scenarios import Scenarios, Stream, batches, drawn
from worker.solvers.toolkit.answer import Answer, relative_gap
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.control import Control

_DRAWS_FOR_A_SAVE = 100
_MOST_REINFORCING_VALUES = 2_000_000
_COMPARISON_SHARE = 0.6


def evaluate_sampled(
    problem: Problem, is_open: Bools, options: Options, control: Control
) -> Answer:
    count, seed = effort_for(problem, "evaluate", options).validation_samples, options.seed
    (fresh,) = on_common_draws(problem, [is_open], count, seed, Stream.VALIDATION, control)
    evaluator = Evaluator(problem)
    reasons = list(status_reasons(problem, is_open))
    if problem.penalty is None and len(fresh) == count and not fresh.served.any():
        first = next(batches(problem, count, seed, Stream.VALIDATION))
        reasons += service_reasons(problem, is_open, first, fresh.shortfall[: len(first)])
    answer = evaluator.answer(fresh, validation_warnings(problem, fresh, count))
    return replace(answer, reasons=reasons)


class Procedure:
    def __init__(self, problem: Problem, method: Method, control: Control) -> None:
        self._problem, self._method, self._control = problem, method, control
        self._effort, self._seed = (
            effort_for(problem, method.name, method.options),
            method.options.seed,
        )
        self._searching = control.quiet().within(self._effort.search_share)
        self._evaluator = Evaluator(problem, control)
        self._candidates: list[Bools] = [] if method.start is None else [method.start]
        self._replications: list[Replication] = []
        self._mean_plan: MeanPlan | None = None
        self._drawn = self._unservable = 0

    def run(self) -> Answer:
        problem, control = self._problem, self._control
        try:
            if reasons := self._replicate():
                return Answer(reasons=reasons)
        except StoppedError:
            pass
        plans = {plan.tobytes(): plan for plan in self._candidates or [problem.allowed]}
        compared = ranked(problem, self._compare(list(plans.values())))
        missed = misses_target(problem, compared[0].service_probability)
        if missed and self._method.name == "auto" and self._replications:
            plan = self._reinforced()
            if plan is not None and plan.tobytes() not in plans:
                compared = ranked(problem, compared + self._compare([plan]))
        chosen = compared[0].is_open
        control.save(compared[0].objective, partial(self._provisional, chosen))
        return self._validated(compared)

    def _replicate(self) -> list[Notice]:
        """Solve the samples. Reasons, if no draw at all can be served."""
        problem, effort = self._problem, self._effort
        for number in range(effort.replications):
            sample = drawn(problem, effort.samples, Stream.SAMPLE.rng(self._seed, number))
            shortfall = self._shortfalls(sample)
            self._drawn += len(sample)
            self._unservable += int((shortfall > 0).sum())
            if problem.penalty is not None or not shortfall.all():
                self._solve(sample, shortfall, number)
        if self._unservable < self._drawn:
            return []
        for batch in batches(problem, effort.validation_samples, self._seed, Stream.COMPARISON):
            shortfall = self._shortfalls(batch)
            if not shortfall.all():  # rare, but the problem is not infeasible
                self._candidates.append(problem.allowed)
                return []
        return list(service_reasons(problem, problem.allowed, batch, shortfall))

    def _shortfalls(self, sample: Scenarios) -> Floats:
        """With everything open; nothing where service is no concern."""
        self._evaluator.meter.add(0)
        if not self._problem.service_target:
            return 0 * sample.total
        return self._evaluator.shortfalls(self._problem.allowed, sample)

    def _search(self, sample: Scenarios, shortfall: Floats, control: Control) -> Search:
        """A sample asks for no more service than the network with everything open gives it."""
        problem, served = self._problem, shortfall == 0
        target = min(problem.service_target, float(served.mean()))
        kept = sample.only(served) if problem.penalty is None else sample
        return Search(problem, kept, target, control)

    def _solve(self, sample: Scenarios, shortfall: Floats, number: int) -> None:
        problem, effort, control = self._problem, self._effort, self._control
        search = self._search(sample, shortfall, control.quiet())
        if not self._replications:
            search.on_better = lambda plan: control.save(
                search.cost, partial(self._provisional, plan)
            )
            self._method.begin(search)
            self._mean_plan = plan_on_averages(problem, self._method.options, control)
        search.meter.control = self._searching.within(1 / (effort.replications - number))
        control.progress("solving samples", number / effort.replications)
        self._method.begin(search)
        self._method.run(search, number, effort.budget, self._hint())
        if search.best is not None:
            self._candidates.append(search.best)
            bound = search.bound if math.isfinite(search.bound) else None
            replication = Replication(
                plan=problem.plan(search.best),
                samples=len(search.scenarios),
                objective=search.cost,
                bound=bound,
                gap=None if bound is None else relative_gap(search.cost, bound),
            )
            self._replications.append(replication)

    def _hint(self) -> Bools | None:
        if self._replications:
            return self._candidates[-1]
        return self._mean_plan.is_open if self._mean_plan else None

    def _reinforced(self) -> Bools | None:
        """One more sample, whose plan must also pass the target with a margin on many draws."""
        problem, effort, control = self._problem, self._effort, self._control
        control.progress("reinforcing")
        rng = Stream.REINFORCEMENT.rng(self._seed)
        sample = drawn(problem, effort.samples, rng)
        count = min(effort.validation_samples, _MOST_REINFORCING_VALUES // sample.values.shape[1])
        many = drawn(problem, max(count // (1 if problem.has_all_lanes else 4), 1), rng)
        target = problem.service_target
        target += 2.5 * math.sqrt(target * (1 - target) / len(many))
        try:
            shortfall = self._shortfalls(sample)
            if shortfall.all():
                return None
            search = self._search(sample, shortfall, control.quiet().within(0.3))
            search.require(many, min(target, float((self._shortfalls(many) == 0).mean())))
        except StoppedError:
            return None
        self._method.begin(search)
        self._method.run(search, budget=effort.budget, hint=self._hint())
        return search.best

    def _compare(self, plans: list[Bools]) -> list[Outcomes]:
        count, control = self._effort.validation_samples, self._control.within(_COMPARISON_SHARE)
        return on_common_draws(self._problem, plans, count, self._seed, Stream.COMPARISON, control)

    def _provisional(self, is_open: Bools) -> Answer:
        """The result if the job dies now: the plan, on a few fresh draws."""
        problem, wanted = self._problem, self._effort.validation_samples
        count, stopped = min(wanted, _DRAWS_FOR_A_SAVE), Control(deadline=0)
        (fresh,) = on_common_draws(
            problem, [is_open], count, self._seed, Stream.VALIDATION, stopped
        )
        return Evaluator(problem).answer(fresh, validation_warnings(problem, fresh, wanted))

    def _validated(self, compared: list[Outcomes]) -> Answer:
        problem, count, mean_plan = self._problem, self._effort.validation_samples, self._mean_plan
        plans = [compared[0].is_open] + ([mean_plan.is_open] if mean_plan else [])
        fresh = on_common_draws(problem, plans, count, self._seed, Stream.VALIDATION, self._control)
        warnings = validation_warnings(problem, fresh[0], count, compared[0])
        answer = Evaluator(problem).answer(
            fresh[0],
            warnings + self._sample_warnings(),
            mean_plan.report(problem, fresh[1]) if mean_plan else None,
            compared,
            self._replications,
        )
        return replace(answer, bound=self._bound(fresh[0].objective), bound_kind="statistical")

    def _bound(self, objective: float) -> float | None:
        """A sample's optimum is on average below the true one. A service limit would spoil that."""
        if self._problem.service_target:
            return None
        limit = lower_confidence_limit([r.bound for r in self._replications if r.bound is not None])
        return None if limit is None else min(max(limit, 0.0), objective)

    def _sample_warnings(self) -> list[Notice]:
        warnings = []
        if self._unservable and self._problem.penalty is None:
            message = (
                f"{self._unservable:,} of {self._drawn:,} draws cannot be served even with every "
                "site open, and were left out of the samples. Such draws count as failures in "
                "validation."
            )
            warnings.append(Notice(code="unservable_draws", message=message))
        solved, wanted = len(self._replications), self._effort.replications
        if solved < wanted and self._control.flag.stopped_by:
            message = f"There was time to work on {solved} of {wanted} samples."
            warnings.append(Notice(code="samples_cut_short", message=message))
        return warnings
