"""Runs one method on one set of scenarios."""

import contextlib

import numpy as np

from worker.solvers.network_design.meter import StoppedError
from worker.solvers.network_design.methods.exact import Exact
from worker.solvers.network_design.problem import Design
from worker.solvers.network_design.search.incumbent import Incumbent


def run(
    best: Incumbent, method: str, rng: np.random.Generator, start: Design | None = None
) -> None:
    """What it found by the end, or by a stop, is in `best`."""
    with contextlib.suppress(StoppedError):
        if start is not None:
            best.try_design(start)
        if method == "milp":
            from worker.solvers.network_design.methods.milp import milp  # PuLP is slow to import

            milp(best)
        elif method == "improve" and start is not None:
            Exact(best, rng).improve(start)
        else:
            Exact(best, rng).run()
