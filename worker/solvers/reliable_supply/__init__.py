"""Which depots to open, trading cost, distance and on-time delivery.

After Li Wen, Dong Xiaoxiong, Zhu Qiang and He Zhen, "Multi-objective Location Model of Spare
Parts Support Center Based on Reliability". With y[i,j] the share of customer j served by site i,
and r[j] its mean demand:

    cost        = Σ fixed costs of open sites + Σ r[j] · (unit cost[i,j] + handling[i]) · y[i,j]
    distance    = Σ distance[i,j] · y[i,j]
    reliability = Σ r[j] · P(speed[i,j] ≥ distance[i,j] / deadline[j]) · y[i,j] / Σ r[j]

Each may have a limit, and one of them, or of the `classics`, is the objective. At every site,
Σ r[j]·y[i,j] + z·√(Σ variance[j]·y[i,j]) ≤ capacity.
"""

import math
from functools import cache
from importlib import import_module

from app.schemas.reliable_supply import Instance, Options, Plan
from worker.solvers.reliable_supply.classics.lexicographic import cheapest_tie
from worker.solvers.reliable_supply.classics.outside_option import with_outside_option
from worker.solvers.reliable_supply.classics.site_annealing import warm_annealing
from worker.solvers.reliable_supply.evaluate import evaluate
from worker.solvers.reliable_supply.methods.auto import auto
from worker.solvers.reliable_supply.methods.evaluate import (
    evaluate_plan,
    network_of,
    open_sites,
    start_from,
    todays_plan,
)
from worker.solvers.reliable_supply.methods.frontier.selection import frontier
from worker.solvers.reliable_supply.methods.greedy.drop_heuristic import greedy
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Problem, build
from worker.solvers.reliable_supply.reasons import explain, plain_reasons, with_split_advice
from worker.solvers.reliable_supply.search.warming import warm_search
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control

_BASELINE_SHARE = 0.25  # of the time, at most, to assign customers to today's sites
_MOST_HELD = 2_000_000  # pairs; past that, computing lanes from positions is faster than a matrix


@cache
def warm_up() -> None:
    """Solve problems that reach every kernel: a tiny one, and one past enumeration."""
    for count, capacity, method, objective in (
        (2, None, "exact", "cost"),
        (9, None, "greedy", "cost"),
        (9, None, "exact", "cost"),
        (9, 7, "exact", "cost"),
        (2, None, "exact", "sites"),
    ):
        sites = [{"id": i, "capacity": capacity} for i in range(count)]
        customers = [{"id": j, "demand": 2} for j in range(count)]
        distance = [[abs(i - j) for j in range(count)] for i in range(count)]
        tables = {"sites": sites, "customers": customers, "distance": distance}
        instance = Instance.model_validate(tables | {"max_sites": 3, "objective": objective})
        solve(instance, method, Options(), None, Control())
    warm_search()
    warm_annealing()
    import_module(f"{__name__}.methods.milp")


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    searches = method in ("auto", "exact", "evaluate")
    problem = build(instance, _MOST_HELD) if searches else build(instance)
    if problem.objective == "coverage":
        problem = with_outside_option(problem)
    today = _baseline(problem, options, control)
    if method == "evaluate" and plan:
        return evaluate_plan(problem, plan, options, control)
    if reasons := plain_reasons(problem):
        return Answer(reasons=with_split_advice(problem, reasons, options, control))
    job = Job(problem, options, control)
    if plan:
        start_from(job, plan)
    if method == "greedy":
        return greedy(job, open_sites(problem, plan) if plan else None)
    if method == "milp":
        from worker.solvers.reliable_supply.methods.milp import milp  # PuLP is slow to import

        milp(job)
    elif method != "frontier":
        auto(job)
    elif answer := frontier(job):
        return answer
    if today:  # within the gap, or out of time, the search may have found nothing as good
        job.offer(problem.without_idle_sites(today))
    cheapest_tie(job)
    if job.best is None and job.bound == math.inf:
        reasons = explain(problem, options, control)
        return Answer(reasons=with_split_advice(problem, reasons, options, control))
    return job.answer()


def _baseline(problem: Problem, options: Options, control: Control) -> Network | None:
    """Reports today's network, if the instance has one."""
    if (plan := todays_plan(problem.instance)) is None:
        return None
    control.progress("costing today's network")
    network = network_of(problem, plan, options, control.quiet().within(_BASELINE_SHARE))
    control.baseline(evaluate(problem, network) if network else Answer())
    return network
