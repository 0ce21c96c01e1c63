"""Which depots to open, trading cost, distance and on-time delivery.

After Li Wen, Dong Xiaoxiong, Zhu Qiang and He Zhen, "Multi-objective Location Model of Spare
Parts Support Center Based on Reliability". `milp` states the formulation.
"""

from dataclasses import replace

import numpy as np

from app.schemas.pairs import index_of
from app.schemas.reliable_supply import Instance, Options, Plan
from app.schemas.results import Notice, listed
from worker.solvers.answer import Answer
from worker.solvers.arrays import Bools
from worker.solvers.control import Control
from worker.solvers.reliable_supply.evaluate import evaluate
from worker.solvers.reliable_supply.greedy import greedy
from worker.solvers.reliable_supply.milp import milp
from worker.solvers.reliable_supply.problem import Network, Problem, build


def warm_up() -> None:
    """This model compiles nothing."""


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    problem = build(instance)
    if method == "evaluate" and plan:
        return _evaluate_plan(problem, plan, options, control)
    if reasons := _unserved(problem, np.asarray(problem.usable.any(axis=0))):
        return Answer(reasons=reasons)
    return greedy(problem, control) if method == "greedy" else milp(problem, options.gap, control)


def _unserved(problem: Problem, served: Bools) -> list[Notice]:
    ids = [problem.instance.customers[j].id for j in np.flatnonzero(~served)]
    return (
        [Notice(code="no_lane", message=f"No lane reaches {listed(ids)}.", ids=ids)] if ids else []
    )


def _evaluate_plan(problem: Problem, plan: Plan, options: Options, control: Control) -> Answer:
    index = index_of(problem.instance.sites)
    is_open = np.zeros(len(index), dtype=bool)
    is_open[[index[site] for site in plan.sites]] = True
    if plan.assignments is None:
        answer = milp(problem, options.gap, control.quiet(), is_open)
        return replace(answer, bound=None)
    serving = np.array([index[plan.assignments[c.id]] for c in problem.instance.customers])
    network = Network.single(is_open, serving)
    reasons = _unserved(problem, problem.lanes[network.site, network.customer])
    return Answer(reasons=reasons) if reasons else evaluate(problem, network)
