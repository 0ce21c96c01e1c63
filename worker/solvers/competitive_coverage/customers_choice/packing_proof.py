"""Proves the best packing under `whole` by trying them all, depth first, with two bounds.

Volume: no plant can add more than the largest sum of the remaining customers that fits its room.
Margin: for any plant prices u ≥ 0 and reward r ≥ 0, a packing of at least volume V earns at most

    Σ_j max_a (value[j,a] + (r − u[a])·weight[j,a])  +  Σ_a u[a]·room[a]  −  r·V.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from worker.solvers.competitive_coverage.customers_choice.packing import Packing, picked
from worker.solvers.competitive_coverage.customers_choice.packing_tree import (
    DONE,
    find_prices,
    list_loads,
    try_all,
)
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.control import Control

_MOST_CUSTOMERS = 80
_MOST_SUMS = 16_384
_STEPS_BETWEEN_LOOKS = 1_000_000
_ROUNDING = 1e-11
_DEPTH = np.dtype(
    [("tried", np.int64)]
    + [(name, float) for name in ("volume", "earned", "room", "weights", "values", "priced")]
)
"""For customer j: the columns tried, the totals and its plant's room before it, and the sums of
the best weights, values and priced values from it on."""


Finding = Literal["best", "below_floor", "unknown"]


@dataclass(frozen=True)
class Effort:
    """How far a proof is to go."""

    steps: int
    control: Control = field(default_factory=Control)
    floor: float = -np.inf
    """It is enough to show that the best packing earns no more than this."""
    nodes: int = 0
    """For HiGHS, where the steps do not suffice."""


def prove(packing: Packing, start: Ints, effort: Effort) -> tuple[Ints, Finding]:
    """The best packing, or `start` with what could be shown about the best one."""
    choice, finding = _by_trying_all(packing, start, effort)
    if finding == "unknown" and effort.nodes:
        # Few jobs come here, and HiGHS is slow to import.
        from worker.solvers.competitive_coverage.customers_choice.packing_mip import best_packing

        if (best := best_packing(packing, start, effort.nodes, effort.control)) is not None:
            return best, "best"
    return choice, finding


def _by_trying_all(packing: Packing, start: Ints, effort: Effort) -> tuple[Ints, Finding]:
    if len(start) > _MOST_CUSTOMERS:
        return start, "unknown"
    search = _Search(packing, start, effort)
    if not search.run(effort.floor, volume_only=False):
        return start, "unknown"
    if effort.floor > -np.inf:
        # This is the best packing above the floor, so any with more volume lies below it.
        volume, earned, _, rounding = search.best
        if earned <= effort.floor + rounding:
            return start, "below_floor"
        if not search.run(-np.inf, volume_only=True):
            return start, "unknown"
        if search.best[0] > volume:
            return start, "below_floor"
    return search.choice, "best"


class _Search:
    def __init__(self, packing: Packing, start: Ints, effort: Effort) -> None:
        weight, value, capacity = packing.weight, packing.value, packing.capacity
        volume, values = picked(weight, start).sum(), picked(value, start)
        errors = _ROUNDING * volume, _ROUNDING * np.abs(values).sum()
        self.choice, self.best = start.copy(), np.array([volume, values.sum(), *errors])
        prices = np.zeros((3, len(capacity)))
        find_prices(weight, value, capacity, volume, values.sum(), *prices)
        priced = value + (prices[0, -1] - prices[0]) * weight
        path = np.zeros(len(start) + 1, _DEPTH)
        for name, table in (("weights", weight), ("values", value), ("priced", priced)):
            path[name] = _from_each_on(table.max(axis=1))
        sums = np.zeros((len(capacity) - 1, min(effort.steps // 20, _MOST_SUMS)))
        ends = np.zeros((len(sums), len(start) + 2), dtype=np.int64)
        list_loads(weight, capacity, sums, ends)
        bounds = prices[0], _from_each_on(weight), sums, ends
        self._tables = weight, value, *bounds, np.argsort(-priced, axis=1, kind="stable"), path
        self._capacity, self._control, self._steps = capacity, effort.control, effort.steps

    def run(self, floor: float, *, volume_only: bool) -> bool:
        """False if the steps ran out, or the control stopped it."""
        depth, room = 0, self._capacity.copy()
        while self._steps > 0:
            steps = min(self._steps, _STEPS_BETWEEN_LOOKS)
            state = room, self.choice, self.best, depth
            depth = try_all(*self._tables, *state, floor, volume_only, steps // len(room))
            if depth == DONE:
                return True
            self._steps = 0 if self._control.should_stop() else self._steps - steps
        return False


def _from_each_on(table: Floats) -> Floats:
    sums = np.zeros((len(table) + 1, *table.shape[1:]))
    sums[:-1] = table[::-1].cumsum(axis=0)[::-1]
    return sums
