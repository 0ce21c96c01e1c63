"""Hands some choices to HiGHS, and costs what it finds."""

import contextlib
from collections.abc import Callable

import numpy as np

from worker.solvers.network_design.meter import StoppedError
from worker.solvers.network_design.problem import Design
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.highs import minimize
from worker.solvers.toolkit.program import Program

_MOST_CUTS = 200
_WORK_AN_ENTRY, _NODES_LIKE_THE_ROOT = 1e4, 300


def solve_program(
    best: Incumbent,
    program: Program,
    design_of: Callable[[Floats], Design],
    *,
    whole: bool = False,
    nodes: int = 2**31 - 1,
) -> float:
    """A bound on the program's plans. That of the `whole` problem is reported as it rises.

    A plan that HiGHS's tolerances flattered is cut off, and the program is solved again.
    """

    def offer(values: Floats) -> None:
        with contextlib.suppress(StoppedError):  # HiGHS hears of the stop by itself
            best.try_design(design_of(values))

    bound, report = 0.0, best.raise_bound if whole else None
    for _ in range(_MOST_CUTS):
        best.meter.add(0)
        control, gap = best.meter.control, 0.9 * best.gap
        run = minimize(program, control, gap, offer, report, cutoff=best.cost, mip_max_nodes=nodes)
        if run.values is not None:
            offer(run.values)
        bound = max(bound, run.bound)
        if report:
            report(bound)
        branched = min(nodes, 10**6) * (run.status == "unfinished")
        best.meter.add(_WORK_AN_ENTRY * program.matrix.nnz * (1 + branched / _NODES_LIKE_THE_ROOT))
        if run.status != "optimal" or run.values is None or bound >= best.cutoff:
            break
        binary = np.flatnonzero(program.integer)
        chosen = run.values[binary] > 0.5
        program = program.with_row(binary, np.where(chosen, 1, -1), chosen.sum() - 1)
    return bound
