"""The Lagrangian relaxation of one choice of open, closed and free sites."""

import math

import numpy as np

from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lagrangian.knapsack import Loads
from worker.solvers.reliable_supply.search.lagrangian.subgradient import Aims, Sites, ascend
from worker.solvers.reliable_supply.search.lagrangian.volume import BOUND, STEP, WORK, Climb
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN, Lanes, States, narrowed
from worker.solvers.reliable_supply.search.location import ROOM
from worker.solvers.toolkit.arrays import Floats

_WORK_BETWEEN_CHECKS = 5e7
_FRESH_STEP = 0.05


class Relaxation:
    def __init__(
        self, best: Incumbent, lanes: Lanes, state: States, prices: Floats, step: float = 0.2
    ) -> None:
        self.best, self.lanes, self.state = best, lanes, state
        location, m = best.location, len(state)
        fewest, slots = location.fewest_with_room(state), np.empty(0, np.int64)
        if location.capacitated:
            slots = np.append(0, np.cumsum(np.bincount(lanes.site, minlength=m)))
        most = min(location.most, int(np.count_nonzero(state != CLOSED)))
        self.sites = Sites(location.fixed, location.capacity * ROOM, state, fewest, most, slots)
        # A customer with no demand gets a weight too small to matter, so that it has a rate.
        weight = np.maximum(location.weight, 1e-30 * location.weight.max() or 1e-30)
        self._loads = Loads(weight, location.demand, location.spread, location.split)
        stranded = (lanes.start[1:] == lanes.start[:-1]) & np.isinf(lanes.fallback)
        bound = math.inf if fewest > most or stranded.any() else -math.inf
        marks = np.array([bound, step, 0, 0])
        self.prices, self.openness = prices.copy(), np.zeros(m)
        self.worth, self.chosen = np.zeros(m), np.zeros(m, dtype=bool)
        direction = np.zeros(len(prices))
        self._climb = Climb(self.prices, self.worth, self.chosen, direction, self.openness, marks)
        self._work_a_round = 4.0 * len(lanes.site) + 1

    @property
    def bound(self) -> float:
        return float(self._climb.marks[BOUND])

    @property
    def step(self) -> float:
        return float(self._climb.marks[STEP])

    def ascend(self, rounds: int, patience: int) -> None:
        best, marks = self.best, self._climb.marks
        while rounds and self.bound < best.cutoff:
            now = 1 if self.bound == -math.inf and best.network is None else rounds
            now = min(now, math.ceil(_WORK_BETWEEN_CHECKS / self._work_a_round))
            typical = self.prices.mean() or best.cutoff / len(self.prices)
            aims = self._target(), float(best.cutoff), now, patience
            self._rounds(self.prices + 0.2 * typical, aims)
            best.work += marks[WORK]
            self._work_a_round, marks[WORK] = marks[WORK] / now, 0
            rounds -= now
            if best.control.should_stop():
                return

    def start_from(self, prices: Floats, openness: Floats) -> None:
        """Before the first ascent, for prices that are nearly the best."""
        self.prices[:], self._climb.marks[STEP] = prices, _FRESH_STEP
        self.ascend(1, 1)
        self.openness[:] = openness

    def refresh(self) -> None:
        """Lengthen the steps again, for a further ascent."""
        self._climb.marks[STEP] = max(self.step, _FRESH_STEP)

    def _rounds(self, scale: Floats, aims: Aims) -> None:
        ascend(self.lanes, self.sites, self._loads, self._climb, scale, aims)

    def _target(self) -> float:
        """A little above the best plan; without one, well above the bound."""
        best = self.best
        if best.network is not None:
            return float(best.upper * (1 + 1e-4))
        return float(1.2 * max(self.bound, self.prices.sum()) or best.cutoff)

    def penalties(self) -> tuple[Floats, Floats]:
        """By how much the bound rises if a site is opened, and if it is closed."""
        free, count = self.state == FREE, int(self.chosen.sum())
        inside, outside = free & self.chosen, free & ~self.chosen
        leaving = self.worth.max(where=inside, initial=-np.inf)
        entering = self.worth.min(where=outside, initial=np.inf)
        if count < self.sites.most:
            leaving = max(leaving, 0.0)
        if count > self.sites.fewest:
            entering = min(entering, 0.0)
        opening = np.where(outside, self.worth - leaving, 0.0)
        return opening, np.where(inside, entering - self.worth, 0.0)

    def toll(self) -> float:
        """What one more site would save, where their number is at its limit."""
        inside = self.chosen & (self.state == FREE)
        binds = self.chosen.sum() >= self.sites.most and inside.any()
        return max(-float(self.worth[inside].max()), 0.0) if binds else 0.0

    def fixed_state(self, cutoff: float) -> States:
        """Every plan below the cutoff has these sites open, and these closed."""
        state = self.state.copy()
        opening, closing = self.penalties()
        state[opening >= cutoff - self.bound] = CLOSED
        state[closing >= cutoff - self.bound] = OPEN
        return state

    def allowance(self, cutoff: float) -> Floats:
        """How far a lane's cost may pass its customer's price, in a plan below the cutoff."""
        if self.best.location.split:  # a small share of any lane might pay
            return np.full(len(self.state), np.inf)
        return cutoff - self.bound - self.penalties()[0]

    def narrowed(self, state: States, lanes: Lanes | None = None) -> "Relaxation":
        """The relaxation of a part of this one, without the lanes that are ruled out."""
        best, lanes = self.best, lanes or self.lanes
        best.work += len(lanes.site)
        allowance = self.allowance(best.cutoff)
        lanes = narrowed(lanes, state, self.prices, allowance, best.location.capacitated)
        return Relaxation(best, lanes, state, self.prices)
