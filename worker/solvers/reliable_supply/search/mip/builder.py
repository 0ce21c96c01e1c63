"""Building a model for HiGHS, and branching on it."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array

from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lanes import CLOSED, OPEN, States
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.highs import Run, new_model, run_mip

# HiGHS's tolerances are absolute. At these sizes they come to less than our rounding.
ROW_SIZE = 1e3
_OBJECTIVE_SIZE = 1e5
_GAVE_UP = highspy.HighsModelStatus.kUnknown, highspy.HighsModelStatus.kSolveError


class Rows:
    """Constraints, gathered a block at a time."""

    def __init__(self) -> None:
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._ends: list[Floats] = []
        self._count = 0

    def add(self, count: int, low: float | Floats, high: float, *terms: tuple) -> None:
        """Each term is (row in the block, column, value), as arrays or single numbers."""
        for term in terms:
            row, column, value = np.broadcast_arrays(*term)
            self._entries.append((row + self._count, column, value))
        self._ends.append(np.stack([np.full(count, low), np.full(count, high)]))
        self._count += count

    def model(self, cost: Floats, bounds: tuple[Floats, Floats], integer: Bools) -> highspy.Highs:
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = coo_array((value, (row, column)), shape=(self._count, len(cost)))
        low, high = np.concatenate(self._ends, axis=1)
        return new_model(cost, bounds, matrix, (low, high), integer)


def site_bounds(state: States, others: Floats) -> tuple[Floats, Floats]:
    """The columns' bounds: the sites, then others that run from 0."""
    return np.append(state == OPEN, np.zeros(len(others))), np.append(state != CLOSED, others)


def objective_scale(best: Incumbent, cost: Floats) -> float:
    if best.location.whole and cost.max() < 1e7:
        return 1.0
    positive = cost[cost > 0]
    if best.network is None and len(positive):
        return min(best.cutoff, len(best.location.demand) * np.median(positive)) / _OBJECTIVE_SIZE
    return best.cutoff / _OBJECTIVE_SIZE


def branch(
    best: Incumbent,
    highs: highspy.Highs,
    scale: float,
    take: Callable[[Floats], object],
    whole_problem: bool,
) -> Run:
    """Look for plans below the cutoff. Only the whole problem's bounds are the job's."""
    if best.network is not None or best.ceiling < best.location.beyond:
        highs.setOptionValue("objective_bound", best.cutoff / scale)
    # HiGHS sees the value without its offset, so its relative gap is not ours.
    least = abs(best.lower + best.location.offset) if best.location.offset >= 0 else 0.0
    gap = best.gap * min(least / max(best.cutoff, 1e-300), 1.0) if best.upper <= best.ceiling else 0

    def note(bound: float) -> None:
        if whole_problem and bound < np.inf:
            best.prove(bound * scale)

    settings = best.control, 0.99 * gap, take, note
    run = run_mip(highs, *settings)
    if best.location.limits or run.status == "unfinished":
        run = confirmed(run, highs, *settings)
    if run.values is not None:
        take(run.values)
    note(run.bound)
    return run


def confirmed(run: Run, highs: highspy.Highs, control: Control, gap: float, *hooks: Any) -> Run:
    """Where a limit leaves next to no room, HiGHS may give up, or its presolve lose every plan."""
    if highs.getModelStatus() in _GAVE_UP:
        for name in ("mip_feasibility_tolerance", "primal_feasibility_tolerance"):
            highs.setOptionValue(name, 1e-4)
    elif run.status != "infeasible" or highs.getInfo().mip_node_count > 1:
        return run
    highs.setOptionValue("presolve", "off")
    highs.clearSolver()
    return run_mip(highs, control, gap, *hooks)
