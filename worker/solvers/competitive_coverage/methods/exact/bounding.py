"""Bounds on regions of plans, and the good plans that their prices point to."""

from collections import deque
from collections.abc import Callable

import numpy as np

from worker.solvers.competitive_coverage.lagrangian.region import Region
from worker.solvers.competitive_coverage.lagrangian.relaxation import Relaxation, without_limits
from worker.solvers.competitive_coverage.lagrangian.subgradient import ROUND, Descent
from worker.solvers.competitive_coverage.lagrangian.tightening import most_earned, tightened
from worker.solvers.competitive_coverage.methods.exact.local_search import improve, rounded
from worker.solvers.competitive_coverage.methods.exact.losing_customers import cases
from worker.solvers.competitive_coverage.methods.incumbent import Record
from worker.solvers.toolkit.arrays import Floats, Ints

_MOST_DUTIES = 6_000_000
_DUTY_TRIALS = 32
"""Duties double the work of a step. Where they did not pay, one node in so many tries again."""
_ROOT_ROUNDS, _ROOT_PROGRESS = 50, 0.01
_NODE_ROUNDS, _NODE_PROGRESS = 6, 0.15
"""A descent takes at most so many rounds, while they close this share of what is left."""
_NEIGHBORS = 25
_FAR_BETTER = 1000
"""Once the stake is so many times smaller, tightening the losses anew is worth a new tree."""


class Bounder:
    def __init__(self, record: Record, least: Ints, gap: float) -> None:
        self._record, self._least, self._gap, self._control = record, least, gap, record.control
        self._most = most_earned(record.market)
        self._stake = max(self._most - record.profit, 0.0)
        market = tightened(record.problem, record.market, self._stake)
        self.relaxation = Relaxation(record.problem, market)
        self._affords_duties, self._dutiful = len(market.part) <= _MOST_DUTIES, False
        self._plan_bounds: deque[Floats] = deque(maxlen=4)
        self._improved_at, self._nodes = -np.inf, 0

    @property
    def goal(self) -> float:
        """A region whose bound is no higher holds no plan that is better by more than the gap."""
        profit = self._record.profit
        return profit + max(0.99 * self._gap * abs(profit), self.relaxation.noise)

    @property
    def is_too_coarse(self) -> bool:
        return 0 < _FAR_BETTER * (self._most - self._record.profit) < self._stake

    def root(self, region: Region, on_bound: Callable[[float], None]) -> Descent:
        relaxation = self.relaxation
        starts = [Descent(relaxation, region, k * relaxation.first_prices()) for k in (0, 1)]
        plain = self._descend_fully(min(starts, key=lambda descent: descent.bound), on_bound)
        if plain.bound <= self.goal or self._control.should_stop() or not self._affords_duties:
            return plain
        dutiful = Descent(relaxation, region, relaxation.with_duties(plain.prices))
        dutiful = self._descend_fully(dutiful, on_bound)
        self._dutiful = plain.bound - dutiful.bound > 0.05 * (plain.bound - self._record.profit)
        return dutiful if self._dutiful else plain

    def divided(self, root: Descent) -> list[Descent]:
        """The root's `cases`, or else the root itself."""
        relaxation, gap = self.relaxation, root.bound - self.goal
        if gap <= 0 or not self._affords_duties or self._control.should_stop():
            return [root]
        regions, prices = cases(root.region, relaxation.market, gap), np.zeros(0)
        if regions:
            self._dutiful, prices = True, relaxation.with_duties(prices)
        starts = (Descent(relaxation, region, prices) for region in regions)
        return [self._descend_fully(start, lambda _: None) for start in starts] or [root]

    def node(self, region: Region, prices: Floats) -> Descent:
        descent, self._nodes = self._descend(region, prices, self._dutiful), self._nodes + 1
        tries = self._affords_duties and not self._dutiful and self._nodes % _DUTY_TRIALS == 0
        if tries and descent.bound > self.goal:
            trial = self._descend(region, descent.prices, dutiful=True)
            self._dutiful = descent.bound - trial.bound > 0.5 * (descent.bound - self.goal)
            descent = trial if self._dutiful else descent
        if descent.bound > self.goal:
            self._round(descent)
            if self._record.profit > self._improved_at:
                self._improve(descent)
        return descent

    def _descend_fully(self, descent: Descent, on_bound: Callable[[float], None]) -> Descent:
        history = [descent.bound]
        while descent.bound > self.goal and not self._control.should_stop():
            descent.run(ROUND, self.goal, self._control)
            on_bound(descent.bound)
            self._round(descent)
            if len(history) in (2, 4):
                self._improve(descent)
            history.append(descent.bound)
            fall = history[-4] - history[-1] if len(history) > 4 else np.inf
            if fall < _ROOT_PROGRESS * (history[-1] - self.goal) or len(history) > _ROOT_ROUNDS:
                break
        self._improve(descent)
        return descent

    def _descend(self, region: Region, prices: Floats, dutiful: bool) -> Descent:
        if dutiful:
            prices = self.relaxation.with_duties(prices)
        descent = Descent(self.relaxation, region, prices)
        for k in range(_NODE_ROUNDS):
            before = descent.bound
            descent.run(ROUND, self.goal, self._control)
            if k and before - descent.bound <= _NODE_PROGRESS * (descent.bound - self.goal):
                break
        return descent

    def _round(self, descent: Descent) -> None:
        plan = rounded(self._record.problem, descent.mix, self._least)
        if not self._control.should_stop():
            self._record.offer(plan)
        # In a case, one plant too many may bring the whole loss.
        if descent.region.sold_out is not None and self._record.problem.admits(descent.best.levels):
            self._record.offer(descent.best.levels)

    def _improve(self, descent: Descent) -> None:
        record, relaxation = self._record, self.relaxation
        wide = [relaxation.plan_bounds(descent.prices)]
        while not self._control.should_stop() and descent.bound > self.goal:
            self._improved_at = record.profit
            only = np.arange(len(record.problem.capacity)) == record.levels[:, None]
            prices = without_limits(descent.prices)
            fitted = Descent(relaxation, Region(only, relaxation.everything.limits), prices)
            fitted.run(ROUND, record.profit, self._control)
            self._plan_bounds.append(relaxation.plan_bounds(fitted.prices))
            if not improve(record, np.array([*wide, *self._plan_bounds]), _NEIGHBORS):
                return
