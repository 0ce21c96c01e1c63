"""Finds prices that make the relaxation's bound low.

It is the volume algorithm (Barahona and Anbil, "The Volume Algorithm: Producing Primal Solutions
with a Subgradient Method"): step from the best prices so far along an average of the excesses.
The same average of the sites' choices approaches a fractional plan, which guides the search.
"""

import numpy as np

from worker.solvers.competitive_coverage.lagrangian.region import Region
from worker.solvers.competitive_coverage.lagrangian.relaxation import Relaxation
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

ROUND = 20
"""The steps between two looks at how far a descent has come."""

_FIRST_PACE, _TOP_PACE, _FASTER, _SLOWER = 0.03, 2.0, 1.2, 0.7
_FAILURES_TO_SLOW = 4
_OVERSHOOT = 0.002
"""Steps aim this share of the bound below the goal, so that they do not fade as they near it."""
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.3
"""Of the newest excess in the average."""
_LEAST_SHIFT = 0.01
"""Of the best margin."""


class Descent:
    """The lowest bound on one region so far, with its prices."""

    def __init__(self, relaxation: Relaxation, region: Region, prices: Floats) -> None:
        self._relaxation, self.region = relaxation, region
        self.prices = np.array(prices, dtype=float)
        self._trial, self._excess, self._average = np.empty((3, len(prices)))
        first = self.best = relaxation.at(region, self.prices, self._average)
        self.mix = np.zeros(region.allowed.shape)
        """Sites × levels: how often each was chosen of late."""
        self._sites = np.arange(len(self.mix))
        self.mix[self._sites, first.levels] = 1
        self._pace, self._failures = _FIRST_PACE, 0

    @property
    def bound(self) -> float:
        return self.best.bound

    def _shift(self, goal: float, control: Control) -> None:
        """Move all parts' prices together, a long and flat way that single steps follow slowly."""
        relaxation = self._relaxation
        least = _LEAST_SHIFT * relaxation.margin
        for sign in (1, -1):
            amount, moved = sign * least, False
            while goal < self.bound and abs(amount) > 0.9 * least and not control.should_stop():
                prices = relaxation.shifted(self.prices, amount)
                found = relaxation.at(self.region, prices)
                if found.bound < self.bound - relaxation.noise:
                    self.prices, self.best, moved, amount = prices, found, True, amount * 2
                else:
                    amount /= 4
            if moved:
                return

    def run(self, steps: int, goal: float, control: Control) -> None:
        """Take so many steps, or fewer if the bound reaches `goal`."""
        mass, stretch = self._relaxation.metric(self.region, self.prices)
        mass = mass * stretch
        self._shift(goal, control)
        for _ in range(steps):
            if self.bound <= goal or control.should_stop():
                return
            fall = self._pace * (self.bound - goal + _OVERSHOOT * abs(self.bound))
            _step(self.prices, self._average, mass, stretch, fall, self._trial)
            found = self._relaxation.at(self.region, self._trial, self._excess)
            share, agrees = _blend(self.prices, self._average, self._excess, mass)
            self.mix *= 1 - share
            self.mix[self._sites, found.levels] += share
            if found.bound < self.bound:
                self.best, self._failures = found, 0
                self.prices, self._trial = self._trial, self.prices
                self._pace = min(self._pace * (_FASTER if agrees else 1), _TOP_PACE)
            else:
                self._failures += 1
                if self._failures % _FAILURES_TO_SLOW == 0:
                    self._pace *= _SLOWER


@kernel
def _step(
    prices: Floats, direction: Floats, mass: Floats, stretch: Floats, fall: float, trial: Floats
) -> None:
    """Polyak's step: the prices at which the bound would drop by `fall` if it were linear."""
    norm, total = 0.0, 0.0
    for r in range(len(prices)):
        weight = ((prices[r] > 0) | (direction[r] > 0)) * mass[r]
        norm, total = norm + weight * direction[r] * direction[r], total + weight
    # A direction of rounding errors alone would send prices so far that the bound loses its digits.
    length = fall / norm if norm > 1e-14 * total else 0.0
    for r in range(len(prices)):
        price = prices[r] + length * stretch[r] * direction[r]
        trial[r] = price if price > 0 and mass[r] > 0 else 0.0


@kernel
def _blend(prices: Floats, average: Floats, excess: Floats, mass: Floats) -> tuple[float, bool]:
    """Mix in the share of `excess` that makes the average shortest, within limits."""
    old, both, new = 0.0, 0.0, 0.0
    for r in range(len(prices)):
        weight = ((prices[r] > 0) | (average[r] > 0)) * mass[r]
        old += weight * average[r] * average[r]
        both += weight * average[r] * excess[r]
        new += weight * excess[r] * excess[r]
    apart = old - 2 * both + new
    share = min(max((old - both) / apart, _LEAST_SHARE), _MOST_SHARE) if apart > 0 else _MOST_SHARE
    for r in range(len(prices)):
        average[r] += share * (excess[r] - average[r])
    return share, both >= 0
