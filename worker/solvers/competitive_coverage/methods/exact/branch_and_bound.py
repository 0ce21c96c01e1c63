"""Branch and bound on the sites' levels, the region with the highest bound first.

Bounds come from `relaxation`, which holds for the bi-level problem. A plan's profit always comes
from the customers' true response, so the result is exact however loose a bound may be.
Unlike the other models' trees it divides ranges: of a site's levels, the capacity and the count.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from worker.solvers.competitive_coverage.lagrangian.level_choice import best_with_each
from worker.solvers.competitive_coverage.lagrangian.region import Region
from worker.solvers.competitive_coverage.lagrangian.relaxation import Priced
from worker.solvers.competitive_coverage.lagrangian.subgradient import Descent
from worker.solvers.competitive_coverage.methods.exact.bounding import Bounder
from worker.solvers.competitive_coverage.methods.exact.branching import (
    Brancher,
    Cut,
    narrowed,
    plans_in,
)
from worker.solvers.competitive_coverage.methods.incumbent import Record
from worker.solvers.toolkit.search_tree import OpenNodes

_FEW_PLANS = 16
"""So many are costed one by one in about the time of one more bound."""
_CHOICES, _TRIAL_STEPS = 6, 30
"""Ways to branch that are compared, and the steps that each side of a new one is given."""


@dataclass(frozen=True)
class _Node:
    bound: float
    region: Region
    prices: np.ndarray
    cut: Cut


class Tree:
    def __init__(self, record: Record, bounder: Bounder, on_bound: Callable[[float], None]) -> None:
        self._record, self._bounder, self._on_bound = record, bounder, on_bound
        self._control, self._relaxation = record.control, bounder.relaxation
        self._brancher = Brancher(self._relaxation.usage)
        self._open = OpenNodes[_Node]()
        """By their bounds on the loss, which is the profit with its sign turned."""

    def run(self) -> None:
        """Until no node is left, the control stops it, or the bounder is too coarse."""
        control, bounder = self._control, self._bounder
        control.progress("bounding")
        if region := narrowed(self._relaxation.everything, self._relaxation.usage):
            root = bounder.root(region, self._on_bound)
            for case in bounder.divided(root):
                self._branch(case, root.bound)
        self._on_bound(-self._open.proved)
        while self._open and not control.should_stop() and not bounder.is_too_coarse:
            control.progress("branching")
            self._visit(self._open.pop())
            self._on_bound(-self._open.proved)

    @property
    def _goal(self) -> float:
        return self._bounder.goal

    def _visit(self, node: _Node) -> None:
        if node.bound <= self._goal:
            self._open.drop(-node.bound)
            return
        descent = self._bounder.node(node.region, node.prices)
        self._brancher.learn(node.cut, node.bound - max(descent.bound, self._goal))
        self._branch(descent, node.bound)

    def _branch(self, descent: Descent, ceiling: float) -> None:
        """Drop the levels that cannot beat the best plan, and cut what is left in two."""
        bound, region = min(descent.bound, ceiling), descent.region
        if bound <= self._goal:
            self._open.drop(-bound)
            return
        with_level = descent.best.paid + best_with_each(descent.best.worth, region.limits)
        hopeful = with_level > self._goal
        self._open.drop(-with_level[~hopeful].max(initial=-np.inf))
        left = narrowed(replace(region, allowed=hopeful), self._relaxation.usage)
        if left is None or self._settle(left, descent.best, bound):
            return
        prices = descent.prices.astype(np.float32)
        self._open.node_bytes = prices.nbytes + hopeful.size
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
