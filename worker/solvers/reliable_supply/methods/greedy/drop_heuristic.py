"""The paper's drop heuristic: open everything, then close one site at a time."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from app.schemas.reliable_supply import Point
from app.schemas.results import Notice
from worker.solvers.reliable_supply.classics import CLASSICS
from worker.solvers.reliable_supply.evaluate import evaluate, is_feasible, point
from worker.solvers.reliable_supply.methods.greedy.nearest_assignment import Nearest
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Problem, allowed
from worker.solvers.reliable_supply.tie_breaking import tidy
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools, Floats

_RELIABILITY_TIE = 0.001
# Past this many sites × customers, steps name their sites only, or a result would take gigabytes.
_MOST_ASSIGNMENTS = 1_000_000


def greedy(job: Job, start: Bools | None) -> Answer:
    problem, control = job.problem, job.control
    is_open = ~problem.closed & (True if start is None else start | problem.forced)
    in_full = is_open.sum() * len(problem.demand) <= _MOST_ASSIGNMENTS
    steps: list[Point] = []
    best, least = job.best, job.loss
    for network in drop(job, is_open):
        steps.append(point(problem, network, in_full))
        loss = problem.loss(problem.objective, network)
        # Of equal steps the later is the cheaper.
        if loss <= least and is_feasible(problem, network):
            best, least = network, loss
            control.save(abs(loss), partial(_answer, problem, best, steps.copy()))
        control.progress("closing sites", 1 - network.is_open.sum() / is_open.sum())
    if best is not None:
        return _answer(problem, best, steps)
    message = (
        "No step of the greedy heuristic is within the capacities and limits. "
        "That does not show that no plan is: the method auto finds one or says why there is none."
    )
    stuck = [] if control.should_stop() else [Notice(code="greedy_stuck", message=message)]
    return Answer(warnings=stuck)


def drop(job: Job, is_open: Bools) -> Iterator[Network]:
    """Every plan on the way."""
    nearest = Nearest(job.problem, is_open)
    while (network := nearest.network()) is not None:
        yield network
        if (site := _best_removal(job, nearest, network)) is None:
            return
        nearest.close(site)


def _answer(problem: Problem, network: Network, steps: list[Point]) -> Answer:
    return evaluate(problem, tidy(problem, network, only_ties=True), steps=steps)


def _best_removal(job: Job, nearest: Nearest, network: Network) -> int | None:
    problem, count = job.problem, network.is_open.sum()
    if count <= max(problem.fewest, 1):
        return None
    sites = np.flatnonzero(network.is_open & ~problem.forced)
    losses = nearest.losses_without(sites, job.control)
    if job.control.should_stop():
        return None
    cost, by_count = problem.loss("cost", network), problem.objective == "sites"
    fit = allowed(losses[0]) < (np.inf if count > problem.most or by_count else cost)
    if not fit.any():
        return None
    settled_by = nearest.figures.index(problem.objective)
    if problem.objective in CLASSICS:
        fit &= losses[settled_by] <= allowed(losses[settled_by, fit].min())
        settled_by = 0
    elif problem.on_time is not None:
        fit &= losses[2] <= losses[2, fit].min() + _RELIABILITY_TIE
        settled_by = 1
    return int(sites[_first_least(np.where(fit, losses[settled_by], np.inf))])


def _first_least(values: Floats) -> int:
    return int(np.argmax(values <= values.min() * (1 + 1e-12)))
