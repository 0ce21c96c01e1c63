"""A search by swaps: exchange one chosen candidate for another while that raises the profit."""

import numpy as np

from worker.solvers.market_entry.methods.search import Search
from worker.solvers.toolkit.genetic import Rng

Chosen = frozenset[int]

_PATIENCE = 60
"""The starts in a row that may fail to find a better plan."""


class Swaps:
    def __init__(self, search: Search, rng: Rng) -> None:
        self._search, self._rng = search, rng
        self._groups = [(sites.tolist(), count) for sites, count in search.problem.choices]

    def run(self, budget: float) -> None:
        """Climb from several starts, the first whatever the budget of equilibria."""
        search, stalled, starts = self._search, 0, 0
        self._climb(self._best() or self._random(), np.inf)
        while stalled < _PATIENCE and search.tried < budget and not search.is_over():
            search.control.progress("swapping", max(search.tried / budget, stalled / _PATIENCE))
            best, starts = self._best(), starts + 1
            self._climb(self._shaken(best) if best and starts % 3 else self._random(), budget)
            stalled = stalled + 1 if self._best() == best else 0

    def _climb(self, chosen: Chosen, budget: float) -> None:
        search = self._search
        profit, moves = self._profit(chosen), self._moves(chosen)
        while moves and search.tried < budget and not search.is_over():
            other = chosen.symmetric_difference(moves.pop())
            if (gain := self._profit(other)) > profit + 1e-10 * abs(gain):
                chosen, profit, moves = other, gain, self._moves(other)

    def _profit(self, chosen: Chosen) -> float:
        return self._search.profit(self._search.problem.opened(chosen))

    def _moves(self, chosen: Chosen) -> list[tuple[int, int]]:
        moves = [move for sites, _ in self._groups for move in _exchanges(chosen, sites)]
        return [moves[index] for index in self._rng.permutation(len(moves))]

    def _best(self) -> Chosen | None:
        best, forced = self._search.best, self._search.problem.forced
        return frozenset(np.flatnonzero(best.opened & ~forced).tolist()) if best else None

    def _random(self) -> Chosen:
        drawn = (self._rng.permutation(sites)[:count].tolist() for sites, count in self._groups)
        return frozenset().union(*drawn)

    def _shaken(self, chosen: Chosen) -> Chosen:
        """Plants and hubs change together, since on sparse lanes each needs the other."""
        for sites, _ in self._groups:
            for _ in range(self._rng.integers(1, 3)):
                if moves := _exchanges(chosen, sites):
                    chosen = chosen.symmetric_difference(moves[self._rng.integers(len(moves))])
        return chosen


def _exchanges(chosen: Chosen, sites: list[int]) -> list[tuple[int, int]]:
    left_out = [site for site in sites if site not in chosen]
    return [(site, other) for site in sites if site in chosen for other in left_out]
