"""Whether a network is able to collect everything, and the rows that say so to the master.

By max-flow min-cut, a plan serves a scenario exactly if every bottleneck (a set of sources, and
the sites that their goods must pass) has the capacity for those sources' supply. With all lanes
present, the two tiers are the only bottlenecks. Others are learned from plans that fail.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.routing.bottleneck import Bottleneck
from worker.solvers.stochastic_recovery.routing.network import network_of
from worker.solvers.stochastic_recovery.routing.router import NEGLIGIBLE, Meter, Router
from worker.solvers.stochastic_recovery.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.sampling.outcomes import PROBABILITY_ROUNDING

_VIOLATED = 1 - 1e-7
_MOST_BOTTLENECK_VALUES = 10_000_000
_MOST_BOTTLENECKS = 200


class ServiceRule:
    """The scenarios that a plan can serve must weigh `target`. With none, it must serve all."""

    def __init__(
        self, problem: Problem, scenarios: Scenarios, target: float | None, meter: Meter
    ) -> None:
        self.problem, self.scenarios, self.target, self._meter = problem, scenarios, target, meter
        self.weights = np.ones(len(scenarios)) if target is None else scenarios.weights
        self.leeway = (0.0 if target is None else 1 - target) + PROBABILITY_ROUNDING
        self._bottlenecks: dict[bytes, Bottleneck] = {}
        everything, exits = np.ones(problem.sources, bool), np.ones(problem.centers, bool)
        self._add_bottleneck(everything, ~exits)
        if problem.transfer.size:
            self._add_bottleneck(everything, exits)

    @cached_property
    def _router(self) -> Router:
        return Router(network_of(self.problem, None), self._meter)

    def holds(self, is_open: Bools) -> bool:
        if self.weights @ (self._coverage(is_open) < 1) > self.leeway:
            return False
        if self.problem.has_all_lanes:
            return True
        short = self._router.all(is_open, self.scenarios).left
        if self.weights @ (short > 0) <= self.leeway:
            return True
        unexplained = short * (self._coverage(is_open) >= 1)
        self.learn(is_open, self.scenarios.values[unexplained.argmax()])
        return False

    def learn(self, level: Floats | Bools, values: Floats) -> None:
        """Find the bottleneck that keeps these sites from serving this scenario."""
        problem = self.problem
        if problem.has_all_lanes or not self._router.one(level, values).left[0]:
            return
        blocked = self._router.blocked()
        exits = blocked[problem.sources + problem.centers :][: problem.centers]
        if problem.transfer.size:  # a closed center has no price of its own
            plants = (
                np.asarray(level > 0)[problem.centers :]
                & ~blocked[-1 - len(problem.transfer.T) : -1]
            )
            stranded = np.isnan(problem.transfer[:, plants]).all(axis=1)
            exits = np.where(level[: problem.centers] > 0, exits, stranded)
        else:
            exits = np.zeros(problem.centers, bool)
        self._add_bottleneck(blocked[: problem.sources], exits)

    def violated_rows(self, level: Floats) -> Iterator[Floats]:
        """Rows Σ row·open ≥ 1 that every allowed plan meets, and these levels do not."""
        for bottleneck in self._bottlenecks.values():
            self._meter.add(bottleneck.shares.size // 8 + 2000)
            yield from (row for row in bottleneck.rows(level) if row @ level < _VIOLATED)

    def cover_row(self, is_open: Bools) -> Floats:
        """For a plan that fails: a row that asks for more than its sites."""
        bottlenecks, index = list(self._bottlenecks.values()), np.arange(len(self.scenarios))
        coverage = np.array([bottleneck.coverage(is_open) for bottleneck in bottlenecks])
        which, lacking = coverage.argmin(axis=0), 1 - coverage.min(axis=0)
        worst = index[np.argsort(-lacking, kind="stable")]
        # At least one of these scenarios must be served.
        worst = worst[: np.searchsorted(np.cumsum(self.weights[worst]), self.leeway, "right") + 1]
        if lacking[worst[-1]] < 1e-9:
            return (~is_open).astype(float)
        reliefs = [bottlenecks[which[s]].shares[s] / (lacking[s] - 1e-14) for s in worst]
        return np.minimum(np.max(reliefs, axis=0), 1) * ~is_open

    def hopeful(self, is_open: Bools, drop: int, adds: Ints) -> Bools:
        """For each site to add in place of `drop`: whether the known bottlenecks allow it.

        The index after the last site means none.
        """
        rest = is_open & (np.arange(len(is_open)) != drop)
        failing = np.zeros((len(self.scenarios), len(adds)), dtype=bool)
        real = adds < len(is_open)
        for bottleneck in self._bottlenecks.values():
            lacking = 1 - bottleneck.coverage(rest)
            short = np.flatnonzero(lacking > 0)
            extra = bottleneck.shares[short].take(adds, axis=1, mode="clip") * real
            failing[short] |= extra < lacking[short, None]
            self._meter.add(bottleneck.shares.size // 8 + extra.size + 4000)
        return self.weights @ failing <= self.leeway

    def _coverage(self, is_open: Bools) -> Floats:
        self._meter.add(len(self._bottlenecks) * (self.scenarios.capacity.size // 8 + 1000))
        return np.min([b.coverage(is_open) for b in self._bottlenecks.values()], axis=0)

    def _add_bottleneck(self, sources: Bools, exits: Bools) -> None:
        """Goods of these sources pass a plant if their center is among `exits`, else the center."""
        key, known = sources.tobytes() + exits.tobytes(), self._bottlenecks
        if key in known:
            return
        most = min(_MOST_BOTTLENECK_VALUES // self.scenarios.capacity.size, _MOST_BOTTLENECKS)
        if len(known) > max(most, 3):
            del known[list(known)[2]]
        problem, supply = self.problem, self.scenarios.supply[:, sources]
        reaching = supply @ ~np.isnan(problem.collection[sources])
        centers = np.minimum(self.scenarios.capacity[:, : problem.centers], reaching)
        onward = (centers * exits) @ ~np.isnan(problem.transfer)
        plants = np.minimum(self.scenarios.capacity[:, problem.centers :], onward)
        need = supply.sum(axis=1) - NEGLIGIBLE * self.scenarios.total
        room = np.hstack([centers * ~exits, plants]) * problem.allowed
        known[key] = Bottleneck(room, need, self.weights, self.leeway)
