"""The search for the frontier of a problem that is too large to enumerate.

A plan that is best for some weighted sum of the figures is unbeaten, and is quick to prove. Where
such plans are too few, the rest are found with limits: the cheapest plan within limits on the
other figures is also the cheapest for all limits between its own figures and those (Kirlik and
Sayın, "A New Algorithm for Generating All Nondominated Solutions of Multiobjective Discrete
Optimization Problems").
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from worker.solvers.reliable_supply.enumeration.dominance import first_by, losses_of, unbeaten
from worker.solvers.reliable_supply.methods.exact import Weights, exact, optimize
from worker.solvers.reliable_supply.methods.frontier.search_boxes import Boxes
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.problem import Figure, Problem, allowed
from worker.solvers.reliable_supply.tie_breaking import tidy
from worker.solvers.toolkit.arrays import Floats

# Plans that differ by less than this part of a figure's range count as one.
_RESOLUTION = 1e-6
_GAP = 1e-7
_LEAST_WEIGHT = 1e-3


class UnfinishedError(Exception):
    """A solve ended without its proof."""


class Tracer:
    """`seen` are the plans that none met so far beats, and `proved` those that none can."""

    def __init__(self, job: Job, on_plans: Callable[[list[Network]], None]) -> None:
        self._job, self._problem, self._on_plans = job, job.problem, on_plans
        self._wanted, self._rng = job.options.max_points, np.random.default_rng(job.options.seed)
        self._gap = min(job.options.gap, _GAP)
        self._range = np.ones(len(self._problem.figures))
        self.seen: list[Network] = []
        self.proved: list[Network] = []

    def sketch(self) -> None:
        """Good plans over the whole range, without proofs."""
        exact(self._job, prove=False)
        self._note([tidy(self._problem, plan) for plan in self._job.starts])
        for figure in self._problem.figures:
            self._solve({figure: 1.0}, {}, gap=None)
        if self.seen and len(self._range) > 1:
            for mix in np.eye(len(self._range)):
                self._solve(self._weights(mix), {}, gap=None)
            self._fill_gaps(prove=False)

    def prove(self) -> bool:
        """Find more plans than are wanted, or all. Whether they are all."""
        job, problem = self._job, self._problem
        for figure in dict.fromkeys([problem.objective, *problem.figures]):
            job.control.progress("proving the extremes")
            if (plan := self._unbeaten_best(figure, {})) is None:
                return True
            if figure == problem.objective:
                loss = problem.loss(figure, plan)
                job.prove(loss - self._gap * abs(loss))
        if len(self._range) == 1:
            return True
        self._fill_gaps(prove=True)
        return self._search_boxes()

    def _fill_gaps(self, prove: bool) -> None:
        """Solve for weights that would tie the two neighboring plans that are furthest apart."""
        stage, tries = "proving" if prove else "sketching", dict[tuple[int, int], int]()
        for _ in range(4 * self._wanted):
            plans = self.proved if prove else self.seen
            if not 1 < len(plans) <= self._wanted:
                return
            self._job.control.progress(f"{stage} the frontier", len(plans) / self._wanted)
            steps = np.diff(losses_of(self._problem, plans) / self._range, axis=0)
            pairs = list(zip(map(id, plans), map(id, plans[1:]), strict=False))
            lengths = np.linalg.norm(steps, axis=1) / [4.0 ** tries.get(p, 0) for p in pairs]
            pair, step = pairs[lengths.argmax()], steps[lengths.argmax()]
            tries[pair] = tries.get(pair, 0) + 1
            if tries[pair] > 3:
                return
            others = self._rng.dirichlet(np.ones(len(step) - 1)) * (step[1:] < 0) + 1e-4
            weights = self._weights(np.append(abs(others @ step[1:]), others * step[0]))
            plan = self._solve(weights, {}, gap=0.0 if prove else None)
            if plan and prove:
                self.proved = unbeaten(self._problem, [*self.proved, plan])

    def _search_boxes(self) -> bool:
        problem, others = self._problem, self._problem.figures[1:]
        losses = losses_of(problem, self.proved)[:, 1:]
        step = _RESOLUTION * self._range[1:] + 2 * ROUNDING * np.abs(losses).max(axis=0)
        boxes = Boxes(losses.min(axis=0), losses.max(axis=0), step)
        boxes.remove(losses[0], np.full(len(others), np.inf))
        fruitful = True
        while boxes and len(self.proved) <= self._wanted:
            self._job.control.progress("proving the frontier", len(self.proved) / self._wanted)
            # The middle of a box spreads the plans; only its corner can show that it is empty.
            corner, count = boxes.middle() if fruitful else boxes.corner(), len(self.proved)
            limits = {f: v for f, v in zip(others, corner - step, strict=True) if v < np.inf}
            plan = self._unbeaten_best("cost", limits)
            lowest = losses_of(problem, [plan])[0, 1:] if plan else np.full(len(others), -np.inf)
            boxes.remove(np.minimum(lowest, corner - step), corner)
            fruitful = len(self.proved) > count or not fruitful
        return not boxes

    def _weights(self, mix: Floats) -> Weights:
        mix = np.maximum(mix / (mix.max() or 1), _LEAST_WEIGHT)
        return dict(zip(self._problem.figures, (mix / self._range).tolist(), strict=True))

    def _unbeaten_best(self, figure: Figure, limits: Weights) -> Network | None:
        """The best by one figure, then the best by all among those that are no worse in any."""
        problem = self._problem
        plan = self._solve({figure: 1.0}, limits, self._gap)
        if plan is None or any(plan is known for known in self.proved):
            return plan
        if len(problem.figures) > 1:
            own = dict(zip(problem.figures, losses_of(problem, [plan])[0], strict=True))
            # A sum that leans to this figure needs no limits, and mostly gives the same plan.
            leaning = self._weights(np.eye(len(own))[problem.figures.index(figure)])
            rival = None if limits else self._solve(leaning, {}, 0.0)
            if not (rival and _within(problem, own, rival)):
                rival = self._solve(self._weights(np.ones(len(own))), own, self._gap)
            plan = rival or plan
        self.proved = unbeaten(problem, [*self.proved, plan])
        return plan

    def _solve(self, weights: Weights, limits: Weights, gap: float | None) -> Network | None:
        """With no `gap`, nothing is proved."""
        job, own, prove = self._job, self._problem.limits, gap is not None
        both = {f: min(own.get(f, np.inf), limits.get(f, np.inf)) for f in {**own, **limits}}
        problem = replace(self._problem, limits=both)
        options = job.options.model_copy(update={"gap": gap}) if prove else job.options
        starts = [plan for plan in self.proved + self.seen if _within(problem, both, plan)]
        found = optimize(problem, weights, options, job.control.quiet(), starts, prove)
        if found.network:
            self._note([found.network])
        if job.control.should_stop() or (prove and not found.proved):
            raise UnfinishedError
        return found.network and next(
            (plan for plan in self.proved if _same(plan, found.network)), found.network
        )

    def _note(self, plans: list[Network]) -> None:
        if not plans:
            return
        job, problem = self._job, self._problem
        self.seen = unbeaten(problem, self.seen + plans)
        losses = losses_of(problem, self.seen)
        size = np.abs(losses).max(axis=0)
        self._range = np.maximum(np.ptp(losses, axis=0), np.where(size > 0, 1e-3 * size, 1))
        job.best = first_by(problem, problem.objective, self.seen)
        job.loss = problem.loss(problem.objective, job.best)
        self._on_plans(self.seen)


def _within(problem: Problem, limits: Weights, plan: Network) -> bool:
    return all(problem.loss(figure, plan) <= allowed(limit) for figure, limit in limits.items())


def _same(plan: Network, other: Network) -> bool:
    return all(
        np.array_equal(a, b) for a, b in zip(vars(plan).values(), vars(other).values(), strict=True)
    )
