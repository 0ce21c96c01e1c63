"""A linear or mixed-integer program as arrays, in whatever units its model has."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from worker.solvers.toolkit.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Program:
    """Minimize cost·x + offset, with lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    integer: Bools
    offset: float = 0.0

    @classmethod
    def of(
        cls,
        cost: Floats,
        bounds: tuple[Any, Any],
        matrix: Any,
        row_bounds: tuple[Any, Any],
        integer: Any = False,
        offset: float = 0.0,
    ) -> "Program":
        """From any kind of matrix. Each bound, and `integer`, may be one value for all."""
        matrix = csr_array(matrix, dtype=float, copy=True)
        matrix.sum_duplicates()  # and sorts, which SciPy would else do later, under shared indexes
        matrix.eliminate_zeros()
        rows, columns = matrix.shape
        lower, upper = (np.full(columns, end, dtype=float) for end in bounds)
        least, most = (np.full(rows, end, dtype=float) for end in row_bounds)
        whole = np.full(columns, integer, dtype=bool)
        return cls(np.asarray(cost, float), lower, upper, matrix, least, most, whole, offset)

    @classmethod
    def from_pulp(cls, problem: Any) -> "Program":
        """Of a PuLP problem that minimizes. Each variable's column becomes its `index`."""
        variables, constraints = problem.variables(), problem.constraints()
        for index, variable in enumerate(variables):
            variable.index = index
        starts = np.cumsum([0, *map(len, constraints)])
        columns = [variable.index for row in constraints for variable in row.keys()]  # noqa: SIM118
        values = [value for row in constraints for value in row.values()]
        objective = problem.objective or {}
        return cls.of(
            np.array([objective.get(variable, 0.0) for variable in variables]),
            _ends([(variable.lowBound, variable.upBound) for variable in variables]),
            csr_array((values, columns, starts), (len(constraints), len(variables)), dtype=float),
            _ends([(row.getLb(), row.getUb()) for row in constraints]),
            [variable.cat == "Integer" for variable in variables],
            getattr(problem.objective, "constant", 0.0),
        )

    def with_row(self, columns: Ints, values: Any, most: float) -> "Program":
        """With one more constraint: values·x[columns] ≤ most."""
        entries = np.full(len(columns), values, dtype=float), columns, [0, len(columns)]
        row = csr_array(entries, shape=(1, len(self.cost)), copy=True)
        row.sum_duplicates()
        row.eliminate_zeros()
        return replace(
            self,
            matrix=vstack([self.matrix, row], format="csr"),
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, most),
        )

    def value(self, values: Floats) -> float:
        return float(self.cost @ values + self.offset)

    def violation(self, values: Floats) -> float:
        """The most by which a row is broken, relative to the terms in it."""
        totals, sizes = self.matrix @ values, abs(self.matrix) @ np.abs(values)
        excess = np.maximum(totals - self.row_upper, self.row_lower - totals)
        return float((excess / np.maximum(sizes, np.abs(excess) + 1e-300)).max(initial=0))


def _ends(pairs: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    low, high = np.array(pairs, dtype=float).reshape(-1, 2).T
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


class Rows:
    """Constraints, gathered a block at a time."""

    def __init__(self) -> None:
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._ends: list[Floats] = []
        self._count = 0

    def add(self, count: int, low: float | Floats, high: float | Floats, *terms: tuple) -> None:
        """Each term is (row in the block, column, value), as arrays or single numbers."""
        for term in terms:
            row, column, value = map(np.ravel, np.broadcast_arrays(*term))
            self._entries.append((row + self._count, column, value))
        self._ends.append(np.stack([np.full(count, low), np.full(count, high)]))
        self._count += count

    def program(
        self, cost: Floats, bounds: tuple[Any, Any], integer: Any = False, offset: float = 0.0
    ) -> Program:
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = coo_array((value, (row, column)), shape=(self._count, len(cost)))
        low, high = np.concatenate(self._ends, axis=1)
        return Program.of(cost, bounds, matrix, (low, high), integer, offset)
