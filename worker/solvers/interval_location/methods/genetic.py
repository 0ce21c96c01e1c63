"""The paper's genetic algorithm. A genome is a plan's sites."""

from functools import partial

import numpy as np

from app.schemas.interval_location import Options
from worker.solvers.interval_location.location_allocation.alternation import Alternation, Pace
from worker.solvers.interval_location.methods.incumbent import Finding, Keep, first_plan
from worker.solvers.interval_location.problem import Market, Problem
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.genetic import Rng, evolve

# The paper iterates while the cost falls; a gain of under a millionth counts as none.
_GRAVITY = Pace(steps=0, precision=0.0, least_gain=1e-6)


class _Operators:
    def __init__(self, market: Market, control: Control) -> None:
        self._market, self._alternation = market, Alternation(market, control)
        self._low, self._high = market.points.min(axis=0), market.points.max(axis=0)
        self._layout = self._alternation.layout_at(np.zeros((len(market.kind), 3)))
        self._cost = np.inf

    def random(self, rng: Rng) -> Floats:
        """Anywhere among the customers, and then brought into the regions."""
        return self._market.clipped(rng.uniform(self._low, self._high, self._layout.sites.shape))

    def cross(self, first: Floats, second: Floats, rng: Rng) -> tuple[Floats, Floats]:
        shift = rng.random() * (second - first)  # equation 9
        return first + shift, second - shift

    def mutate(self, genome: Floats, rate: float, rng: Rng) -> Floats:
        """Equation 10, with a step of up to the customers' extent."""
        if rng.random() >= rate:
            return genome
        direction = rng.standard_normal(genome.shape) * (self._high - self._low)
        return genome + rng.random() * direction / np.sqrt(len(genome))

    def repair(self, genome: Floats, rng: Rng) -> Floats:
        self._layout.move(slice(None), self._market.clipped(genome))
        self._cost = self._alternation.run(self._layout, _GRAVITY)
        return self._layout.sites.copy()

    def cost(self, genome: Floats) -> float:
        """The engine asks only about the genome that it has just had repaired."""
        return self._cost


def place_by_evolution(
    problem: Problem, first: Floats | None, options: Options, rng: Rng, control: Control, keep: Keep
) -> Finding:
    """Ranking by the blended cost is the paper's ranking by possibility degree, at pessimism ½."""
    market, first = first_plan(problem, first, rng, keep)
    if market is not None:
        operators = _Operators(market, control)
        evolve(operators, options, control, partial(keep, problem), rng=rng, start=first)
    return Finding()
