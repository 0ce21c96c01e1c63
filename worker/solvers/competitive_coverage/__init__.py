"""How many plants, where and how large, when customers may buy from rivals.

After Zhang Lei, Li Li and You Jianxin, "Optimization of Agricultural Productions Supply Chain
Coverage Based on Bi-level Programming Approach".

    the firm       maximizes  price·Σ x − production − Σ transport·x − fixed costs
                   over a level for each site, within the budget, total capacity and count
    the customers  maximize   Σ x, and among those flows the firm's profit
                   within the capacities and the shares that the sites win against the rivals

`response` solves the customers' problem, and `relaxation` states the bound on the firm's.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from app.schemas.competitive_coverage import Instance, Options, Plan, Solution
from app.schemas.results import Notice
from worker.solvers.competitive_coverage.customers_choice.packing_proof import Effort
from worker.solvers.competitive_coverage.customers_choice.response import thorough
from worker.solvers.competitive_coverage.evaluate import evaluate
from worker.solvers.competitive_coverage.lagrangian.level_choice import best_levels
from worker.solvers.competitive_coverage.lagrangian.region import LIMITS
from worker.solvers.competitive_coverage.methods.exact import exact
from worker.solvers.competitive_coverage.methods.genetic import genetic
from worker.solvers.competitive_coverage.methods.incumbent import Record
from worker.solvers.competitive_coverage.problem import Problem, build
from worker.solvers.competitive_coverage.reasons import broken_limits, least_plan, ruinous_lanes
from worker.solvers.competitive_coverage.scenarios import (
    Scenarios,
    for_search,
    for_validation,
    validation_count,
)
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Ints
from worker.solvers.toolkit.control import Control

_SEARCH_SHARE = 0.8
"""Of the time, when the fresh scenarios are still to come."""
_FEW_SAMPLES = 30
"""A validation that is stopped before so many scenarios gives way to the search's own figures."""


@cache
def warm_up() -> None:
    """Solve a small instance whose packing needs a proof, and trace a plan that a limit binds."""
    instance = Instance.model_validate(
        {
            "sites": [{"id": "a", "fixed_cost": 0}],
            "customers": [{"id": "b", "demand": 2}, {"id": "c", "demand": 2}],
            "distance": 1,
            "transport_cost": 0,
            "price": 1,
            "unit_cost": 0,
            "unit_capacity": 3,
            "allocation": "whole",
        }
    )
    solve(instance, "exact", Options(), None, Control())
    best_levels(np.array([[0.0, 1.0]]), np.zeros(LIMITS))


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    problem, scenarios = build(instance), for_search(instance, options)
    start = None
    if plan is not None:
        start = np.array([plan.levels.get(site.id, 0) for site in instance.sites], dtype=np.int64)
        if method == "evaluate":
            return _report(problem, start, scenarios, options, control)
        start = start if problem.admits(start) else None
    least = least_plan(problem)
    if reasons := broken_limits(problem, least, "The sites that must be open need"):
        return Answer(reasons=reasons)

    record = Record(
        problem, scenarios, control.within(_SEARCH_SHARE) if scenarios.sampled else control
    )
    for levels in (least,) if start is None else (start, least):
        record.offer(levels)
    bound = None
    if method == "genetic":
        genetic(record, least, start, options)
    else:
        bound = exact(record, least, options.gap)
    if not scenarios.sampled and (record.final or control.should_stop()):
        answer = record.answer()
    else:
        answer = _report(problem, record.levels, scenarios, options, control)
    if scenarios.sampled:
        answer = record.answer() if _barely_validated(answer, control) else answer
    elif bound is not None:
        # The search and the evaluator add up the same profit in another order.
        agreed = bound == record.profit and record.final
        answer = replace(answer, bound=answer.objective if agreed else bound)
    if not record.levels.any():
        answer = replace(answer, warnings=[_build_nothing(proved=answer.bound == 0)])
    return replace(answer, warnings=[*answer.warnings, *ruinous_lanes(problem, record.market)])


def _report(
    problem: Problem, levels: Ints, scenarios: Scenarios, options: Options, control: Control
) -> Answer:
    if not scenarios.sampled:
        effort = Effort(thorough(len(scenarios.chance)), control)
        return evaluate(problem, levels, [scenarios], effort)[0]
    control.progress("validating")
    effort = Effort(thorough(validation_count(problem.instance, options)), control)
    fresh = for_validation(problem.instance, options)
    answer, validation = evaluate(problem, levels, fresh, effort)
    assert answer.solution is not None
    return replace(answer, solution=answer.solution.model_copy(update={"validation": validation}))


def _barely_validated(answer: Answer, control: Control) -> bool:
    assert isinstance(answer.solution, Solution)
    validation = answer.solution.validation
    return validation is None or (validation.samples < _FEW_SAMPLES and control.should_stop())


def _build_nothing(*, proved: bool) -> Notice:
    message = (
        "No plan makes a profit, so it is best to build nothing."
        if proved
        else "No plan was found that makes a profit, so this one builds nothing."
    )
    return Notice(code="build_nothing", message=message)
