"""Plans that no other beats on all figures.

A small problem is enumerated. Any other is first sketched with weighted sums, which is quick, and
then searched with limits: the cheapest plan within limits on the other figures is also the
cheapest for all limits between its own figures and those (Kirlik and Sayın, "A New Algorithm for
Generating All Nondominated Solutions of Multiobjective Discrete Optimization Problems").
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from app.schemas.results import Notice
from worker.solvers.answer import Answer
from worker.solvers.arrays import Floats
from worker.solvers.reliable_supply.boxes import Boxes
from worker.solvers.reliable_supply.enumeration import first_by, unbeaten_plans
from worker.solvers.reliable_supply.evaluate import evaluate, point
from worker.solvers.reliable_supply.exact import Weights, exact, optimize
from worker.solvers.reliable_supply.greedy import drop
from worker.solvers.reliable_supply.job import Job
from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.problem import Figure, Problem, allowed

# Plans that differ by less than this part of a figure's range count as one.
_RESOLUTION = 1e-6
# Up to this size, the drop heuristic's steps come along for comparison.
_MOST_LANES_FOR_STEPS = 20_000

_UNPROVED = Notice(
    code="frontier_unproved",
    message="The search ended early. No listed plan beats another, but one not found might.",
)


class _UnfinishedError(Exception):
    """A solve ended without its proof."""


def frontier(job: Job) -> Answer | None:
    """None if there is no plan to show."""
    problem = job.problem
    steps = None
    if problem.lanes.size <= _MOST_LANES_FOR_STEPS:
        steps = [point(problem, step) for step in drop(job, ~problem.closed)]
    plans, complete, proved = unbeaten_plans(problem), True, True
    if plans is None:
        search = _Search(job)
        try:
            search.sketch()
            complete = search.prove()
            plans = search.proved
        except _UnfinishedError:
            plans, complete, proved = search.seen + job.starts, False, False
    if not plans:
        job.prove(np.inf if proved else -np.inf)
        return None
    best, extras = _listing(problem, plans, job.options.max_points, complete)
    if complete:
        job.prove(problem.loss(problem.objective, best))
    answer = job.answer(best, steps=steps, **extras)
    return replace(answer, warnings=[] if proved else [_UNPROVED])


def _losses(problem: Problem, plans: Iterable[Network]) -> Floats:
    return np.array([[problem.loss(f, plan) for f in problem.figures] for plan in plans])


def _unbeaten(problem: Problem, plans: list[Network]) -> list[Network]:
    """Cheapest first, and one of any equals."""
    losses = _losses(problem, plans)
    edge = losses + 1e-12 * np.abs(losses)
    kept: list[int] = []
    for k in np.lexsort(losses.T[::-1]):
        if not (losses[kept] <= edge[k]).all(axis=1).any():
            beaten = (losses[k] <= edge[kept]).all(axis=1)
            kept = [*np.array(kept, dtype=int)[~beaten].tolist(), k]
    return [plans[k] for k in kept]


def _listing(
    problem: Problem, plans: list[Network], most: int, complete: bool
) -> tuple[Network, dict[str, object]]:
    """The best plan for the objective, and the solution's fields."""
    plans = _unbeaten(problem, plans)
    extremes = {id(first_by(problem, figure, plans)) for figure in problem.figures}
    chosen = np.array([id(plan) in extremes for plan in plans])
    losses = _losses(problem, plans)
    places = losses / np.maximum(np.ptp(losses, axis=0), 1e-300)
    apart = np.min([np.linalg.norm(places - place, axis=1) for place in places[chosen]], axis=0)
    for _ in range(min(most, len(plans)) - int(chosen.sum())):
        chosen[farthest := np.where(chosen, -1, apart).argmax()] = True
        apart = np.minimum(apart, np.linalg.norm(places - places[farthest], axis=1))
    points = [point(problem, plans[k]) for k in np.flatnonzero(chosen)]
    extras = {"frontier": points, "frontier_complete": complete and bool(chosen.all())}
    return first_by(problem, problem.objective, plans), extras


def _so_far(problem: Problem, plans: list[Network], most: int) -> Answer:
    best, extras = _listing(problem, plans, most, complete=False)
    return replace(evaluate(problem, best, **extras), warnings=[_UNPROVED])


