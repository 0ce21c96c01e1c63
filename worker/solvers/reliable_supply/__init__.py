"""Which depots to open, trading cost, distance and on-time delivery.

After Li Wen, Dong Xiaoxiong, Zhu Qiang and He Zhen, "Multi-objective Location Model of Spare
Parts Support Center Based on Reliability". With y[i,j] the share of customer j served by site i,
and r[j] its mean demand:

    cost        = Σ fixed costs of open sites + Σ r[j] · (unit cost[i,j] + handling[i]) · y[i,j]
    distance    = Σ distance[i,j] · y[i,j]
    reliability = Σ r[j] · P(speed[i,j] ≥ distance[i,j] / deadline[j]) · y[i,j] / Σ r[j]

One of them is the objective and each may have a limit. At every site,
Σ r[j]·y[i,j] + z·√(Σ variance[j]·y[i,j]) ≤ capacity.
"""

import math
from functools import cache

from app.schemas.reliable_supply import Instance, Options, Plan
from worker.solvers.reliable_supply.methods.evaluate import evaluate_plan, open_sites, start_from
from worker.solvers.reliable_supply.methods.exact import exact
from worker.solvers.reliable_supply.methods.frontier.selection import frontier
from worker.solvers.reliable_supply.methods.greedy.drop_heuristic import greedy
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.methods.milp import milp
from worker.solvers.reliable_supply.problem import build
from worker.solvers.reliable_supply.reasons import explain, plain_reasons
from worker.solvers.reliable_supply.search.lanes import warm_lanes
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control


@cache
def warm_up() -> None:
    """Solve problems that reach every kernel: a tiny one, and one past enumeration."""
    for count, capacity, method in (
        (2, None, "exact"),
        (9, None, "greedy"),
        (9, None, "exact"),
        (9, 7, "exact"),
    ):
        sites = [{"id": i, "capacity": capacity} for i in range(count)]
        customers = [{"id": j, "demand": 2} for j in range(count)]
        distance = [[abs(i - j) for j in range(count)] for i in range(count)]
        instance = Instance.model_validate(
            {"sites": sites, "customers": customers, "distance": distance, "max_sites": 3}
        )
        solve(instance, method, Options(), None, Control())
    warm_lanes()


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    problem = build(instance)
    if method == "evaluate" and plan:
        return evaluate_plan(problem, plan, options, control)
    if reasons := plain_reasons(problem):
        return Answer(reasons=reasons)
    job = Job(problem, options, control)
    if plan:
        start_from(job, plan)
    if method == "greedy":
        return greedy(job, open_sites(problem, plan) if plan else None)
    if method == "milp":
        milp(job)
    elif method != "frontier":
        exact(job)
    elif answer := frontier(job):
        return answer
    if job.best is None and job.bound == math.inf:
        return Answer(reasons=explain(problem, options, control))
    return job.answer()
