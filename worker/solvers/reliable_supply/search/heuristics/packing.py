"""Whole customers into the capacities of given sites.

Only the lanes that nearly tie at the split assignment's prices can change, by `pair_moves`. A site
may be overloaded on the way, at a fine that rises for as long as it is, as in Yagiura, Ibaraki and
Glover, "An Ejection Chain Approach for the Generalized Assignment Problem". Once everything fits,
one region after another is loosened and packed again.
"""

import numpy as np

from worker.solvers.reliable_supply.search.heuristics.pair_moves import AT_ONCE, Bins, sweep
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.location import ROOM
from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by

# Lanes that may change: for each site, and at most for a customer. More reach further, but slowly.
_LANES_A_SITE, _LANES_A_CUSTOMER = 30, 7
_HEAT, _FIRST_FINE = 0.3, 0.04
"""In units of a typical near tie. A fine is for overloading by the mean demand, and starts at this
times the square of the sites: the more they are, the less often all fit at once."""
_SWEEPS, _REGION = 120, 16
_STEP_WORK, _WORK_BETWEEN_CHECKS = 100, 5e7


class Packing:
    def __init__(self, best: Incumbent, sites: Ints, flow: Floats, rents: Floats) -> None:
        """`flow` and `rents` are those of the best split assignment to the sites."""
        location, self._control = best.location, best.control
        self._rng = np.random.default_rng(best.rng.integers(2**62))
        cost, self._sites = location.cost.take(sites, axis=1), len(sites)
        self.serving, self.value = flow.argmax(axis=1), np.inf
        """The best assignment that fits, if `value` is finite. It counts in `sites`."""
        extra = cost + location.weight[:, None] * rents
        self._near = np.argsort(extra, axis=1, kind="stable")[:, :_LANES_A_CUSTOMER]
        self._extra = np.take_along_axis(extra, self._near, axis=1)
        self._extra -= self._extra[:, :1]
        self._ties = np.sort(self._extra[:, 1:][np.isfinite(self._extra[:, 1:])])
        apart = self._ties[self._ties > 1e-9 * extra.min(axis=1).mean()]
        tie = float(apart[min(2 * len(sites), len(apart) // 2)]) if len(apart) else 1.0
        loads = location.demand, location.spread, location.capacity[sites] * ROOM
        fine = tie / float(location.weight.mean())
        self._bins = Bins(cost, *loads, rents.copy(), _HEAT * tie, fine)
        self._tries, self._work = 0, 0.0
        self._least = self._split_value(flow) * (1 + 1e-12)
        self._choose_lanes(_LANES_A_SITE)

    @property
    def round_work(self) -> float:
        return _SWEEPS * _STEP_WORK * float((1 + self._pairs[:, 3] // (2 * AT_ONCE)).sum())

    def improve(self, rounds: int) -> float:
        """A round packs all sites, or as many in regions. Returns the work done."""
        m, began = self._sites, self._work
        for _ in range(rounds):
            if self.value == np.inf:
                if 0 < self._tries < 8:
                    self._choose_lanes(_LANES_A_SITE << self._tries // 2)
                self._tries += 1
                self._pack(
                    np.ones(m, dtype=bool), min(self._tries, 3), 2.0 ** min(self._tries - 1, 8)
                )
            else:
                for _ in range(-(-m // _REGION)):
                    self._pack(self._region(), 1, 1.0)
            if self.value <= self._least or self._control.should_stop():
                break
        return self._work - began

    def _split_value(self, flow: Floats) -> float:
        used = flow > 0
        return float((flow / flow.sum(axis=1)[:, None])[used] @ self._bins.cost[used])

    def _choose_lanes(self, count: int) -> None:
        """Each pair of sites gets the list of the customers that may go to either."""
        m, ties = self._sites, self._ties
        used = self._extra <= (ties[min(count * m, len(ties) - 1)] if len(ties) else 0)
        used |= self._near == self.serving[:, None]
        one, other = np.triu_indices(used.shape[1], 1)
        customer, pair = np.nonzero(used[:, one] & used[:, other])
        ends = self._near[customer, one[pair]], self._near[customer, other[pair]]
        key = np.minimum(*ends) * m + np.maximum(*ends)
        order = np.argsort(key, kind="stable")
        keys, start, size = np.unique(key[order], return_index=True, return_counts=True)
        self._pairs = np.column_stack([*np.divmod(keys, m), start, size])
        self._shared = customer[order]

    def _region(self) -> Bools:
        """Sites that share many customers with those that are in it already."""
        m, (one, other, _, count) = self._sites, self._pairs.T
        inside = np.arange(m) == self._rng.integers(m)
        for size in (_REGION // 3, 2 * _REGION // 3, _REGION):
            pull = sums_by(one, count * inside[other], m) + sums_by(other, count * inside[one], m)
            pull = np.where(inside, np.inf, pull * self._rng.random(m))
            inside[np.argsort(-pull, kind="stable")[:size]] = True
        return inside

    def _pack(self, inside: Bools, length: int, firmness: float) -> None:
        pairs = self._pairs[inside[self._pairs[:, :2]].all(axis=1)]
        # A pair with many customers has several steps in a sweep.
        pairs = np.repeat(pairs, 1 + pairs[:, 3] // (2 * AT_ONCE), axis=0)
        first_fine = firmness * _FIRST_FINE * min(self._sites, _REGION) ** 2
        fines, serving = np.full(len(inside), first_fine), self.serving.copy()
        step = int(_WORK_BETWEEN_CHECKS / (_STEP_WORK * len(pairs) + 1)) + 1
        for first in range(0, length * _SWEEPS, step):
            sweeps, seed = min(step, length * _SWEEPS - first), int(self._rng.integers(1, 2**62))
            lists, assignments = (pairs, self._shared), (serving, self.serving)
            self.value, work = sweep(
                self._bins, *lists, fines, *assignments, self.value, sweeps, seed
            )
            self._work += work + 150_000
            if self._control.should_stop():
                return
