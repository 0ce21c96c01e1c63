"""Runs one method on one set of scenarios."""

import contextlib
import math
from dataclasses import dataclass

from app.schemas.stochastic_recovery import Options
from app.schemas.stochastic_recovery.solution import MeanValue
from worker.solvers.stochastic_recovery.methods.exact.branch_and_cut import exact
from worker.solvers.stochastic_recovery.methods.genetic import genetic
from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.routing.router import StoppedError
from worker.solvers.stochastic_recovery.sampling.effort import work_in
from worker.solvers.stochastic_recovery.sampling.validation import Outcomes
from worker.solvers.stochastic_recovery.scenarios import Stream, at_means
from worker.solvers.toolkit.answer import relative_gap
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control

_MEAN_VALUE_SHARE = 0.08


@dataclass(frozen=True)
class Method:
    name: str
    options: Options
    start: Bools | None

    def begin(self, search: Search) -> None:
        """Cost the start, and the plan with everything open, which must be allowed."""
        with contextlib.suppress(StoppedError):
            if self.start is not None:
                search.cost_of(self.start)
            search.cost_of(search.problem.allowed)

    def run(
        self, search: Search, number: int = 0, budget: float = math.inf, hint: Bools | None = None
    ) -> None:
        """After `begin`. What it found by the end, or by a stop, is in the search."""
        if search.best is None:
            return
        with contextlib.suppress(StoppedError):
            if self.name == "genetic":
                genetic(search, self.options, Stream.SEARCH.rng(self.options.seed, number))
            elif self.name == "milp":
                from worker.solvers.stochastic_recovery.methods.milp import (
                    milp,  # PuLP is slow to import
                )

                milp(search, self.options.gap)
            else:
                exact(search, self.options.gap, budget, hint)


@dataclass(frozen=True)
class MeanPlan:
    """The best plan with every quantity at its mean."""

    is_open: Bools
    cost: float
    bound: float

    def report(self, problem: Problem, outcomes: Outcomes) -> MeanValue:
        return MeanValue(
            plan=problem.plan(self.is_open),
            objective=self.cost,
            gap=relative_gap(self.cost, self.bound) if math.isfinite(self.bound) else None,
            validation=outcomes.validation(),
        )


def plan_on_averages(problem: Problem, options: Options, control: Control) -> MeanPlan | None:
    """It is only a comparison, so it gets a small part of the effort, and always by `exact`."""
    control.progress("planning on averages")
    target = 1.0 if problem.service_target else 0.0
    search = Search(problem, at_means(problem), target, control.within(3 * _MEAN_VALUE_SHARE))
    with contextlib.suppress(StoppedError):
        if search.allows(problem.allowed):
            exact(search, options.gap, work_in(_MEAN_VALUE_SHARE * options.time_limit))
    return None if search.best is None else MeanPlan(search.best, search.cost, search.bound)
