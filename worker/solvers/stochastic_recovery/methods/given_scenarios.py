"""Given scenarios, or nothing uncertain: the problem is solved as it stands."""

import contextlib
import math
from dataclasses import replace
from functools import partial

from worker.solvers.stochastic_recovery.evaluate import Evaluator
from worker.solvers.stochastic_recovery.methods.dispatch import MeanPlan, Method, plan_on_averages
from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.reasons import (
    misses_target,
    service_reasons,
    status_reasons,
    target_warning,
)
from worker.solvers.stochastic_recovery.routing.router import Routing, StoppedError
from worker.solvers.stochastic_recovery.sampling.validation import Outcomes
from worker.solvers.stochastic_recovery.scenarios import given
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control


def evaluate_given(problem: Problem, is_open: Bools, control: Control) -> Answer:
    control.progress("validating")
    scenarios = given(problem)
    outcomes = Evaluator(problem, control).outcomes(is_open, scenarios)
    chance, warnings = outcomes.service_probability, []
    if misses_target(problem, chance):
        warnings.append(target_warning(problem, chance, "the given data"))
    reasons = [
        *status_reasons(problem, is_open),
        *service_reasons(problem, is_open, scenarios, outcomes.shortfall),
    ]
    return replace(Evaluator(problem).answer(outcomes, warnings), reasons=reasons)


def solve_given(problem: Problem, method: Method, control: Control) -> Answer:
    scenarios, evaluator = given(problem), Evaluator(problem, control)
    shortfall = evaluator.shortfalls(problem.allowed, scenarios)
    if reasons := list(service_reasons(problem, problem.allowed, scenarios, shortfall)):
        return Answer(reasons=reasons)
    search = Search(problem, scenarios, problem.service_target, control.quiet())
    averages: tuple[MeanPlan, Outcomes] | None = None

    def costed(is_open: Bools, routing: Routing | None, bound: float) -> Answer:
        own = Evaluator(problem)
        outcomes = own.outcomes(is_open, scenarios, routing)
        compared = averages
        if len(scenarios) == 1:
            compared = MeanPlan(is_open, outcomes.objective, bound), outcomes
        answer = own.answer(
            outcomes, mean_value=compared and compared[0].report(problem, compared[1])
        )
        return replace(answer, bound=bound if math.isfinite(bound) else None)

    def save(is_open: Bools) -> None:
        control.save(search.cost, partial(costed, is_open, search.routing, search.bound))

    search.on_better, search.on_bound = save, control.bound
    method.begin(search)
    if len(scenarios) > 1 and (mean_plan := plan_on_averages(problem, method.options, control)):
        with contextlib.suppress(StoppedError):
            averages = mean_plan, evaluator.outcomes(mean_plan.is_open, scenarios)
    control.progress("solving")
    method.run(search, hint=averages[0].is_open if averages else None)
    if search.best is None:
        return Answer()
    if averages:  # a plan that is already costed must not beat the one that is reported
        search.meter.control = Control()
        if averages[1].objective < search.cost:
            search.cost_of(averages[0].is_open)
    return costed(search.best, search.routing, search.bound)
