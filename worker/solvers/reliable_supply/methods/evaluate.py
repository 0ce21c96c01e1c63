"""A plan that came with the request, and today's network."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from app.schemas.pairs import index_of
from app.schemas.reliable_supply import Instance, Options, Plan
from worker.solvers.reliable_supply.classics.lexicographic import cheapest_tie
from worker.solvers.reliable_supply.evaluate import evaluate, is_feasible
from worker.solvers.reliable_supply.methods.auto import auto
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.reliable_supply.tie_breaking import tidy
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools, Ints
from worker.solvers.toolkit.control import Control

_ANY = -1


def todays_plan(instance: Instance) -> Plan | None:
    """A site that a customer names is open today, whether it is marked or not."""
    assignments = {c.id: c.current_site for c in instance.customers if c.current_site is not None}
    named = set(assignments.values())
    sites = [site.id for site in instance.sites if site.current or site.id in named]
    return Plan.model_construct(sites=sites, assignments=assignments or None) if sites else None


def open_sites(problem: Problem, plan: Plan) -> Bools:
    wanted = set(plan.sites)
    return np.array(
        [site.id in wanted for site in problem.instance.sites] + [True] * problem.outside
    )


def start_from(job: Job, plan: Plan) -> None:
    """A start that breaks a limit is of no use, and is left aside."""
    if network := network_of(job.problem, plan, job.options, job.control.quiet().within(0.5)):
        job.offer(job.problem.without_idle_sites(network))


def evaluate_plan(problem: Problem, plan: Plan, options: Options, control: Control) -> Answer:
    # A customer that a request's assignments leave out is not served.
    network = network_of(problem, plan, options, control, complete=plan.assignments is not None)
    return evaluate(problem, network) if network else Answer()


def network_of(
    problem: Problem, plan: Plan, options: Options, control: Control, complete: bool = False
) -> Network | None:
    """The plan, with the best sites for the customers that it does not assign.

    As many limits as can be kept are kept. None if the search was stopped too soon to tell.
    """
    is_open = open_sites(problem, plan)
    given = _given_sites(problem, plan.assignments or {}, complete)
    narrowed = replace(problem, forced=is_open, closed=~is_open, fewest=0, most=len(is_open))
    best_lanes = _best_lanes(narrowed, given)
    settled = narrowed.only_reach_matters or (given != _ANY).all()
    if settled or len(np.unique(best_lanes.customer)) < len(given):
        return best_lanes
    # A customer with no lane in reach takes a longer one, which the evaluator then reports.
    reach = np.where(problem.in_reach[is_open].any(axis=0), problem.in_reach, problem.lanes)
    reach = np.where(given == _ANY, reach, given == np.arange(len(is_open))[:, None])
    for looser in _ever_looser(replace(narrowed, in_reach=reach)):
        job = Job(looser, options, control, judge=problem)
        auto(job)
        cheapest_tie(job)
        if job.best:
            return tidy(looser, job.best)
        if job.bound < np.inf:
            return best_lanes if is_feasible(problem, best_lanes) else None
    return best_lanes


def _given_sites(problem: Problem, assignments: Mapping[str, str], complete: bool) -> Ints:
    """Under `coverage`, a customer whose site is out of reach is not served."""
    index, customers = index_of(problem.instance.sites), problem.instance.customers
    given = np.array([index.get(assignments.get(c.id, ""), _ANY) for c in customers])
    if problem.outside:
        in_reach = problem.in_reach[given, np.arange(len(given))]
        given[np.where(given == _ANY, complete, ~in_reach)] = len(index)
    return given


def _ever_looser(problem: Problem) -> Iterator[Problem]:
    """The capacities go last."""
    limits = list(problem.limits.items())
    unlimited = np.full(len(problem.capacity), np.inf)
    for capacity in (problem.capacity, unlimited)[: 1 + np.isfinite(problem.capacity).any()]:
        for count in range(len(limits), -1, -1):
            for kept in combinations(limits, count):
                yield replace(problem, limits=dict(kept), capacity=capacity)


def _best_lanes(problem: Problem, given: Ints) -> Network:
    """Each other customer takes its best lane, whatever the capacities and limits.

    Customers and assignments without a lane are left out.
    """
    loose = replace(problem, capacity=np.full(len(problem.capacity), np.inf), limits={})
    is_open, free = problem.forced, given == _ANY
    site = np.where(free, loose.best_site(problem.objective, is_open), given)
    if (site == _ANY).any():
        anywhere = problem.instance.model_copy(update={"max_distance": None})
        further = replace(loose, instance=anywhere, in_reach=problem.lanes)
        site = np.where(site == _ANY, further.best_site(problem.objective, is_open), site)
    served = np.flatnonzero((site != _ANY) & problem.lanes[site, np.arange(len(site))])
    network = Network(is_open, site[served], served, np.ones(len(served)))
    return tidy(loose, network, held=~free) if free.any() else network
