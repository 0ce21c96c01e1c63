"""A plan that came with the request."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from app.schemas.pairs import index_of
from app.schemas.reliable_supply import Options, Plan
from worker.solvers.reliable_supply.evaluate import evaluate, is_feasible
from worker.solvers.reliable_supply.methods.exact import exact
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.reliable_supply.tie_breaking import tidy
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control


def open_sites(problem: Problem, plan: Plan) -> Bools:
    wanted = set(plan.sites)
    return np.array([site.id in wanted for site in problem.instance.sites])


def start_from(job: Job, plan: Plan) -> None:
    """A start that breaks a limit is of no use, and is left aside."""
    if plan.assignments is not None:
        job.offer(_as_given(job.problem, plan))
        return
    narrowed = _on_sites(job.problem, open_sites(job.problem, plan))
    assigning = Job(narrowed, job.options, job.control.quiet().within(0.5))
    exact(assigning)
    if assigning.best:
        job.offer(job.problem.without_idle_sites(assigning.best))


def evaluate_plan(problem: Problem, plan: Plan, options: Options, control: Control) -> Answer:
    if plan.assignments is not None:
        return evaluate(problem, _as_given(problem, plan))
    is_open = open_sites(problem, plan)
    narrowed = _on_sites(problem, is_open)
    # A customer with no lane in reach takes a longer one, which the evaluator then reports.
    reached = problem.in_reach[is_open].any(axis=0)
    narrowed = replace(narrowed, in_reach=np.where(reached, problem.in_reach, problem.lanes))
    if not narrowed.in_reach[is_open].any(axis=0).all():
        return evaluate(problem, _best_lanes(narrowed))
    for looser in _ever_looser(narrowed):
        job = Job(looser, options, control, judge=problem)
        exact(job)
        if job.best:
            return evaluate(problem, tidy(looser, job.best))
        if job.bound < np.inf:  # stopped before a plan or a proof that there is none
            network = _best_lanes(narrowed)
            return evaluate(problem, network) if is_feasible(problem, network) else Answer()
    return evaluate(problem, _best_lanes(narrowed))


def _as_given(problem: Problem, plan: Plan) -> Network:
    """Without the assignments that have no lane."""
    index, assignments = index_of(problem.instance.sites), plan.assignments or {}
    site = np.array([index[assignments[customer.id]] for customer in problem.instance.customers])
    served = np.flatnonzero(problem.lanes[site, np.arange(len(site))])
    return Network(open_sites(problem, plan), site[served], served, np.ones(len(served)))


def _on_sites(problem: Problem, is_open: Bools) -> Problem:
    return replace(problem, forced=is_open, closed=~is_open, fewest=0, most=len(is_open))


def _ever_looser(problem: Problem) -> Iterator[Problem]:
    """As many limits as can be kept are kept; the capacities go last."""
    limits = list(problem.limits.items())
    unlimited = np.full(len(problem.capacity), np.inf)
    for capacity in (problem.capacity, unlimited)[: 1 + np.isfinite(problem.capacity).any()]:
        for count in range(len(limits), -1, -1):
            for kept in combinations(limits, count):
                yield replace(problem, limits=dict(kept), capacity=capacity)


def _best_lanes(problem: Problem) -> Network:
    """Every customer that has a lane takes its best, whatever the capacities and limits."""
    problem = replace(problem, capacity=np.full(len(problem.capacity), np.inf), limits={})
    served = np.flatnonzero(problem.usable.any(axis=0))
    loss = problem.lane_loss(problem.objective, slice(None), served)
    site = np.where(problem.usable[:, served], loss, np.inf).argmin(axis=0)
    return tidy(problem, Network(problem.forced, site, served, np.ones(len(served))))
