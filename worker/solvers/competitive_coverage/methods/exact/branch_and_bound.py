"""Branch and bound on the sites' levels, the region with the highest bound first.

Bounds come from `relaxation`, which holds for the bi-level problem. A plan's profit always comes
from the customers' true response, so the result is exact however loose a bound may be.
Unlike the other models' trees it divides ranges: of a site's levels, the capacity and the count.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from worker.solvers.competitive_coverage.lagrangian.level_choice import best_with_each
from worker.solvers.competitive_coverage.lagrangian.relaxation import (
    Priced,
    Region,
    Relaxation,
    without_limits,
)
from worker.solvers.competitive_coverage.lagrangian.subgradient import ROUND, Descent
from worker.solvers.competitive_coverage.methods.exact.branching import (
    Brancher,
    Cut,
    narrowed,
    plans_in,
)
from worker.solvers.competitive_coverage.methods.exact.local_search import improve, rounded
from worker.solvers.competitive_coverage.methods.incumbent import Record
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.search_tree import OpenNodes

_MOST_DUTIES = 6_000_000
_ROOT_ROUNDS, _ROOT_PROGRESS = 50, 0.01
_NODE_ROUNDS, _NODE_PROGRESS = 6, 0.15
"""A descent takes at most so many rounds, while they close this share of what is left."""
_NEIGHBORS = 25
_FEW_PLANS = 16
_CHOICES, _TRIAL_STEPS = 6, 30


@dataclass(frozen=True)
class _Node:
    bound: float
    region: Region
    prices: np.ndarray
    cut: Cut


class Search:
    def __init__(self, record: Record, least: Ints, gap: float, *, proves: bool) -> None:
        """`proves` is False on sampled scenarios, whose bounds are not the true problem's."""
        self._record, self._least, self._gap, self._proves = record, least, gap, proves
        self._control = record.control
        self._relaxation = Relaxation(record.problem, record.market)
        self._brancher = Brancher(self._relaxation.usage)
        self._open = OpenNodes[_Node]()
        """By their bounds on the loss, which is the profit with its sign turned."""
        self._reported = np.inf
        self._plan_bounds: deque[Floats] = deque(maxlen=4)
        self._improved_at = -np.inf
        self.noise = self._relaxation.noise

    def run(self) -> float:
        """A bound on all plans. The best one is in the record."""
        self._control.progress("bounding")
        if region := narrowed(self._relaxation.everything, self._relaxation.usage):
            root = self._root(region)
            self._open.node_bytes = 4 * len(root.prices) + region.allowed.size
            self._branch(root, np.inf)
        while self._open and not self._control.should_stop():
            self._control.progress("branching")
            self._report(-self._open.proved)
            self._visit(self._open.pop())
        return min(self._reported, max(-self._open.proved, self._record.profit))

    @property
    def _goal(self) -> float:
        """A region whose bound is no higher holds no plan that is better by more than the gap."""
        profit = self._record.profit
        return profit + max(0.99 * self._gap * abs(profit), self.noise)

    def _report(self, bound: float) -> None:
        self._reported = min(self._reported, max(bound, self._record.profit))
        if self._proves:
            self._control.bound(self._reported)

    def _root(self, region: Region) -> Descent:
        relaxation, market = self._relaxation, self._record.market
        starts = [Descent(relaxation, region, k * relaxation.first_prices()) for k in (0, 1)]
        plain = self._descend_fully(min(starts, key=lambda descent: descent.bound))
        done = plain.bound <= self._goal or self._control.should_stop()
        if done or len(market.part) > _MOST_DUTIES:
            return plain
        dutiful = Descent(relaxation, region, relaxation.with_duties(plain.prices))
        dutiful = self._descend_fully(dutiful)
        helps = plain.bound - dutiful.bound > 0.05 * (plain.bound - self._record.profit)
        return dutiful if helps else plain

    def _descend_fully(self, descent: Descent) -> Descent:
        history = [descent.bound]
        while descent.bound > self._goal and not self._control.should_stop():
            descent.run(ROUND, self._goal, self._control)
            self._report(descent.bound)
            self._round(descent)
            if len(history) in (2, 4):
                self._improve(descent)
            history.append(descent.bound)
            fall = history[-4] - history[-1] if len(history) > 4 else np.inf
            if fall < _ROOT_PROGRESS * (history[-1] - self._goal) or len(history) > _ROOT_ROUNDS:
                break
        self._improve(descent)
        return descent

    def _visit(self, node: _Node) -> None:
        if node.bound <= self._goal:
            self._open.drop(-node.bound)
            return
        descent = Descent(self._relaxation, node.region, node.prices)
        for k in range(_NODE_ROUNDS):
            before = descent.bound
            descent.run(ROUND, self._goal, self._control)
            if k and before - descent.bound <= _NODE_PROGRESS * (descent.bound - self._goal):
                break
        self._brancher.learn(node.cut, node.bound - max(descent.bound, self._goal))
        if descent.bound > self._goal:
            self._round(descent)
            if self._record.profit > self._improved_at:
                self._improve(descent)
        self._branch(descent, node.bound)

    def _round(self, descent: Descent) -> None:
        plan = rounded(self._record.problem, descent.mix, self._least)
        if not self._control.should_stop():
            self._record.offer(plan)

    def _improve(self, descent: Descent) -> None:
        record, relaxation = self._record, self._relaxation
        wide = [relaxation.plan_bounds(descent.prices)]
        while not self._control.should_stop() and descent.bound > self._goal:
            self._improved_at = record.profit
            only = np.arange(len(record.problem.capacity)) == record.levels[:, None]
            prices = without_limits(descent.prices)
            fitted = Descent(relaxation, Region(only, relaxation.everything.limits), prices)
            fitted.run(ROUND, record.profit, self._control)
            self._plan_bounds.append(relaxation.plan_bounds(fitted.prices))
            if not improve(record, np.array([*wide, *self._plan_bounds]), _NEIGHBORS):
                return

    def _branch(self, descent: Descent, ceiling: float) -> None:
        """Drop the levels that cannot beat the best plan, and cut what is left in two."""
        bound, region = min(descent.bound, ceiling), descent.region
        if bound <= self._goal:
            self._open.drop(-bound)
            return
        with_level = descent.best.paid + best_with_each(descent.best.worth, region.limits)
        hopeful = with_level > self._goal
        self._open.drop(-with_level[~hopeful].max(initial=-np.inf))
        left = narrowed(Region(hopeful, region.limits), self._relaxation.usage)
        if left is None or self._settle(left, descent.best, bound):
            return
        prices = descent.prices.astype(np.float32)
        for cut in self._best_cuts(left, descent):
            if half := narrowed(cut.region, self._relaxation.usage):
                self._open.push(-bound, _Node(bound, half, prices, cut))

    def _best_cuts(self, region: Region, descent: Descent) -> list[Cut]:
        """A choice that was never made before gets a short trial on both of its sides."""
        brancher = self._brancher
        options = brancher.options(region, descent.mix, _CHOICES)
        if len(options) == 1 or self._control.should_stop():
            return options[0]
        for cuts in options:
            for cut in filter(brancher.untested, cuts):
                bound = self._goal
                if half := narrowed(cut.region, self._relaxation.usage):
                    trial = Descent(self._relaxation, half, descent.prices)
                    trial.run(_TRIAL_STEPS, self._goal, self._control)
                    bound = max(trial.bound, bound)
                brancher.learn(cut, descent.bound - bound)
        least = 1e-3 * (descent.bound - self._goal)
        return max(
            options, key=lambda cuts: np.prod([brancher.expected_drop(c) / least + 1 for c in cuts])
        )

    def _settle(self, region: Region, best: Priced, bound: float) -> bool:
        """Cost a region's plans one by one, if so few are hopeful that it beats more bounding."""
        plans = plans_in(region, self._relaxation.usage)
        if plans is None:
            return False
        worth = best.worth[np.arange(plans.shape[1]), plans].sum(axis=1)
        bounds = np.minimum(best.paid + worth, bound)
        if np.count_nonzero(bounds > self._goal) > _FEW_PLANS:
            return False
        for k in np.argsort(-worth, kind="stable"):
            if (
                bounds[k] <= self._goal
                or self._control.should_stop()
                or self._record.offer(plans[k], settle=True).finding == "unknown"
            ):
                self._open.drop(-bounds[k])
        return True
