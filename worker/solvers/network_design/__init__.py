"""Which sites to run, at what size, and how each product flows, over any number of tiers.

    minimize  Σ fixed_cost·open + E[the least cost of handling, lanes and unserved demand]

After Geoffrion and Graves, "Multicommodity Distribution System Design by Benders Decomposition".
`methods/milp` states the formulation in full. `routing` finds a plan's flows, `lagrangian` bounds
every plan, and `search` finds the plans.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from app.schemas.network_design import Instance, Options, Plan
from worker.solvers.network_design.baseline import report_baseline
from worker.solvers.network_design.building import build, plan_of
from worker.solvers.network_design.meter import Meter, StoppedError
from worker.solvers.network_design.methods import dispatch
from worker.solvers.network_design.methods.evaluate import completed_start, evaluate
from worker.solvers.network_design.methods.given_scenarios import solve_given
from worker.solvers.network_design.methods.sampled import SampledNetwork, is_sampled
from worker.solvers.network_design.methods.short_search import ANY_PLAN, short_search
from worker.solvers.network_design.problem import Design, Problem
from worker.solvers.network_design.reasons.conflicts import conflict_reasons
from worker.solvers.network_design.reasons.counts import count_reasons, impossible_sites
from worker.solvers.network_design.reasons.flows import flow_reasons
from worker.solvers.network_design.scenarios import given
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.network_design.search.packing import pack
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.sample_average import solve_sampled


@cache
def warm_up() -> None:
    """With every site open, the tabu search has one to close."""
    sites = [{"id": name, "fixed_cost": 10, "capacity": 2} for name in "ABC"]
    customers = [{"id": name, "demand": 1} for name in "abc"]
    lanes = [
        {"from": site, "to": customer, "unit_cost": 1}
        for site, customer in ("Aa", "Ab", "Bb", "Bc", "Cc", "Ca")
    ]
    data = {"sites": sites, "customers": customers, "lanes": lanes, "scenarios": [{}]}
    problem, rng = build(Instance.model_validate(data)), np.random.default_rng(0)
    for method in ("improve", "exact"):
        best = Incumbent(problem, given(problem), 0, Meter(Control()))
        dispatch.run(best, method, rng, Design(np.arange(len(sites))))
    pack(np.zeros((1, 1)), np.zeros((1, 1)), np.zeros((1, 1, 2)), 1.0, np.zeros(1, np.int64), 1)


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    problem = build(instance)
    today, notices = report_baseline(problem, options, control)
    try:
        if method == "evaluate" and plan is not None:
            control.progress("costing the plan")
            answer = evaluate(problem, plan, options, control)
        else:
            answer = _search(problem, method, options, plan or today, control)
    except StoppedError:
        answer = Answer()
    return replace(answer, warnings=[*notices, *answer.warnings])


def _search(
    problem: Problem, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    scenarios, (allowed, forced) = given(problem), problem.choices
    reasons = impossible_sites(problem) or list(
        count_reasons(problem, forced, problem.by_site(allowed) > 0)
    )
    if reasons := reasons or flow_reasons(problem, scenarios, Meter(control)):
        return Answer(reasons=reasons)
    start = completed_start(problem, plan, control) if plan else None
    if not is_sampled(problem):
        return solve_given(problem, scenarios, method, options, start, control)
    first = short_search(problem, scenarios, ANY_PLAN, control)
    if first.design is None:
        return Answer(
            reasons=conflict_reasons(problem, scenarios, control) if first.bound == math.inf else ()
        )
    model = SampledNetwork(problem, method, options, first.design)
    begin = plan_of(problem, start) if start and problem.permits(start.option) else None
    return solve_sampled(model, method, options, begin, control)
