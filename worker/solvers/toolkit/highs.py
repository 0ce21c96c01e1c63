"""HiGHS, set up the same way for every model: scaled, silent, and obeying the control."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import highspy
import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.program import Program
from worker.solvers.toolkit.scaling import OBJECTIVE_SIZE, Scaled, scaled

_Status = highspy.HighsModelStatus
_NO_SOLUTION = _Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kObjectiveBound
_GAVE_UP = _Status.kUnknown, _Status.kSolveError
# A scaled value below this has too few digits beside the tolerances, which come to about `_NOISE`.
_COARSE, _NOISE = OBJECTIVE_SIZE / 2**10, 1e-4
_MOST_RESCALINGS = 6
# In rows of a wider range, presolve's "infeasible" is always checked without it.
_NARROW_RANGE = 1e4
_EXACT = 1e-11


@dataclass(frozen=True)
class Run:
    """How a minimization ended, in the program's own units."""

    status: Literal["optimal", "infeasible", "unfinished"]
    """`infeasible`: nothing is below the cutoff. Outside the trusted range, always `unfinished`."""
    values: Floats | None
    """The best solution known. It may break a row by a millionth: have an evaluator judge it."""
    bound: float
    """Proved, whatever the status, and at most the cutoff."""
    duals: Floats | None = None
    """Of the rows, where no column is integer."""


