"""Which centers and plants to open when supplies and capacities are uncertain.

    minimize  Σ fixed_cost·open + E[the least cost of flows and penalties in a scenario]

After Di Weimin, "Optimal design research for returned logistics network based on two-stage
stochastic programming". `milp` states the formulation in full.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from app.schemas.stochastic_recovery import Instance, Options, Plan
from worker.solvers.stochastic_recovery.methods.given_scenarios import evaluate_given, solve_given
from worker.solvers.stochastic_recovery.methods.sampled import evaluate_draws, solve_draws
from worker.solvers.stochastic_recovery.methods.two_stage import Recovery
from worker.solvers.stochastic_recovery.problem import build
from worker.solvers.stochastic_recovery.reasons import dear_lane_warnings
from worker.solvers.stochastic_recovery.routing.network import network_of
from worker.solvers.stochastic_recovery.routing.router import StoppedError
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.flow.spanning_tree import shortlist


@cache
def warm_up() -> None:
    sources = [{"id": "S", "supply": 1}]
    centers = [{"id": name, "fixed_cost": 1} for name in "AB"]
    instance = Instance.model_validate(
        {"sources": sources, "centers": centers, "collection_cost": 1}
    )
    solve(instance, "exact", Options(), None, Control())
    shortlist(network_of(build(instance), None).graph, np.inf)


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    model = Recovery(build(instance), method, options)
    try:
        answer = _answer(model, plan, control)
    except StoppedError:
        return Answer()
    return replace(answer, warnings=[*answer.warnings, *dear_lane_warnings(model.problem)])


def _answer(model: Recovery, plan: Plan | None, control: Control) -> Answer:
    problem = model.problem
    if model.method == "evaluate" and plan is not None:
        return (evaluate_draws if problem.is_sampled else evaluate_given)(model, plan, control)
    if plan is not None:
        plan = problem.plan(problem.opened_by(plan) & problem.allowed | problem.forced)
    return (solve_draws if problem.is_sampled else solve_given)(model, plan, control)
