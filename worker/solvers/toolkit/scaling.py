"""The one place that scales a program for HiGHS, and checks its range of coefficients.

HiGHS's tolerances are absolute, so it proves nothing about numbers far from 1. The program is
tightened, and then every column is measured by how large it can get, and every row by its largest
term. A term too small to count is taken out, and its row is widened by as much as it could add.
So the scaled program is a relaxation: its bound holds, and its solutions need an evaluator.

Every factor is a power of 2, so scaling itself rounds nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from worker.solvers.toolkit.arrays import Floats, sums_by
from worker.solvers.toolkit.program import Program
from worker.solvers.toolkit.tightening import rows_of, tightened

# The largest over the smallest term of a row. Wider, and the smallest sinks into the tolerances.
TRUSTED_RANGE = 2.0**22
# At these sizes, HiGHS's tolerances of 1e-6 come to less than an evaluator's rounding.
_ROW_SIZE, OBJECTIVE_SIZE = 2.0**10, 2.0**18
_LARGEST_COST = OBJECTIVE_SIZE * 2.0**12
_LARGEST_INTEGER = 2.0**30


@dataclass(frozen=True)
class Scaled:
    program: Program
    """Without an offset. A fixed column is fixed at 0."""
    column_unit: Floats
    row_unit: Floats
    fixed: Floats
    """The value of each fixed column, and 0 for the others."""
    unit: float
    """Of the objective."""
    offset: float
    least: float
    """The bound that follows from the columns' bounds alone."""
    range: float
    """The largest ratio of two coefficients of one row."""
    trusted: bool
    """If not, HiGHS's bound and its "infeasible" are no proof."""

    def values(self, scaled: Floats) -> Floats:
        inside = np.clip(scaled, self.program.lower, self.program.upper)
        whole = np.where(self.program.integer, np.rint(inside), inside)
        return whole * self.column_unit + self.fixed


def scaled(
    program: Program, cutoff: float = np.inf, widest: float = TRUSTED_RANGE
) -> Scaled | None:
    """For the solutions of value `cutoff` or less. None if it is plain that there are none."""
    program = tightened(program, cutoff)
    if (program.lower > program.upper).any():
        return None
    free = program.lower < program.upper
    fixed = np.where(free, 0, program.lower)
    lower, upper = np.where(free, program.lower, 0), np.where(free, program.upper, 0)
    size = np.maximum(np.abs(lower), np.abs(upper))
    column_unit = np.where(program.integer, 1.0, _power_of_2(_sizes(program, size)))
    matrix, row_lower, row_upper, row_unit, ratio = _scaled_rows(
        program, fixed, (lower, upper), column_unit, widest
    )
    cost, offset = program.cost * column_unit * free, program.value(fixed)
    paid = cost != 0
    cheapest = np.where(cost > 0, lower, upper)[paid] @ program.cost[paid]
    reach = np.abs(cost).max(initial=0)
    if 0 < cutoff - offset < np.inf:
        reach = max(cutoff - offset, -cost.min(initial=0))
    unit = float(_power_of_2(np.array(reach))) / OBJECTIVE_SIZE
    ends = lower / column_unit, upper / column_unit
    return Scaled(
        Program(cost / unit, *ends, matrix, row_lower, row_upper, program.integer),
        column_unit,
        row_unit,
        fixed,
        unit,
        offset,
        least=float(offset + cheapest),
        range=ratio,
        trusted=bool(
            ratio <= TRUSTED_RANGE
            and np.abs(cost).max(initial=0) <= _LARGEST_COST * unit
            and not (program.integer & (size > _LARGEST_INTEGER) & (size < np.inf)).any()
        ),
    )


def _power_of_2(sizes: Floats) -> Floats:
    """The next at or above each size, and 1 for 0."""
    fraction, exponent = np.frexp(sizes)
    return np.ldexp(1.0, np.clip(exponent - (fraction == 0.5), -500, 500))


def _sizes(program: Program, size: Floats) -> Floats:
    """A column with no bound is taken to get as large as it must to balance any of its rows."""
    if np.isfinite(size).all():
        return size
    matrix, known = abs(program.matrix), np.where(np.isfinite(size), size, 0)
    ends = np.abs([program.row_lower, program.row_upper])
    row_size = np.maximum(ends.max(axis=0, where=ends < np.inf, initial=0), matrix @ known)
    guess = np.zeros(len(size))
    np.maximum.at(guess, matrix.indices, row_size[rows_of(matrix)] / matrix.data)
    return np.where(np.isfinite(size), size, guess)


def _scaled_rows(
    program: Program, fixed: Floats, bounds: tuple[Floats, Floats], unit: Floats, widest: float
) -> tuple[csr_array, Floats, Floats, Floats, float]:
    """The matrix, the rows' two bounds and their units, and the widest range of a row."""
    matrix, count = program.matrix, len(program.row_lower)
    row, column = rows_of(matrix), matrix.indices
    ends = matrix.data * bounds[0][column], matrix.data * bounds[1][column]
    least, most = np.minimum(*ends), np.maximum(*ends)
    constant = matrix @ fixed
    rounding = 1e-13 * (abs(matrix) @ np.abs(fixed))
    row_lower, row_upper = program.row_lower - constant, program.row_upper - constant
    # A side that cannot be reached, such as a capacity of 1e15, is left out.
    row_lower[sums_by(row, least, count) >= row_lower - rounding] = -np.inf
    row_upper[sums_by(row, most, count) <= row_upper + rounding] = np.inf
    counts = (most > least) & (np.isfinite(row_lower) | np.isfinite(row_upper))[row]
    value = matrix.data * unit[column] * counts
    largest, smallest = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(largest, row, np.abs(value))
    # What the fixed columns leave of a row is known only to their rounding.
    blurred = np.maximum(largest, rounding * 2.0**30)
    kept = counts & ((np.abs(value) * widest >= blurred[row]) | np.isinf(most - least))
    row_lower -= sums_by(row[~kept], most[~kept], count) + rounding * (blurred > largest)
    row_upper -= sums_by(row[~kept], least[~kept], count) - rounding * (blurred > largest)
    np.minimum.at(smallest, row[kept], np.abs(value[kept]))
    # Rows of equal terms, such as assignments, keep the coefficients 1 that HiGHS looks for.
    row_unit = _power_of_2(blurred) / np.where(largest > smallest, _ROW_SIZE, 1)
    entries = value[kept] / row_unit[row[kept]], (row[kept], column[kept])
    ratio = float((largest / smallest).max(initial=1))
    result = csr_array(entries, shape=matrix.shape)
    return result, row_lower / row_unit, row_upper / row_unit, row_unit, ratio
