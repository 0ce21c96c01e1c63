"""Raises the bound by the volume algorithm of Barahona and Anbil.

It steps along an average of the subgradients, and the same average of the sites' choices
approaches the linear relaxation's solution.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.lagrangian.model import Model, Ranges, model_of, ranges_of
from worker.solvers.network_design.lagrangian.relaxation import relax
from worker.solvers.network_design.meter import STEP, Meter
from worker.solvers.network_design.problem import CLOSED, Choices, Counts, Problem
from worker.solvers.network_design.routing.network import Network
from worker.solvers.network_design.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import kernel

_BOUND, _FACTOR, _FAILURES, _STEPS = range(4)
_AIM = 0.1  # a step aims at a bound at most this share higher, so that a poor plan does no harm
# Near the best plan a step still aims this much higher, or the bound would creep up to it.
_LEAST_AIM = 0.002
# The share of its aim that a step tries for. It grows with success, and shrinks after a few
# failures or one overshoot.
_FIRST_FACTOR, _LARGEST_FACTOR, _GROWTH, _SHRINKAGE, _PATIENCE = 0.2, 0.5, 1.2, 0.66, 3
_BLEND = 0.5  # the most that a new subgradient counts: more turns sooner, and zigzags more


class Ascent(NamedTuple):
    center: Floats
    """The best multipliers."""
    values: Floats
    """What each option adds to the bound there."""
    chosen: Ints
    share: Floats
    """How far each option is open, on average."""
    direction: Floats
    figures: Floats

    @property
    def bound(self) -> float:
        return float(self.figures[_BOUND])

    @property
    def steps(self) -> int:
        return int(self.figures[_STEPS])


@kernel
def _climb(
    network: Network,
    model: Model,
    ranges: Ranges,
    choices: Choices,
    ascent: Ascent,
    aims: tuple[float, float, float],
    last_step: int,
    budget: float,
) -> int:
    """`aims` are the cutoff, the best plan's cost, and a rise that is worth a step."""
    center, direction, figures, (lower, upper, pace) = (
        ascent.center,
        ascent.direction,
        ascent.figures,
        ranges,
    )
    trial, slope, work = center.copy(), np.zeros(len(center)), 0
    values, chosen, rise = ascent.values.copy(), ascent.chosen.copy(), 0.0
    while figures[_STEPS] < last_step and figures[_BOUND] < aims[0] and work < budget:
        if figures[_STEPS]:
            norm, size = 0.0, abs(figures[_BOUND])
            for i in range(len(center)):
                blocked = center[i] >= upper[i] if direction[i] > 0 else center[i] <= lower[i]
                norm += 0.0 if blocked else pace[i] * direction[i] ** 2
            rise = min(max(aims[1] - figures[_BOUND], _LEAST_AIM * size), _AIM * size + aims[2])
            step = figures[_FACTOR] * rise / norm if norm > 0 else 0.0
            for i in range(len(center)):
                trial[i] = min(max(center[i] + step * pace[i] * direction[i], lower[i]), upper[i])
        bound, looked = relax(network, model, choices, trial, upper, values, chosen, slope)
        work, figures[_STEPS] = work + looked, figures[_STEPS] + 1
        if figures[_STEPS] > 1 and not np.isfinite(bound):  # the step overflowed
            figures[_FACTOR] *= _SHRINKAGE
            continue
        old = mixed = new = 0.0
        for i in range(len(center)):
            blocked = center[i] >= upper[i] if direction[i] > 0 else center[i] <= lower[i]
            own = 0.0 if blocked else pace[i]
            old, mixed, new = (
                old + own * direction[i] ** 2,
                mixed + own * direction[i] * slope[i],
                new + own * slope[i] ** 2,
            )
        # The blend that makes the direction shortest, within limits.
        blend = (old - mixed) / (old - 2 * mixed + new) if old - 2 * mixed + new > 0 else 1.0
        blend = max(min(blend, _BLEND), _BLEND / 10, 1 / figures[_STEPS] ** 1.5)
        for i in range(len(center)):
            direction[i] += blend * (slope[i] - direction[i])
        for option in range(len(values)):
            is_chosen = chosen[model.options.site[option]] == option
            ascent.share[option] += blend * (is_chosen - ascent.share[option])
        if bound > figures[_BOUND]:
            for i in range(len(center)):
                center[i] = trial[i]
            for option in range(len(values)):
                ascent.values[option] = values[option]
            for site in range(len(chosen)):
                ascent.chosen[site] = chosen[site]
            figures[_BOUND], figures[_FAILURES] = bound, 0
            figures[_FACTOR] = min(
                figures[_FACTOR] * (_GROWTH if mixed >= 0 else 1.0), _LARGEST_FACTOR
            )
        elif figures[_FAILURES] + 1 < _PATIENCE and figures[_BOUND] - bound < rise:
            figures[_FAILURES] += 1
        else:
            figures[_FACTOR], figures[_FAILURES] = figures[_FACTOR] * _SHRINKAGE, 0
    return work


@dataclass
class Lagrangian:
    """It has scratch space, so each search needs its own."""

    problem: Problem
    scenarios: Scenarios
    meter: Meter
    counts: Counts

    def __post_init__(self) -> None:
        self.model = model_of(self.problem, self.scenarios)._replace(counts=self.counts)
        self._ranges = ranges_of(self.problem, self.problem.network, self.model)
        fixed = self.problem.options.fixed_cost
        self._worth_a_step = float(np.median(fixed[fixed > 0])) if fixed.any() else 1e-9

    def start(self, multipliers: Floats | None = None) -> Ascent:
        size, options = len(self._ranges.pace), len(self.problem.options.site)
        center = np.minimum(self._ranges.upper, 0) if multipliers is None else multipliers.copy()
        chosen, figures = np.full(self.problem.sites, CLOSED), [-np.inf, _FIRST_FACTOR, 0, 0]
        return Ascent(
            center, np.zeros(options), chosen, np.zeros(options), np.zeros(size), np.array(figures)
        )

    def climb(
        self, ascent: Ascent, choices: Choices, steps: int, cutoff: float, cost: float
    ) -> None:
        """So many more steps, or until the bound reaches the cutoff."""
        last, aims = ascent.steps + steps, (float(cutoff), float(cost), self._worth_a_step)
        while ascent.steps < last and ascent.bound < cutoff:
            data = self.problem.network, self.model, self._ranges, choices
            self.meter.add(_climb(*data, ascent, aims, last, STEP) + 2e4)

    def without_prices_of(self, sites: Bools, multipliers: Floats) -> Floats:
        """With no price on these sites' outflows and least loads."""
        own = np.tile(np.append(sites, False)[self.problem.network.site], len(self.model.demand))
        cleared = multipliers.copy()
        cleared[np.flatnonzero(np.append(own, sites))] = 0
        return cleared

    def pair_costs(self, multipliers: Floats, choices: Choices) -> tuple[float, Floats]:
        """Under `single`: the bound at these multipliers, and the cost of each pair."""
        ascent = self.start(multipliers)
        self.climb(ascent, choices, 1, np.inf, np.inf)
        usable = self.problem.by_site(choices.allowed) > 0
        return ascent.bound, np.where(usable[self.model.pairs.site], self.model.pairs.cost, np.inf)
