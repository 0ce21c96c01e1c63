"""Takes the big numbers out of a program: bounds that its rows imply, and smaller big-Ms.

After Savelsbergh, "Preprocessing and Probing Techniques for Mixed Integer Programming Problems".
HiGHS's presolve does the same, but with absolute tolerances, and so only well after scaling.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from worker.solvers.toolkit.arrays import Floats, Ints, sums_by
from worker.solvers.toolkit.program import Program

# A bound travels one row a round: enough for a chain of tiers, against a pass over all entries.
_MOST_ROUNDS = 12
# Of the terms of a sum. Whatever is deduced from the sum is loosened by it.
_ROUNDING = 1e-12


def tightened(program: Program, cutoff: float) -> Program:
    """The same solutions of value `cutoff` or less. Lower bounds may pass upper ones: then none."""
    low, high = _implied_bounds(program, cutoff)
    # A continuous column gets room to spare, so that an implied bound never binds.
    slack = np.where(program.integer | (low > high), 0, np.maximum(np.abs(low), np.abs(high)))
    with np.errstate(invalid="ignore"):
        lower, upper = np.fmax(program.lower, low - slack), np.fmin(program.upper, high + slack)
    return _with_smaller_big_ms(replace(program, lower=lower, upper=upper), low, high)


def rows_of(matrix: csr_array) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _implied_bounds(program: Program, cutoff: float) -> tuple[Floats, Floats]:
    both = vstack([program.matrix, -program.matrix, csr_array(program.cost[None])], format="csr")
    spare = cutoff - program.offset + _ROUNDING * abs(program.offset)
    most = np.concatenate([program.row_upper, -program.row_lower, [spare]])
    both, most = both[np.flatnonzero(most < np.inf)], most[most < np.inf]
    row, column, value = rows_of(both), both.indices, both.data
    rising = value > 0
    low, high = program.lower.copy(), program.upper.copy()
    for _ in range(_MOST_ROUNDS):
        least = value * np.where(rising, low[column], high[column])
        endless = np.isinf(least)
        least[endless] = 0
        room = most - sums_by(row, least, len(most))
        room += _ROUNDING * (sums_by(row, np.abs(least), len(most)) + np.abs(most))
        known = sums_by(row, endless, len(most))[row] == endless
        with np.errstate(over="ignore", invalid="ignore"):
            limit, width = (room[row] + least) / value, high - low
            np.minimum.at(high, column[known & rising], limit[known & rising])
            np.maximum.at(low, column[known & ~rising], limit[known & ~rising])
            high[program.integer] = np.floor(high[program.integer] + 1e-9)
            low[program.integer] = np.ceil(low[program.integer] - 1e-9)
            if (low > high).any() or not (high - low < width / 2).any():
                break
    return low, high


def _with_smaller_big_ms(program: Program, low: Floats, high: Floats) -> Program:
    """In `rest ≤ b + M·x` with x binary, M need be no more than the rest can reach, less b."""
    matrix, count = program.matrix, len(program.row_lower)
    row, column = rows_of(matrix), matrix.indices
    # Each row with one side is turned so that it is an upper limit.
    turn = np.isinf(program.row_lower) * 1.0 - np.isinf(program.row_upper)
    most = np.where(turn > 0, program.row_upper, -program.row_lower)
    value = matrix.data * turn[row]
    with np.errstate(invalid="ignore"):
        terms = np.where(value != 0, value * np.where(value > 0, high[column], low[column]), 0)
        rounding = _ROUNDING * (sums_by(row, np.abs(terms), count) + np.abs(most))
        needed = (sums_by(row, terms, count) + rounding - most)[row]
    binary = program.integer & (low == 0) & (high == 1)
    # A small gain is left to HiGHS, so that whole coefficients stay whole.
    big = binary[column] & (needed > 0) & (-value > 4 * needed)
    data = np.where(big, -2 * needed * turn[row], matrix.data)
    return replace(program, matrix=csr_array((data, column, matrix.indptr), shape=matrix.shape))
