"""Of the plans that are as good as the best, the cheapest."""

from dataclasses import replace

import numpy as np

from app.schemas.results import Notice
from worker.solvers.reliable_supply.classics import CLASSICS
from worker.solvers.reliable_supply.classics.p_center import within_radius
from worker.solvers.reliable_supply.effort import rationed
from worker.solvers.reliable_supply.enumeration.dominance import SAME
from worker.solvers.reliable_supply.methods.exact import Found, Weights, optimize
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.reliable_supply.tie_breaking import tidy

# The effort, in steps and in lanes scanned: about a second. More proves the cheapest of more ties,
# and delays an answer that is already optimal.
_FEWEST_STEPS, _MOST_STEPS, _LANE_STEPS = 40, 6000, 30_000_000
_WORK, _WORK_A_LANE = 5e8, 300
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
    ties = Job(_as_good(problem, job.loss), job.options, job.control.quiet())
    ties.offer(best)
    found, edge = None, job.loss + SAME * abs(job.loss)
    if problem.objective in ties.problem.limits and job.loss and ties.best:
        # If the best plan by this sum is as good, it is the cheapest such plan. That is far easier
        # to prove than with the objective as a limit that leaves no room.
        weights = {problem.objective: 1 / abs(job.loss), "cost": _COST_WEIGHT / ties.loss}
        found = _search(ties, problem, weights, job.options.gap * _COST_WEIGHT)
    if found and found.network and problem.loss(problem.objective, found.network) <= edge:
        best = found.network
    else:
        if found is None or found.proved:
            found = _search(ties, ties.problem, {"cost": 1.0}, job.options.gap)
        best = ties.best or best
    job.best, job.loss = best, problem.loss(problem.objective, best)
    if not found.proved:
        job.warnings.append(_UNPROVED)


def _search(ties: Job, problem: Problem, weights: Weights, gap: float) -> Found:
    lanes = max(int(np.count_nonzero(ties.problem.usable)), 1)
    control = rationed(ties.control, _FEWEST_STEPS + min(_LANE_STEPS // lanes, _MOST_STEPS))
    options, work = ties.options.model_copy(update={"gap": gap}), _WORK + _WORK_A_LANE * lanes
    found = optimize(
        problem, weights, options, control, ties.starts, on_plan=ties.offer, most_work=work
    )
    if found.network:
        ties.offer(found.network)
    return found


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
