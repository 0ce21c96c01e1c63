"""Given scenarios, or nothing uncertain: the problem is solved as it stands."""

import math
from dataclasses import replace
from functools import partial

from app.schemas.stochastic_recovery import Plan
from worker.solvers.stochastic_recovery.evaluate import Evaluator
from worker.solvers.stochastic_recovery.methods import dispatch
from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.stochastic_recovery.methods.two_stage import Recovery
from worker.solvers.stochastic_recovery.reasons import service_reasons, status_reasons
from worker.solvers.stochastic_recovery.routing.router import Routing
from worker.solvers.stochastic_recovery.scenarios import at_means, given, scenarios_of
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.batches import Stream
from worker.solvers.toolkit.sampling.model import Evidence, Solved
from worker.solvers.toolkit.sampling.outcomes import Outcomes
from worker.solvers.toolkit.sampling.rounds import plan_on_averages
from worker.solvers.toolkit.sampling.validation import target_warning


def evaluate_given(model: Recovery, plan: Plan, control: Control) -> Answer:
    control.progress("validating")
    problem, draws = model.problem, given(model.problem)
    is_open, scenarios, warnings = problem.opened_by(plan), scenarios_of(problem, draws), []
    costs = Evaluator(problem, control).costs(is_open, scenarios)
    outcomes = Outcomes.of(costs, draws, must_serve=model.must_serve)
    if not outcomes.reaches(target := model.service_target):
        warnings.append(target_warning(outcomes.service_probability, target, "the given data"))
    reasons = [
        *status_reasons(problem, is_open),
        *service_reasons(problem, is_open, scenarios, costs.shortfall),
    ]
    answer = model.answer(plan, Evidence(outcomes, given=True))
    return replace(answer, warnings=warnings, reasons=reasons)


def solve_given(model: Recovery, start: Plan | None, control: Control) -> Answer:
    problem, options, draws = model.problem, model.options, given(model.problem)
    scenarios = scenarios_of(problem, draws)
    shortfall = Evaluator(problem, control).shortfalls(problem.allowed, scenarios)
    if reasons := list(service_reasons(problem, problem.allowed, scenarios, shortfall)):
        return Answer(reasons=reasons)
    search = Search(problem, scenarios, problem.service_target, control.quiet())
    averages: tuple[Solved[Plan], Outcomes] | None = None

    def costed(is_open: Bools, routing: Routing | None, bound: float) -> Answer:
        evaluator, compared = Evaluator(problem), averages
        costs = evaluator.costs(is_open, scenarios, routing)
        outcomes = Outcomes.of(costs, draws, must_serve=model.must_serve)
        if len(scenarios) == 1:
            compared = Solved(problem.plan(is_open), outcomes.objective, bound), outcomes
        answer = evaluator.answer(is_open, Evidence(outcomes, mean_value=compared, given=True))
        return replace(answer, bound=bound if math.isfinite(bound) else None)

    def save(is_open: Bools) -> None:
        control.save(search.cost, partial(costed, is_open, search.routing, search.bound))

    search.on_better, search.on_bound = save, control.bound
    dispatch.begin(search, None if start is None else problem.opened_by(start))
    mean_plan = len(draws) > 1 and plan_on_averages(model, at_means(problem), options, control)
    if mean_plan and (costs := model.cost(mean_plan.plan, draws, control)):
        averages = mean_plan, Outcomes.of(costs, draws, must_serve=model.must_serve)
    control.progress("solving")
    hint = problem.opened_by(averages[0].plan) if averages else None
    dispatch.run(search, model.method, options, Stream.SEARCH.rng(options.seed), hint)
    if search.best is None:
        return Answer()
    if hint is not None and averages and averages[1].objective < search.cost:
        search.meter.control = Control()  # a plan that is already costed must not beat the result
        search.cost_of(hint)
    return costed(search.best, search.routing, search.bound)