def minimize(
    program: Program,
    control: Control,
    gap: float,
    on_solution: Callable[[Floats], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    *,
    cutoff: float = np.inf,
    start: Floats | None = None,
    confirm: bool = True,
    enough: Callable[[], bool] = lambda: False,
    **options: Any,
) -> Run:
    """Solve until the relative gap is proved or the control says to stop.

    Only solutions below `cutoff` are looked for. Give it wherever a plan is known: it sets the
    scale, and bounds whatever is too dear to use; only a `start` also prunes HiGHS's tree.
    `confirm` checks an "infeasible" from presolve without it, as is needed where a limit may leave
    next to no room. Branching also ends once there is `enough`. `options` are HiGHS's.
    """
    solver = _Solver(control, gap, on_solution, on_bound, start, confirm, options, enough)
    run, ceiling, unit = Run("unfinished", None, -np.inf), cutoff, np.inf
    for _ in range(_MOST_RESCALINGS):
        if (model := scaled(program, ceiling)) and model.unit > unit / 4:
            break
        finer = solver.run(model, ceiling) if model else Run("infeasible", None, ceiling)
        if finer.values is None and run.values is not None:
            run = replace(run, status="unfinished", bound=max(run.bound, finer.bound))
            break
        run = finer
        if model is None or run.values is None or run.status != "optimal":
            break
        # The solution may be far cheaper than the scale assumed. It then sets a finer one.
        value, unit = program.value(run.values), model.unit
        if abs(value - model.offset) >= _COARSE * unit or value <= run.bound:
            break
        ceiling = min(ceiling, value + (abs(value - model.offset) or _NOISE * unit))
    return _polished(program, run, control)


def run_pulp(problem: Any, *settings: Any, **named: Any) -> Run:
    """`minimize` for a PuLP problem. A variable's value is `values[variable.index]`.

    PuLP only builds the model: its own status says "Optimal" after a time limit too.
    """
    return minimize(Program.from_pulp(problem), *settings, **named)


def new_model(
    cost: Floats,
    bounds: tuple[Any, Any],
    matrix: Any,
    row_bounds: tuple[Any, Any],
    integer: Bools | None = None,
) -> highspy.Highs:
    """A bare model, for a linear program that is solved again and again or that proves nothing.

    It is neither scaled nor checked: pass it a `scaled` program, or check what comes of it.
    """
    return _loaded(Program.of(cost, bounds, matrix, row_bounds, integer))


def _loaded(program: Program) -> highspy.Highs:
    columns = program.matrix.tocsc()
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = columns.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.cost, program.lower, program.upper
    lp.row_lower_, lp.row_upper_, lp.offset_ = program.row_lower, program.row_upper, program.offset
    lp.a_matrix_.start_ = columns.indptr
    lp.a_matrix_.index_ = columns.indices
    lp.a_matrix_.value_ = columns.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(lp)
    whole = np.flatnonzero(program.integer).astype(np.int32)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    return highs


def _polished(program: Program, run: Run, control: Control) -> Run:
    """With the integers held, the other columns are solved again to far finer tolerances."""
    if run.values is None or program.integer.all() or program.violation(run.values) <= _EXACT:
        return run
    ends = (np.where(program.integer, run.values, end) for end in (program.lower, program.upper))
    held = replace(program, lower=next(ends), upper=next(ends))
    value = program.value(run.values)
    model = scaled(held, value + abs(value) if value else np.inf, widest=2.0**38)
    if model is None or control.should_stop():
        return run
    linear = replace(model, program=replace(model.program, integer=np.zeros_like(held.integer)))
    finely = {"primal_feasibility_tolerance": 1e-10, "presolve": "off"}
    values = _Solver(control, 0, None, None, None, False, finely).run(linear, np.inf).values
    closer = values is not None and program.violation(values) < program.violation(run.values)
    return replace(run, values=values) if closer else run


@dataclass(frozen=True)
class _Solver:
    control: Control
    gap: float
    on_solution: Callable[[Floats], object] | None
    on_bound: Callable[[float], object] | None
    start: Floats | None
    confirm: bool
    options: dict[str, Any]
    enough: Callable[[], bool] = lambda: False

    def run(self, model: Scaled, cutoff: float) -> Run:
        highs = self._solved(model, cutoff)
        status = highs.getModelStatus()
        doubtful = self.confirm or model.range > _NARROW_RANGE
        if status in _GAVE_UP:
            loosely = {"mip_feasibility_tolerance": 1e-4, "primal_feasibility_tolerance": 1e-4}
            highs = self._solved(model, cutoff, presolve="off", **loosely)
        elif status in _NO_SOLUTION and doubtful and highs.getInfo().mip_node_count <= 1:
            highs = self._solved(model, cutoff, presolve="off")
        self.control.should_stop()  # notes the time limit, when HiGHS saw it first
        return _ending(highs, model, cutoff)

    def _solved(self, model: Scaled, cutoff: float, **more: Any) -> highspy.Highs:
        def poll(event: Any) -> None:
            bound = event.data_out.mip_dual_bound
            bound = _proved(model, bound, cutoff) if bound < np.inf else -np.inf
            if self.on_bound:
                self.on_bound(bound)
            # HiGHS ignores `objective_bound` when it branches. A row for it was slower than this.
            event.interrupt(bound >= cutoff or self.enough() or self.control.should_stop())

        def take(event: Any) -> None:
            if self.on_solution:
                self.on_solution(model.values(np.array(event.data_out.mip_solution)))

        highs = _loaded(model.program)
        # HiGHS sees no offset, which might swamp the rest. The gap is of the whole value.
        offset, least = model.offset / model.unit, model.least / model.unit
        options = {
            "mip_rel_gap": self.gap if (offset >= 0 and least >= 0) or not offset else 0.0,
            "mip_abs_gap": self.gap * max(least, 0.0),
            "time_limit": self.control.seconds_left(),
        }
        if model.program.integer.any():
            highs.cbMipInterrupt.subscribe(poll)
            highs.cbMipImprovingSolution.subscribe(take)
        else:
            for loop in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
                loop.subscribe(lambda event: event.interrupt(self.control.should_stop()))
        for name, value in (options | self.options | more).items():
            highs.setOptionValue(name, value)
        if self.start is not None:
            start = (self.start - model.fixed) / model.column_unit
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.run()
        highs.clearCallbacks()
        return highs


def _ending(highs: highspy.Highs, model: Scaled, cutoff: float) -> Run:
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    bounded = status != _Status.kUnboundedOrInfeasible or model.least > -np.inf
    if status in _NO_SOLUTION and model.trusted and bounded:
        return Run("infeasible", None, cutoff)
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = model.values(np.array(solution.col_value)) if found else None
    optimal, linear = status == _Status.kOptimal, not model.program.integer.any()
    bound = info.objective_function_value if optimal else -np.inf
    if not linear and info.mip_node_count >= 0 and status not in (*_GAVE_UP, *_NO_SOLUTION):
        bound = info.mip_dual_bound
    bound = _proved(model, bound, cutoff)
    value = info.objective_function_value * model.unit + model.offset if found else np.inf
    if bound >= cutoff and value > cutoff + _NOISE * model.unit:
        return Run("infeasible", None, cutoff)
    return Run(
        "optimal" if (optimal and model.trusted) or bound >= cutoff else "unfinished",
        values,
        bound,
        np.array(solution.row_dual) * model.unit / model.row_unit if linear and optimal else None,
    )


def _proved(model: Scaled, bound: float, cutoff: float) -> float:
    """What follows from a bound of HiGHS's."""
    if not model.trusted:
        bound = -np.inf
    elif abs(bound) < _COARSE:
        bound -= _NOISE
    return min(max(bound * model.unit + model.offset, model.least), cutoff)
