"""The objective `longest_distance`: bisection on the lanes' lengths.

Whether a radius is enough is a covering problem. Local search brings the radius down; then one
proof, that the next shorter radius is not enough, is often all that is left. A radius that an
effort does not settle is tried again with more, after those that are easier.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from worker.solvers.reliable_supply.classics.set_cover import Cover, nearest_plan
from worker.solvers.reliable_supply.effort import EFFORTS, rationed
from worker.solvers.reliable_supply.methods.exact import any_plan
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.toolkit.arrays import Bools, Floats

# Of the first round, in steps of the local search and of a proof.
_SEARCH_STEPS, _PROOF_STEPS = 4000, 300

Test = Callable[[Job, float, int], bool]
"""Offers the job a plan within the radius, if this effort finds one. True if there is none."""


def within_radius(problem: Problem, radius: float) -> Problem:
    assert problem.distance is not None
    return replace(problem, in_reach=problem.in_reach & (problem.distance <= radius))


def p_center(job: Job, prove: bool = True) -> None:
    problem = job.problem
    assert problem.distance is not None
    job.prove(float(problem.distance.min(axis=0, where=problem.usable, initial=np.inf).max()))
    if job.finished:
        return
    radii = np.unique(problem.distance[problem.usable & (problem.distance >= job.bound)])
    if not problem.only_reach_matters:
        _start_from_covering(job, radii)
    for effort in EFFORTS:
        if job.finished:
            return
        job.control.progress("improving the plan")
        if problem.only_reach_matters and effort == 1:
            _bisect(job, radii, _search_cover, effort, from_top=job.best is None)
        elif not prove:
            _bisect(job, radii, _test_plan, effort, from_top=True)
        if not prove:
            return
        job.control.progress("branching")
        _bisect(job, radii, _test_cover if problem.only_reach_matters else _test_plan, effort)


def _start_from_covering(job: Job, radii: Floats) -> None:
    """Without its capacities and limits the problem is far easier, and its bound still holds."""
    problem = job.problem
    _test_plan(job, radii[-1], 1)
    unlimited = np.full(len(problem.capacity), np.inf)
    loose = replace(problem, in_reach=problem.usable, capacity=unlimited, limits={})
    covering = Job(loose, job.options, job.control.quiet())
    covering.prove(job.bound)
    _bisect(covering, radii, _search_cover, 1)
    _bisect(covering, radii, _test_cover, 1)
    job.prove(covering.bound)
    if covering.best:
        job.offer(covering.best)
    if not job.finished:
        _bisect(job, radii[: np.searchsorted(radii, job.bound) + 2], _test_plan, 1, from_top=False)
    if not job.finished:
        _bisect(job, radii, _test_plan, 1, from_top=False)


def _bisect(job: Job, radii: Floats, test: Test, effort: int, from_top: bool = True) -> None:
    """`from_top` begins with the longest radius that would settle the job if it were too short."""

    def unsettled() -> int:
        return int(np.searchsorted(radii, job.loss * (1 - min(job.options.gap, 1))))

    low, high = int(np.searchsorted(radii, job.bound)), unsettled()
    while low < high and not job.finished:
        k, before = high - 1 if from_top else (low + high) // 2, job.loss
        if test(job, float(radii[k]), effort):
            job.prove(_after(job.problem, float(radii[k])))
            low = k + 1
        elif job.loss < before:
            high = min(high, unsettled())
        elif test is _search_cover:
            low = k + 1
        else:
            high = k
        from_top = False


def _after(problem: Problem, radius: float) -> float:
    """The next longer lane; infinite if there is none."""
    assert problem.distance is not None
    longer = problem.usable & (problem.distance > radius)
    return float(problem.distance.min(where=longer, initial=math.inf))


def _searched(job: Job, radius: float, effort: int) -> Cover:
    """The radius's covering problem, after a local search whose plan the job is offered."""
    problem, rng = job.problem, np.random.default_rng([job.options.seed, effort])
    assert problem.distance is not None
    cover = Cover(problem, problem.usable & (problem.distance <= radius), rng)
    if (is_open := cover.search(problem.most, _SEARCH_STEPS * effort, job.control)) is not None:
        job.offer(nearest_plan(problem, is_open))
    return cover


def _search_cover(job: Job, radius: float, effort: int) -> bool:
    _searched(job, radius, effort)
    return False


def _test_cover(job: Job, radius: float, effort: int) -> bool:
    problem, bounds = job.problem, [0]

    def take(is_open: Bools) -> None:
        job.offer(nearest_plan(problem, is_open))

    cover = _searched(job, radius, effort)
    control = rationed(job.control, _PROOF_STEPS * effort)
    cover.branch(problem.most, control, take, bounds.append, lambda: job.loss <= radius)
    return max(bounds) > problem.most


def _test_plan(job: Job, radius: float, effort: int) -> bool:
    control = rationed(job.control, _PROOF_STEPS * effort)
    found = any_plan(within_radius(job.problem, radius), job.options, control)
    if found.network:
        job.offer(found.network)
    return found.bound == math.inf
