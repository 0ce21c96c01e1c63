"""Branching with HiGHS on behalf of a search."""

from collections.abc import Callable
from typing import Any

import numpy as np

from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lanes import CLOSED, OPEN, States
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.highs import Run, minimize
from worker.solvers.toolkit.program import Program


def site_bounds(state: States, others: Floats) -> tuple[Floats, Floats]:
    """The columns' bounds: the sites, then others that run from 0."""
    return np.append(state == OPEN, np.zeros(len(others))), np.append(state != CLOSED, others)


def branch(
    best: Incumbent,
    program: Program,
    take: Callable[[Floats], object],
    whole_problem: bool,
    nodes: int | None = None,
    **options: Any,
) -> Run:
    """Look for plans below the cutoff. Only the whole problem's bounds are the job's."""
    known = best.network is not None or best.ceiling < best.location.beyond
    # HiGHS sees the value without its offset, so its relative gap is not ours.
    least = abs(best.lower + best.location.offset) if best.location.offset >= 0 else 0.0
    gap = best.gap * min(least / max(best.cutoff, 1e-300), 1.0) if best.upper <= best.ceiling else 0

    def note(bound: float) -> None:
        if whole_problem and bound < np.inf:
            best.prove(bound)

    if nodes:
        options["mip_max_nodes"] = nodes
    cutoff, confirm = best.cutoff if known else np.inf, bool(best.location.limits)
    if whole_problem:
        options["enough"] = lambda: best.proved
    run = minimize(
        program, best.control, 0.99 * gap, take, note, cutoff=cutoff, confirm=confirm, **options
    )
    if run.values is not None:
        take(run.values)
    note(run.bound)
    return run
