"""Plans that no other beats on all figures: enumerated if the problem is small, else traced."""

from dataclasses import replace
from functools import partial

import numpy as np

from app.schemas.reliable_supply import Point
from app.schemas.results import Notice
from worker.solvers.reliable_supply.enumeration.complete_search import unbeaten_plans
from worker.solvers.reliable_supply.enumeration.dominance import first_by, losses_of, unbeaten
from worker.solvers.reliable_supply.evaluate import evaluate, point
from worker.solvers.reliable_supply.methods.frontier.epsilon_constraint import (
    Tracer,
    UnfinishedError,
)
from worker.solvers.reliable_supply.methods.greedy.drop_heuristic import drop
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.toolkit.answer import Answer

# Up to this size, the drop heuristic's steps come along for comparison.
_MOST_LANES_FOR_STEPS = 20_000

_UNPROVED = Notice(
    code="frontier_unproved",
    message="The search ended early. No listed plan beats another, but one not found might.",
)


def frontier(job: Job) -> Answer | None:
    """None if there is no plan to show."""
    problem = job.problem
    steps = None
    if problem.lanes.size <= _MOST_LANES_FOR_STEPS:
        steps = [point(problem, step) for step in drop(job, ~problem.closed)]
    plans, complete, proved = unbeaten_plans(problem), True, True
    if plans is None:
        search = Tracer(job, partial(_save, job, steps))
        try:
            search.sketch()
            complete = search.prove()
            plans = search.proved
        except UnfinishedError:
            plans, complete, proved = search.seen + job.starts, False, False
    if not plans:
        job.prove(np.inf if proved else -np.inf)
        return None
    best, extras = _listing(problem, plans, job.options.max_points, complete)
    if complete:
        job.prove(problem.loss(problem.objective, best))
    answer = job.answer(best, steps=steps, **extras)
    return replace(answer, warnings=[] if proved else [_UNPROVED])


def _listing(
    problem: Problem, plans: list[Network], most: int, complete: bool
) -> tuple[Network, dict[str, object]]:
    """The best plan for the objective, and the solution's fields."""
    plans = unbeaten(problem, plans)
    extremes = {id(first_by(problem, figure, plans)) for figure in problem.figures}
    chosen = np.array([id(plan) in extremes for plan in plans])
    losses = losses_of(problem, plans)
    places = losses / np.maximum(np.ptp(losses, axis=0), 1e-300)
    apart = np.min([np.linalg.norm(places - place, axis=1) for place in places[chosen]], axis=0)
    for _ in range(min(most, len(plans)) - int(chosen.sum())):
        chosen[farthest := np.where(chosen, -1, apart).argmax()] = True
        apart = np.minimum(apart, np.linalg.norm(places - places[farthest], axis=1))
    points = [point(problem, plans[k]) for k in np.flatnonzero(chosen)]
    extras = {"frontier": points, "frontier_complete": complete and bool(chosen.all())}
    return first_by(problem, problem.objective, plans), extras


def _save(job: Job, steps: list[Point] | None, plans: list[Network]) -> None:
    def costed() -> Answer:
        best, extras = _listing(job.problem, plans, job.options.max_points, complete=False)
        return replace(evaluate(job.problem, best, steps=steps, **extras), warnings=[_UNPROVED])

    job.control.save(abs(job.loss), costed)
