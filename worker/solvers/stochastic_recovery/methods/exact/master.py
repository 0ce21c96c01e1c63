"""The master problem: the least fixed cost + operating cost that the cuts so far allow."""

import math
from dataclasses import dataclass

import numpy as np

from worker.solvers.stochastic_recovery.methods.exact.dual_simplex import (
    corner,
    descend,
    proved_bound,
)
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.routing.router import Meter
from worker.solvers.toolkit.arrays import Bools, Floats

_ROUNDING = 1e-13
_FLOW_ERROR = 1e-10
_SPAN = 10.0  # the operating cost runs from 0 to this, beside sites that run from 0 to 1
_PIVOTS_TO_REFRESH = 3000


@dataclass(frozen=True)
class Relaxation:
    bound: float
    level: Floats
    """How far each site is open."""
    reduced: Floats
    """The bound rises by this if a site is opened; by its negative, if it is closed."""


class Master:
    """It knows only plans that cost less than `ceiling`; `floor` is their least operating cost.

    No row has a negative coefficient, so a box is feasible exactly if its upper corner is.
    """

    def __init__(self, problem: Problem, floor: float, ceiling: float, meter: Meter) -> None:
        self._meter, self._forced = meter, problem.forced
        self._free = problem.allowed & ~problem.forced
        self._floor = floor * (1 - _FLOW_ERROR)
        self._base = self._floor + problem.fixed_cost[problem.forced].sum()
        self._unit = max(ceiling - self._base, _FLOW_ERROR * ceiling) / _SPAN
        fixed = np.minimum(problem.fixed_cost * self._free, 2 * _SPAN * self._unit)
        self._cost = np.append(fixed / self._unit, 1.0)
        size = len(self._cost)
        room = max(8 * size if size < 300 else size + 2000, 200)
        self._columns, self._need = np.zeros((size, room)), np.zeros(room)
        self._last_used = np.zeros(room, dtype=np.int64)
        self._scratch = np.empty((2, room))
        self._box = np.zeros((2, size))
        self._box[1, -1] = _SPAN
        self._rows = self._clock = self._pivots = 0
        self._vertex = corner(self._cost)

    def is_too_coarse(self, ceiling: float) -> bool:
        """Whether the choices that are left would drown in this master's tolerances."""
        return max(ceiling - self._base, _FLOW_ERROR * ceiling) < 1e-3 * _SPAN * self._unit

    def add_cut(self, cut: Floats) -> None:
        """operating cost + Σ cut[site]·open[site] ≥ cut[-1]."""
        self._add(cut[:-1], cut[-1] * (1 - _ROUNDING) - self._floor, self._unit)

    def add_row(self, row: Floats) -> None:
        """Σ row[site]·open[site] ≥ 1."""
        self._add(row, 1.0, 0.0)

    def _add(self, savings: Floats, need: float, operating: float) -> None:
        need -= float(savings @ self._forced)
        if need <= 0:
            return
        # A site that meets the need alone gains nothing by a larger coefficient.
        row = np.append(np.minimum(savings * self._free, need), operating) / need
        length = math.sqrt(row @ row) or 1.0
        place = self._rows if self._rows < len(self._need) else self._least_used()
        self._rows = max(self._rows, place + 1)
        self._columns[:, place], self._need[place] = row / length, 1 / length
        self._last_used[place] = self._clock

    def _least_used(self) -> int:
        tight = self._vertex.tight
        self._last_used[tight[tight >= 0]] = self._clock + 1
        return int(self._last_used.argmin())

    def solve(self, lower: Bools, upper: Bools, cutoff: float) -> Relaxation:
        """It may stop early, once the bound has reached the cutoff."""
        self._box[0, :-1], self._box[1, :-1] = lower, upper
        need, size = self._need[: self._rows], len(self._cost)
        data = self._columns, need, self._cost, self._box
        limit = (cutoff - self._base) / self._unit * (1 + 1e-11) + 1e-11
        if self._pivots > _PIVOTS_TO_REFRESH + 10 * size:  # rounding errors add up
            self._vertex, self._pivots = corner(self._cost), 0
        effort = size * (self._rows + size) // 16 + 50
        chunk = min(20_000_000 // effort + 1, 30 * size)
        for _ in range(0, 30 * size, chunk):
            pivots = descend(self._vertex, *data, limit, chunk, self._scratch)
            self._pivots += abs(pivots)
            self._meter.add(effort * (abs(pivots) + 1) + 5000)
            if pivots < chunk:
                break
        tight, reduced = self._vertex.tight, np.empty(size)
        self._clock += 1
        self._last_used[tight[tight >= 0]] = self._clock
        bound = self._base + self._unit * proved_bound(self._vertex, *data, reduced)
        if pivots < 0 and (self._box[1] @ self._columns[:, : len(need)] < need * (1 - 1e-12)).any():
            bound = math.inf
        level = np.clip(self._vertex.point[:-1], self._box[0, :-1], self._box[1, :-1])
        if not math.isfinite(level.sum()) or math.isnan(bound):
            self._vertex, level, bound = corner(self._cost), upper.astype(float), -math.inf
        return Relaxation(bound, level, self._unit * reduced[:-1])
