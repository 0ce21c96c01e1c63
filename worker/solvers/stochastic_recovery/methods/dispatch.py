"""Runs one method on one set of scenarios."""

import contextlib
import math

from app.schemas.stochastic_recovery import Options
from worker.solvers.stochastic_recovery.methods.exact.branch_and_cut import exact
from worker.solvers.stochastic_recovery.methods.genetic import genetic
from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.stochastic_recovery.routing.router import StoppedError
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.genetic import Rng


def begin(search: Search, start: Bools | None) -> None:
    """Cost the start, and the plan with everything open."""
    with contextlib.suppress(StoppedError):
        if start is not None:
            search.cost_of(start)
        search.cost_of(search.problem.allowed)


def run(
    search: Search,
    method: str,
    options: Options,
    rng: Rng,
    hint: Bools | None,
    budget: float = math.inf,
) -> None:
    """After `begin`. What it found by the end, or by a stop, is in the search."""
    if search.best is None:
        return
    with contextlib.suppress(StoppedError):
        if method == "genetic":
            genetic(search, options, rng)
        elif method == "milp":  # PuLP is slow to import
            from worker.solvers.stochastic_recovery.methods.milp import milp

            milp(search, options.gap)
        else:
            exact(search, options.gap, budget, hint)
