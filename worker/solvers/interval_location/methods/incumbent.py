"""The best plan that a search has met, and what the search has proved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from app.schemas.results import Notice
from worker.solvers.interval_location.evaluate import Costing, evaluate
from worker.solvers.interval_location.location_allocation.relocation import scattered
from worker.solvers.interval_location.problem import Market, Problem
from worker.solvers.interval_location.reasons import broken_limits
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.genetic import Rng

_SAME = 1e-9
"""A last exact step may cost this share more, to bring a site that is a hair out within reach."""

Keep = Callable[[Problem, Floats, float], None]
"""Takes sites for the problem's facilities, which nothing will change, and their cost."""


@dataclass(frozen=True)
class Finding:
    bound: float | None = None
    count_bound: int | None = None
    reasons: Sequence[Notice] = ()
    """Why there is no plan."""


def first_plan(
    problem: Problem, sites: Floats | None, rng: Rng, keep: Keep
) -> tuple[Market | None, Floats]:
    """Keep these sites or scattered ones. With them comes the market to search, if any."""
    market = problem.market.for_search()
    if sites is None:
        sites = scattered(market if len(market.points) else problem.market, rng)
    costing = evaluate(problem, problem.positions_of(sites))
    weights = problem.market.weights[np.arange(len(costing.owner)), market.kind[costing.owner]]
    keep(problem, sites, float(weights @ costing.distance) / problem.chart.length)
    return market if len(market.points) and market.movable.any() else None, sites


class Record:
    """Where the number of facilities is open, fewer are better whatever they cost."""

    def __init__(
        self, start: Costing | None, answer: Callable[[Costing], Answer], control: Control
    ) -> None:
        self._start = None if start is None or broken_limits(start) else start
        self._answer, self._control = answer, control
        self._rank = np.inf, np.inf
        self._best: Callable[[], Costing | None] = lambda: self._start

    def keep(self, problem: Problem, sites: Floats, cost: float) -> None:
        """A tie goes to the later plan, which is the more exact."""
        count, objective = len(sites), cost * problem.cost_unit
        same = 1 + (_SAME if problem.instance.max_distance else 1e-14)
        if (count, objective) <= (self._rank[0], self._rank[1] * same):
            self._rank = min(self._rank, (count, objective))
            self._best = costing = partial(self._costing, problem, sites)
            self._control.save(self._rank[1], lambda: self._answer(costing()))

    def best(self) -> Costing | None:
        return self._best()

    def _costing(self, problem: Problem, sites: Floats) -> Costing:
        """Or the start's, where rounding has left these sites no better."""
        found, start = evaluate(problem, problem.positions_of(sites)), self._start
        if start and (len(start.positions), start.objective) <= (len(sites), found.objective):
            return start
        return found
