"""The linear program. Its bound is worked out here from the duals, so no tolerance spoils it."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN, States
from worker.solvers.reliable_supply.search.uncapacitated.benders.cuts import Cuts, Separator
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.highs import new_model

_PIVOTS_BETWEEN_CHECKS, _MOST_CHECKS = 300, 10_000
_BENDERS_ROUNDS, _BROKEN = 50, 1e-6
_DEVEX = 1


@dataclass(frozen=True)
class Solved:
    bound: float
    openness: Floats
    paid: Floats
    reduced: Floats
    """By how much the bound rises if a site is opened; if negative, if it is closed."""

    def fixed_state(self, state: States, cutoff: float) -> States:
        ruled = (state == FREE) & (np.abs(self.reduced) >= cutoff - self.bound)
        return np.where(ruled, np.where(self.reduced > 0, CLOSED, OPEN), state).astype(np.int8)


class Master:
    """It starts with the two cuts around each customer's Lagrangian price, which nearly suffice."""

    def __init__(self, rest: Relaxation) -> None:
        self._best, self._state = rest.best, rest.state
        m, n = len(rest.state), len(rest.prices)
        self._most_paid = rest.lanes.fallback
        self._cuts = Separator(rest.lanes, m)
        self._least_paid = self._cuts.first_cost()
        below, above = self._cuts.levels_around(rest.prices)
        self._unit = float(above.mean()) or rest.best.cutoff / n
        # A customer's cost is counted in a unit of its own, and every row in its largest term.
        self._size = np.append(np.ones(m), np.maximum(above, 1e-6 * self._unit))
        fixed = rest.best.location.fixed * (rest.state != CLOSED)
        self._cost = np.append(fixed, np.ones(n)) * self._size / self._unit
        count = np.append(np.ones(m), np.zeros(n))
        self._matrix = csr_array(np.array([count, -count]))
        self._least = np.array([rest.sites.fewest, -rest.sites.most], dtype=float)
        self._idle = np.zeros(2)
        ends = self._ends(rest.state)[0], np.append(rest.state != CLOSED, np.full(n, np.inf))
        self._highs = new_model(self._cost, ends, self._matrix, (self._least, np.inf))
        self._highs.setOptionValue("simplex_iteration_limit", _PIVOTS_BETWEEN_CHECKS)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        for levels in (above, below):
            customers = np.flatnonzero(levels > self._least_paid)
            self._add(self._cuts.benders(customers, levels[customers]))
        self._start_from(above > self._least_paid)

    def solve(self, state: States, pivots: int | None = None) -> Solved:
        """With the cuts of Benders that it needs; or, for an estimate, for a few pivots only."""
        changed = np.flatnonzero(state != self._state).astype(np.int32)
        ends = (state[changed] == OPEN).astype(float), (state[changed] != CLOSED).astype(float)
        self._highs.changeColsBounds(len(changed), changed, *ends)
        self._state, tolerance = state, _BROKEN * self._size[len(state) :]
        for _ in range(_BENDERS_ROUNDS):
            solved = self._run(pivots)
            if pivots or solved.bound >= self._best.cutoff or self._best.control.should_stop():
                break
            if not self._add(self._cuts.broken_benders(solved.openness, solved.paid, tolerance)):
                break
        return solved

    def cut(self, solved: Solved, most: int) -> int:
        """Add zero-half cuts that this solution breaks. Returns their number."""
        self._best.work += 100 * len(self._least) + 2e6
        return self._add(self._cuts.broken_zero_half(solved.openness, solved.paid, most))

    def purge(self, age: int) -> None:
        """Remove the rows that have had room to spare in so many solutions running."""
        stale = self._idle > age
        stale[:2] = False
        if stale.sum() > len(stale) / 20:
            self._highs.deleteRows(int(stale.sum()), np.flatnonzero(stale).astype(np.int32))
            self._matrix = self._matrix[~stale]
            self._least, self._idle = self._least[~stale], self._idle[~stale]

    def _start_from(self, has_row: np.ndarray) -> None:
        """Each customer's cost rests on the cut above its price, which spares a pivot for each."""
        status, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
        basic = np.append(np.zeros(len(self._state), dtype=bool), has_row)
        tight = np.zeros(len(self._least), dtype=bool)
        tight[2 : 2 + has_row.sum()] = True
        basis.col_status = [status.kBasic if own else status.kLower for own in basic]
        basis.row_status = [status.kLower if own else status.kBasic for own in tight]
        self._highs.setBasis(basis)

    def _add(self, cuts: Cuts) -> int:
        if not len(cuts[1]):
            return 0
        rows = cuts[0] @ diags_array(self._size)
        shrink = 1 / np.maximum.reduceat(rows.data, rows.indptr[:-1])
        rows, least = csr_array(diags_array(shrink) @ rows), cuts[1] * shrink
        ends = least, np.full(len(least), np.inf)
        self._highs.addRows(len(least), *ends, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self._matrix = vstack([self._matrix, rows], format="csr")
        self._least = np.append(self._least, least)
        self._idle = np.append(self._idle, np.zeros(len(least)))
        return len(least)

    def _ends(self, state: States) -> tuple[Floats, Floats]:
        low = np.append(state == OPEN, self._least_paid) / self._size
        return low, np.append(state != CLOSED, self._most_paid) / self._size

    def _run(self, pivots: int | None) -> Solved:
        highs, best, m = self._highs, self._best, len(self._state)
        highs.setOptionValue("simplex_iteration_limit", pivots or _PIVOTS_BETWEEN_CHECKS)
        for _ in range(1 if pivots else _MOST_CHECKS):
            highs.run()
            made = highs.getInfo().simplex_iteration_count
            best.work += (40 + max(made, 0)) * (self._matrix.nnz + 15 * len(self._least))
            paused = highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit
            if not paused or best.control.should_stop():
                break
        solution, (low, high) = highs.getSolution(), self._ends(self._state)
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        if len(duals) != len(self._least) or not np.isfinite(np.append(values, duals)).all():
            values, duals = low, np.zeros(len(self._least))
        # Weak duality holds for any duals of the right sign.
        duals = np.maximum(duals, 0)
        earned = duals @ self._matrix
        reduced, due = self._cost - earned, float(duals @ self._least)
        bound = due + np.minimum(reduced * low, reduced * high).sum()
        bound -= 1e-13 * (duals @ np.abs(self._least) + np.abs(earned[:m]) @ high[:m])
        if not pivots:
            self._idle = np.where(self._matrix @ values > self._least + 1e-5, self._idle + 1, 0)
        values = values * self._size
        return Solved(float(bound) * self._unit, values[:m], values[m:], reduced[:m] * self._unit)
