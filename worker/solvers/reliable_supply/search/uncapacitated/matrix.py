"""Shortlists from a matrix of costs."""

import numpy as np
from numpy.typing import NDArray

from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, Lanes
from worker.solvers.reliable_supply.search.uncapacitated.lane_source import LaneSource, Lister, Root
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel

_WIDENING = 1.4
"""A list reaches so far past its price. Further takes longer to sort, but is outgrown later."""


class Matrix(LaneSource):
    def relaxation(self, prices: Floats) -> Root:
        return _Widening(self, prices)

    def _worst(self) -> Floats:
        return self.location.cost.max(axis=1, where=self.location.state != CLOSED, initial=0)

    def _nearest(self, sites: Bools, count: int, piece: slice | Ints) -> tuple[Ints, Floats]:
        table = self.location.cost[piece]
        site, cost = np.full((len(table), count), -1), np.full((len(table), count), np.inf)
        _nearest(table, np.flatnonzero(sites).astype(np.uint32), site, cost)
        return site, cost

    def _lister(self, sites: Bools) -> Lister:
        table, among = self.location.cost, np.flatnonzero(sites).astype(np.uint32)
        return lambda piece, *rest: _list(table, among, piece.start, piece.stop, *rest)


class _Widening(Root):
    """On a shortlist, which grows whenever a price has reached the end of its customer's list."""

    def __init__(self, source: Matrix, prices: Floats) -> None:
        self._source, self._reach = source, _WIDENING * prices
        super().__init__(source.best, self._listed(), source.location.state, prices)

    def ascend(self, rounds: int, patience: int) -> None:
        self._widen(self.prices, 0)
        super().ascend(rounds, patience)

    def gains(self, prices: Floats, openness: Floats) -> tuple[Floats, Floats]:
        self._widen(prices, len(prices) // 20)
        gain, served = np.zeros(len(openness)), np.empty(len(prices))
        self.best.work += 2 * _gains(self.lanes, prices, openness, gain, served) + 100_000
        return gain, served

    def _widen(self, prices: Floats, tolerated: int) -> None:
        fallback = self.lanes.fallback
        if np.count_nonzero((prices >= fallback) & (fallback < self._source.ceiling)) > tolerated:
            self._reach = np.maximum(self._reach, _WIDENING * prices)
            self.lanes = self._listed()

    def _listed(self) -> Lanes:
        lanes = self._source.shortlist(self._source.location.state == FREE, self._reach)
        assert lanes is not None
        return lanes


@kernel
def _gains(lanes: Lanes, prices: Floats, openness: Floats, gain: Floats, served: Floats) -> int:
    start, site, cost, _ = lanes
    scanned = 0
    for j in range(len(prices)):
        price, k, end, total = prices[j], np.uint64(start[j]), np.uint64(start[j + 1]), 0.0
        while k < end and cost[k] < price:
            gain[site[k]] += price - cost[k]
            total += openness[site[k]]
            k += np.uint64(1)
        served[j], scanned = total, scanned + any_int(k) - any_int(start[j])
    return scanned


@kernel
def _nearest(table: Floats, among: NDArray[np.uint32], site: Ints, cost: Floats) -> None:
    last = site.shape[1] - 1
    for j in range(len(table)):
        for i in among:
            own, rank = table[j, i], last
            if own < cost[j, last]:
                while rank and cost[j, rank - 1] > own:
                    site[j, rank], cost[j, rank] = site[j, rank - 1], cost[j, rank - 1]
                    rank -= 1
                site[j, rank], cost[j, rank] = i, own


@kernel
def _list(
    table: Floats, among: NDArray[np.uint32], first: int, end: int, reach: Floats, lanes: Lanes
) -> None:
    start, site, cost, fallback = lanes
    for j in range(first, end):
        row, most = table[j], reach[j]
        if len(site):
            k = np.uint64(start[j])
            for i in among:
                if row[i] <= most:
                    site[k], cost[k] = i, row[i]
                    k += np.uint64(1)
            continue
        count, unlisted = 0, fallback[j]
        for i in among:
            count += row[i] <= most
            unlisted = min(unlisted, row[i] if row[i] > most else np.inf)
        start[j + 1], fallback[j] = count, unlisted
