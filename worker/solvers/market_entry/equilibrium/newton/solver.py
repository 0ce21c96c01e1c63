"""`newton`: an interior-point method to come near the equilibrium, and semismooth steps to end."""

from typing import NamedTuple

import numpy as np

from worker.solvers.market_entry.equilibrium.cold_start import estimate
from worker.solvers.market_entry.equilibrium.conditions import Equilibrium, judged
from worker.solvers.market_entry.equilibrium.newton.equations import UNKNOWN
from worker.solvers.market_entry.equilibrium.newton.interior_point import begin, follow
from worker.solvers.market_entry.equilibrium.newton.jacobian import factors_for
from worker.solvers.market_entry.equilibrium.newton.network import key_count, network_of
from worker.solvers.market_entry.equilibrium.newton.readout import state_of
from worker.solvers.market_entry.equilibrium.newton.semismooth import polish
from worker.solvers.market_entry.problem import Economy
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.control import Control

_FINISHED = 1e-12
_SETTLED = 1e-9
_PROMISING = 1e-4
# Rounding can keep a market whose sizes lie many decades apart from doing better than this.
_TOLERABLE = 1e-7
# The semismooth steps are tried each time that μ has fallen below one of these.
_GOALS = (1e-5, 1e-8, 1e-11, 1e-14, 1e-18, 1e-24)
_POLISH_STEPS = (1, 5, 2)
_WARM_STEPS = 8
_ENTRIES_A_CALL = 1_000_000


class _Attempt(NamedTuple):
    fall: float
    """See `follow`."""
    most_steps: int
    inflation: float
    """Multiplies the cold start. 0 starts where the last attempt ended, if that is higher."""


_FIRST = _Attempt(0.0, 120, 1)
_LATER = (_Attempt(0.2, 300, 1), _Attempt(0.0, 100, 0), _Attempt(0.5, 600, 10))


class Newton:
    """One market's solver. Each method gives None if it finds no equilibrium, or is stopped."""

    def __init__(self, economy: Economy, control: Control) -> None:
        self._economy, self._control = economy, control
        self._network = network = network_of(economy)
        self._factors = factors_for(network.activities, len(network.stock))
        self._at = np.zeros(len(network.keys), UNKNOWN)
        self._steps = 0
        self._batch = max(_ENTRIES_A_CALL // (len(network.keys) + len(self._factors.entries)), 1)

    @property
    def keys(self) -> Ints:
        return self._network.keys

    @property
    def reached(self) -> Floats:
        """The point and its two scales, as columns: the start for a market much like this one."""
        return self._at.view(float).reshape(len(self._at), -1)[:, :3]

    def warm(self, start: Floats) -> Equilibrium | None:
        self.reached[:] = start
        return self._read() if self._polish(_WARM_STEPS) <= _SETTLED else None

    def cold(self) -> Equilibrium | None:
        self._steps = 0
        self._at["point"] = estimate(self._network, self._economy.return_rate)
        return self._follow(_FIRST)

    def persist(self) -> Equilibrium | None:
        """After `cold` has failed: shorter steps, from further out."""
        point, start = self._at["point"], estimate(self._network, self._economy.return_rate)
        for attempt in _LATER:
            ended = np.clip(np.nan_to_num(point), start, 1e9 * start)
            point[:] = attempt.inflation * start if attempt.inflation else ended
            if found := self._follow(attempt):
                return found
        return None

    def _follow(self, attempt: _Attempt) -> Equilibrium | None:
        network, at, left = self._network, self._at, attempt.most_steps
        begin(network, at)
        mu, near = 1.0, []
        for goal in _GOALS:
            while mu > goal and left:
                if self._control.should_stop():
                    return None
                most = min(left, self._batch)
                mu, steps = follow(network, self._factors, at, mu, attempt.fall, most, goal)
                left, self._steps = left - steps, self._steps + steps
            interior = at["point"].copy()
            error = self._finish()
            if error <= _TOLERABLE and (found := self._read()):
                if error <= _SETTLED:
                    return found
                near.append(found)
            at["point"] = interior
            if not mu <= goal:
                break
        return min(near, key=lambda found: found.relative_residual, default=None)

    def _finish(self) -> float:
        """Semismooth steps, ending at their best point: among tied flows, later ones can stray."""
        point = self._at["point"]
        least, best = np.inf, point
        for steps in _POLISH_STEPS:
            error = self._polish(steps)
            if error < least:
                least, best = error, point.copy()
            if error <= _FINISHED or (steps > 1 and not error < _PROMISING):
                break
        point[:] = best
        return least

    def _polish(self, left: int) -> float:
        while not self._control.should_stop():
            most = min(left, self._batch)
            error, steps = polish(self._network, self._factors, self._at, most)
            self._steps, left = self._steps + steps, left - steps
            if steps < most or not left:
                return error
        return np.inf

    def _read(self) -> Equilibrium | None:
        by_key = np.zeros(key_count(self._economy))
        by_key[self._network.keys] = np.maximum(self._at["point"], 0)
        found = judged(self._economy, state_of(self._economy, by_key), self._steps)
        return found if found.precise else None