class _Search:
    def __init__(self, job: Job) -> None:
        self._job, self._problem = job, job.problem
        self._options = job.options.model_copy(update={"gap": job.options.gap / 1000})
        self.seen: list[Network] = []
        self.proved: list[Network] = []
        self._range = np.ones(len(self._problem.figures))

    def sketch(self) -> None:
        """Each figure alone, then the weights that would tie the two plans furthest apart."""
        job, problem = self._job, self._problem
        exact(job, prove=False)
        self._note(job.starts)
        for figure in problem.figures:
            self._solve({figure: 1.0}, {}, prove=False)
        if not self.seen or len(problem.figures) == 1:
            return
        for mix in np.eye(len(problem.figures)):
            self._solve(self._weights(mix + 1e-4), {}, prove=False)
        rng, tries = np.random.default_rng(job.options.seed), dict[tuple[int, int], int]()
        for done in range(job.options.max_points):
            job.control.progress("sketching the frontier", done / job.options.max_points)
            steps = np.diff(_losses(problem, self.seen) / self._range, axis=0)
            pairs = list(zip(map(id, self.seen), map(id, self.seen[1:]), strict=False))
            lengths = np.linalg.norm(steps, axis=1) / [4.0 ** tries.get(p, 0) for p in pairs]
            if not pairs or tries.get(pair := pairs[lengths.argmax()], 0) > 2:
                return
            tries[pair], step = tries.get(pair, 0) + 1, steps[lengths.argmax()]
            others = rng.dirichlet(np.ones(len(step) - 1)) * (step[1:] < 0) + 1e-4
            mix = np.append(abs(others @ step[1:]), others * step[0]) + 1e-9
            self._solve(self._weights(mix / mix.max()), {}, prove=False)

    def prove(self) -> bool:
        """Find more plans than are wanted, or all. Whether they are all."""
        job, problem = self._job, self._problem
        extremes = {}
        for figure in dict.fromkeys([problem.objective, *problem.figures]):
            job.control.progress("proving the extremes")
            if (plan := self._unbeaten_best(figure, {})) is None:
                return True
            extremes[figure] = plan
            job.prove(problem.loss(problem.objective, extremes[problem.objective]) - self._slack())
        others = problem.figures[1:]
        if not others:
            return True
        losses = _losses(problem, self.proved)[:, 1:]
        step = _RESOLUTION * self._range[1:] + 2 * ROUNDING * np.abs(losses).max(axis=0)
        boxes = Boxes(losses.min(axis=0), losses.max(axis=0), step)
        boxes.remove(_losses(problem, [extremes["cost"]])[0, 1:], np.full(len(others), np.inf))
        fruitful = True
        while boxes and len(self.proved) <= job.options.max_points:
            job.control.progress("proving the frontier", len(self.proved) / job.options.max_points)
            # The middle of a box spreads the plans; only its corner can show that it is empty.
            corner, count = boxes.middle() if fruitful else boxes.corner(), len(self.proved)
            limits = {f: v for f, v in zip(others, corner - step, strict=True) if v < np.inf}
            plan = self._unbeaten_best("cost", limits)
            lowest = _losses(problem, [plan])[0, 1:] if plan else np.full(len(others), -np.inf)
            boxes.remove(np.minimum(lowest, corner - step), corner)
            fruitful = len(self.proved) > count or not fruitful
        return not boxes

    def _slack(self) -> float:
        return self._options.gap * abs(self._job.loss)

    def _weights(self, mix: Floats) -> Weights:
        return dict(zip(self._problem.figures, (mix / self._range).tolist(), strict=True))

    def _unbeaten_best(self, figure: Figure, limits: Weights) -> Network | None:
        """The best by one figure, then the best by all among those that are no worse in any."""
        problem = self._problem
        plan = self._solve({figure: 1.0}, limits, prove=True)
        if plan is None or any(plan is known for known in self.proved):
            return plan
        if len(problem.figures) > 1:
            own = dict(zip(problem.figures, _losses(problem, [plan])[0], strict=True))
            plan = self._solve(self._weights(np.ones(len(own))), own, prove=True) or plan
        self.proved = _unbeaten(problem, [*self.proved, plan])
        return plan

    def _solve(self, weights: Weights, limits: Weights, prove: bool) -> Network | None:
        job, own = self._job, self._problem.limits
        both = {f: min(own.get(f, np.inf), limits.get(f, np.inf)) for f in {**own, **limits}}
        problem = replace(self._problem, limits=both)
        options = self._options if prove else job.options
        starts = [plan for plan in self.proved + self.seen if _within(problem, plan)]
        found = optimize(problem, weights, options, job.control.quiet(), starts, prove)
        if found.network:
            self._note([found.network])
        if job.control.should_stop() or (prove and not found.proved):
            raise _UnfinishedError
        return found.network and next(
            (plan for plan in self.proved if _same(plan, found.network)), found.network
        )

    def _note(self, plans: list[Network]) -> None:
        if not plans:
            return
        job, problem = self._job, self._problem
        self.seen = _unbeaten(problem, self.seen + plans)
        losses = _losses(problem, self.seen)
        size = np.abs(losses).max(axis=0)
        self._range = np.maximum(np.ptp(losses, axis=0), np.where(size > 0, 1e-3 * size, 1))
        job.best = first_by(problem, problem.objective, self.seen)
        job.loss = problem.loss(problem.objective, job.best)
        job.control.save(
            abs(job.loss), partial(_so_far, problem, self.seen, job.options.max_points)
        )


def _within(problem: Problem, plan: Network) -> bool:
    return all(problem.loss(f, plan) <= allowed(limit) for f, limit in problem.limits.items())


def _same(plan: Network, other: Network) -> bool:
    return all(
        np.array_equal(a, b) for a, b in zip(vars(plan).values(), vars(other).values(), strict=True)
    )
