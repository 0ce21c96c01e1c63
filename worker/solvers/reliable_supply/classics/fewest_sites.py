"""The objective `sites`: set covering, which also bounds the problem with capacities and limits."""

import math
from functools import partial

import numpy as np

from worker.solvers.reliable_supply.classics.large_covers import fewest_with_capacities
from worker.solvers.reliable_supply.classics.set_cover import Cover, nearest_plan
from worker.solvers.reliable_supply.effort import EFFORTS, rationed
from worker.solvers.reliable_supply.methods.exact import exact
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.toolkit.arrays import Bools

# Of the first round, in steps of the local search and of HiGHS.
_SEARCH_STEPS, _BRANCHING_STEPS = 2000, 100


def fewest_sites(job: Job, prove: bool = True) -> None:
    problem, control = job.problem, job.control
    if not problem.usable.any(axis=0).all():
        job.prove(math.inf)
        return
    cover = Cover(problem, problem.usable, np.random.default_rng(job.options.seed))
    size, smallest = problem.most + 1, problem.forced

    def take(is_open: Bools) -> None:
        nonlocal size, smallest
        if is_open.sum() < size:
            size, smallest = int(is_open.sum()), is_open
        job.offer(nearest_plan(problem, is_open))

    def note(count: int) -> None:
        job.prove(math.inf if count > problem.most else max(count, problem.fewest))

    note(1)
    for effort in EFFORTS:
        control.progress("improving the plan")
        while not job.finished and job.bound < size:
            if (found := cover.search(size - 1, _SEARCH_STEPS * effort, control)) is None:
                break
            take(found)
        if not problem.only_reach_matters and job.loss > size:
            break  # it is not reach that decides
        if prove and not job.finished:
            control.progress("branching")
            steps = rationed(control, _BRANCHING_STEPS * effort)
            cover.branch(size - 1, steps, take, note, lambda: job.proved)
        if job.finished or not (prove and problem.only_reach_matters):
            break
    if not job.finished and not problem.only_reach_matters:
        exact(job, prove, partial(fewest_with_capacities, cover=smallest, least=job.bound))
