"""Of the plans that are as good as the best, the cheapest."""

from dataclasses import replace

import numpy as np

from app.schemas.results import Notice
from worker.solvers.reliable_supply.classics import CLASSICS
from worker.solvers.reliable_supply.classics.p_center import within_radius
from worker.solvers.reliable_supply.effort import rationed
from worker.solvers.reliable_supply.methods.exact import exact, optimize
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.reliable_supply.tie_breaking import tidy

# Steps times lanes. More proves the cheapest of more ties, and delays an answer that is optimal.
_EFFORT, _MOST_STEPS = 3e7, 6000
_ANY_SIZE_STEPS = 25
# What all of the cost weighs beside all of the objective, in the search for a cheaper plan.
_COST_WEIGHT = 1e-7

_UNPROVED = Notice(
    code="ties_unproved",
    message="Another plan with the same objective may be cheaper. To search for it, solve again "
    "with the objective cost and this plan's limits, such as max_sites and max_distance.",
)


def cheapest_tie(job: Job) -> None:
    problem = job.problem
    if job.best is None or problem.objective not in CLASSICS or _cost_follows(problem):
        return
    job.offer(best := tidy(problem, job.best))
    if not problem.loss("cost", best):
        job.best = best
        return
    if problem.positions or job.control.should_stop():
        job.warnings.append(_UNPROVED)
        return
    job.control.progress("looking for a cheaper plan that is as good")
    tied = _as_good(problem, job.loss)
    steps = _ANY_SIZE_STEPS + int(min(_EFFORT / np.count_nonzero(tied.usable), _MOST_STEPS))
    ties = Job(tied, job.options, rationed(job.control, steps))
    ties.offer(best)
    if problem.objective in tied.limits and job.loss and ties.best:
        # A limit with no room to spare leaves the heuristics nothing. A weighted sum does not.
        weights = {problem.objective: 1 / abs(job.loss), "cost": _COST_WEIGHT / ties.loss}
        control = rationed(job.control, steps)
        optimize(problem, weights, job.options, control, ties.starts, False, ties.offer)
    exact(ties)
    if ties.best:
        job.best, job.loss = ties.best, problem.loss(problem.objective, ties.best)
    if not ties.proved:
        job.warnings.append(_UNPROVED)


def _cost_follows(problem: Problem) -> bool:
    """Whether the cost is the same for all plans of one mean distance."""
    tariffs = problem.instance.transport_cost, problem.instance.transport_rate
    return (
        problem.objective == "weighted_distance"
        and not any(isinstance(tariff, list | dict) for tariff in tariffs)
        and not problem.fixed_cost[~problem.forced & ~problem.closed].any()
        and not np.ptp(problem.handling_cost)
    )


def _as_good(problem: Problem, loss: float) -> Problem:
    by_cost = replace(problem, objective="cost")
    if problem.objective == "longest_distance":
        return within_radius(by_cost, loss)
    if problem.objective == "sites":
        return replace(by_cost, most=round(loss))
    return replace(by_cost, limits={**problem.limits, problem.objective: loss})
