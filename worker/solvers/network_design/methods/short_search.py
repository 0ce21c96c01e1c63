"""A short search, for a first plan or for one figure."""

import contextlib

import numpy as np

from worker.solvers.network_design.meter import Meter, StoppedError
from worker.solvers.network_design.methods.exact import Exact
from worker.solvers.network_design.problem import Problem
from worker.solvers.network_design.scenarios import Scenarios
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.toolkit.control import Control

ANY_PLAN = 1.0
"""The gap at which the first plan will do."""


def short_search(
    problem: Problem, scenarios: Scenarios, gap: float, control: Control, budget: float = np.inf
) -> Incumbent:
    best = Incumbent(problem, scenarios, gap, Meter(control.quiet(), budget))
    with contextlib.suppress(StoppedError):
        Exact(best, np.random.default_rng(0)).run()
    return best
