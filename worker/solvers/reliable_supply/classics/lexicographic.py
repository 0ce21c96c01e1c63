"""Of the plans that are as good as the best, the cheapest."""

from dataclasses import replace

import numpy as np

from app.schemas.results import Notice
from worker.solvers.reliable_supply.classics import CLASSICS
from worker.solvers.reliable_supply.classics.p_center import within_radius
from worker.solvers.reliable_supply.effort import rationed
from worker.solvers.reliable_supply.enumeration.dominance import SAME
from worker.solvers.reliable_supply.methods.exact import Found, exact, optimize
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.reliable_supply.tie_breaking import tidy
from worker.solvers.toolkit.control import Control

# Steps times lanes. More proves the cheapest of more ties, and delays an answer that is optimal.
_EFFORT, _MOST_STEPS = 3e7, 6000
_ANY_SIZE_STEPS = 25
# What all of the cost weighs beside all of the objective. More may trade some of it for cost;
# less leaves the cost too few digits.
_COST_WEIGHT = 1e-5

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
    found, edge = None, job.loss + SAME * abs(job.loss)
    if problem.objective in tied.limits and job.loss and ties.best:
        found = _by_weights(job, ties, rationed(job.control, steps))
    if found and found.network and problem.loss(problem.objective, found.network) <= edge:
        best, proved = found.network, found.proved
    else:
        if found is None or found.proved:
            exact(ties)
        best, proved = ties.best or best, ties.proved
    job.best, job.loss = best, problem.loss(problem.objective, best)
    if not proved:
        job.warnings.append(_UNPROVED)


def _by_weights(job: Job, ties: Job, control: Control) -> Found:
    """If the best plan by this sum is as good, it is the cheapest such plan.

    That is far easier to prove than with the objective as a limit that leaves no room.
    """
    weights = {job.problem.objective: 1 / abs(job.loss), "cost": _COST_WEIGHT / ties.loss}
    options = job.options.model_copy(update={"gap": job.options.gap * _COST_WEIGHT})
    return optimize(job.problem, weights, options, control, ties.starts, on_plan=ties.offer)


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
