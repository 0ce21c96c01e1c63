"""Local search for a cover with a given number of columns.

Each step exchanges one column, and every row that is left uncovered then weighs more. After Gao,
Yao, Weise and Li, "An Efficient Local Search Heuristic with Row Weighting for the Unicost Set
Covering Problem".
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

_DRAWS_AT_ONCE, _WORK_BETWEEN_CHECKS = 5000, 3e7
_CHOSEN, _UNCOVERED, _STEP = range(3)


class _State(NamedTuple):
    row_start: Ints
    row_columns: Ints
    column_start: Ints
    column_rows: Ints
    weight: Ints
    covers: Ints
    """How many chosen columns cover each row."""
    cover_sum: Ints
    """The sum of their numbers, which names the column where there is only one."""
    score: Ints
    """The weight that a column would cover, or that only it covers if it is chosen."""
    changed: Ints
    """The step at which each column last came or went."""
    chosen: Ints
    uncovered: Ints
    place: Ints
    """Of each uncovered row in `uncovered`."""
    counts: Ints


class WeightingSearch:
    """It goes on from where it was, so the count may be lowered between calls."""

    def __init__(self, covers: Bools, rng: np.random.Generator) -> None:
        """`covers` is rows × columns. Every row must have a column."""
        by_row = csr_array(covers)
        by_column, (n, m) = by_row.tocsc(), covers.shape
        lists = by_row.indptr, by_row.indices, by_column.indptr, by_column.indices
        rows = np.ones(n), np.zeros(n), np.zeros(n)
        columns = covers.sum(axis=0), np.full(m, -9), np.zeros(m)
        arrays = *lists, *rows, *columns, np.arange(n), np.arange(n), [0, n, 0]
        self._state = _State(*(np.array(array, dtype=np.int64) for array in arrays))
        self._rng = rng

    @property
    def weights(self) -> Ints:
        """The more often a row was left uncovered, the more it weighs."""
        return self._state.weight

    def cover(self, most: int, steps: int, control: Control) -> Ints | None:
        """At most so many columns that cover every row, if these steps find them."""
        counts = self._state.counts
        last = counts[_STEP] + steps + most
        while counts[_UNCOVERED] or counts[_CHOSEN] > most:
            if most < 1 or counts[_STEP] >= last or control.should_stop():
                return None
            _walk(self._state, most, self._rng.random(min(last - counts[_STEP], _DRAWS_AT_ONCE)))
        return self._state.chosen[: counts[_CHOSEN]].copy()


@kernel
def _walk(state: _State, most: int, draws: Floats) -> None:
    score, changed, counts, work = state.score, state.changed, state.counts, 0
    for draw in draws:
        if work > _WORK_BETWEEN_CHECKS or (counts[_CHOSEN] <= most and not counts[_UNCOVERED]):
            return
        counts[_STEP] += 1
        full = counts[_CHOSEN] >= most
        if full:
            work += _drop(state, _least_needed(state))
        if counts[_CHOSEN] >= most or not counts[_UNCOVERED]:
            continue
        row, best = state.uncovered[int(draw * counts[_UNCOVERED])], -1
        for i in state.row_columns[state.row_start[row] : state.row_start[row + 1]]:
            barred = changed[i] == counts[_STEP]  # it has just left
            better = not barred and (score[i], changed[best]) > (score[best], changed[i])
            if best < 0 or changed[best] == counts[_STEP] or better:
                best = i
        work += _take(state, best) + counts[_CHOSEN]
        for row in state.uncovered[: counts[_UNCOVERED] * full]:
            state.weight[row] += 1
            work += _rescore(state, row, np.int64(1))


@kernel
def _least_needed(state: _State) -> int:
    """Its place among the chosen. The oldest of equals, and not the one that has just come."""
    best, least, age = 0, np.iinfo(np.int64).max, 0
    for place in range(state.counts[_CHOSEN]):
        i = state.chosen[place]
        settled = state.changed[i] < state.counts[_STEP] - 1
        if settled and (state.score[i], state.changed[i]) < (least, age):
            best, least, age = place, state.score[i], state.changed[i]
    return best


@kernel
def _rescore(state: _State, row: int, change: np.int64) -> int:
    columns = state.row_columns[state.row_start[row] : state.row_start[row + 1]]
    for i in columns:
        state.score[i] += change
    return len(columns)


@kernel
def _take(state: _State, column: int) -> int:
    counts, gain, work = state.counts, state.score[column], 0
    state.chosen[counts[_CHOSEN]], state.changed[column] = column, counts[_STEP]
    counts[_CHOSEN] += 1
    for row in state.column_rows[state.column_start[column] : state.column_start[column + 1]]:
        if state.covers[row] == 0:
            counts[_UNCOVERED] -= 1
            last = state.uncovered[counts[_UNCOVERED]]
            state.uncovered[state.place[row]], state.place[last] = last, state.place[row]
            work += _rescore(state, row, -state.weight[row])
        elif state.covers[row] == 1:
            state.score[state.cover_sum[row]] -= state.weight[row]
        state.covers[row] += 1
        state.cover_sum[row] += column
        work += 3
    state.score[column] = gain
    return work


@kernel
def _drop(state: _State, place: int) -> int:
    counts, column = state.counts, state.chosen[place]
    loss, work = state.score[column], 0
    counts[_CHOSEN] -= 1
    state.chosen[place], state.changed[column] = state.chosen[counts[_CHOSEN]], counts[_STEP]
    for row in state.column_rows[state.column_start[column] : state.column_start[column + 1]]:
        state.covers[row] -= 1
        state.cover_sum[row] -= column
        if state.covers[row] == 0:
            state.uncovered[counts[_UNCOVERED]], state.place[row] = row, counts[_UNCOVERED]
            counts[_UNCOVERED] += 1
            work += _rescore(state, row, state.weight[row])
        elif state.covers[row] == 1:
            state.score[state.cover_sum[row]] += state.weight[row]
        work += 3
    state.score[column] = loss
    return work
