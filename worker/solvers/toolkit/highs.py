"""HiGHS, set up the same way for every model: silent, on one thread, and obeying the control."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
import pulp
from scipy.sparse import csc_array

from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.control import Control

_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Run:
    """How a minimization ended. `values` is None when no solution is known."""

    status: Literal["optimal", "infeasible", "unfinished"]
    values: Floats | None
    bound: float


def new_model(
    cost: Floats,
    bounds: tuple[Any, Any],
    matrix: Any,
    row_bounds: tuple[Any, Any],
    integer: Bools | None = None,
) -> highspy.Highs:
    """Minimize cost·x, with x within `bounds` and matrix·x within `row_bounds`.

    HiGHS's tolerances are absolute, so scale costs and rows to about 1 first.
    """
    columns = csc_array(matrix)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = columns.shape
    lp.col_cost_ = cost
    lp.col_lower_, lp.col_upper_ = (np.full(lp.num_col_, end, dtype=float) for end in bounds)
    lp.row_lower_, lp.row_upper_ = (np.full(lp.num_row_, end, dtype=float) for end in row_bounds)
    lp.a_matrix_.start_ = columns.indptr
    lp.a_matrix_.index_ = columns.indices
    lp.a_matrix_.value_ = columns.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(lp)
    if integer is not None:
        whole = np.flatnonzero(integer).astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    return highs


def run_mip(
    highs: highspy.Highs,
    control: Control,
    gap: float,
    on_solution: Callable[[Floats], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
) -> Run:
    """Branch until the relative gap is proved or the control says to stop."""

    def poll(event: Any) -> None:
        if on_bound:
            on_bound(event.data_out.mip_dual_bound)
        event.interrupt(control.should_stop())

    def take(event: Any) -> None:
        if on_solution:
            on_solution(np.array(event.data_out.mip_solution))

    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("time_limit", control.seconds_left())
    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(take)
    try:
        highs.run()
    finally:
        highs.cbMipInterrupt.clear()
        highs.cbMipImprovingSolution.clear()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Run("infeasible", None, np.inf)
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if found else None
    branched = info.mip_node_count >= 0
    if status == _Status.kOptimal:
        return Run(
            "optimal", values, info.mip_dual_bound if branched else highs.getObjectiveValue()
        )
    control.should_stop()  # notes the time limit, when HiGHS saw it first
    return Run("unfinished", values, info.mip_dual_bound if branched else -np.inf)


def run_pulp(
    problem: pulp.LpProblem,
    control: Control,
    gap: float,
    on_solution: Callable[[Floats], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
) -> Run:
    """Minimize a PuLP problem with no constant term. A variable's value is `values[v.index]`.

    PuLP only builds the model: its own status says "Optimal" after a time limit too.
    """
    builder = pulp.HiGHS(msg=False, threads=1)
    builder.createAndConfigureSolver(problem)
    builder.buildSolverModel(problem)
    return run_mip(problem.solverModel, control, gap, on_solution, on_bound)
