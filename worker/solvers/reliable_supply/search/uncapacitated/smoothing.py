"""First prices for a problem in which many sites are nearly alike.

There a subgradient opens a whole cluster of them or none, and zigzags for hundreds of rounds. Here
every site is open by a share, which grows where customers pay more than the site costs, while each
price follows how far its customer is served. Both look one step ahead: the optimistic mirror
descent of Rakhlin and Sridharan, "Optimization, Learning, and Games with Predictable Sequences".
"""

import numpy as np

from worker.solvers.reliable_supply.search.lagrangian.subgradient import choose
from worker.solvers.reliable_supply.search.lanes import FREE
from worker.solvers.reliable_supply.search.uncapacitated.lane_source import Root
from worker.solvers.toolkit.arrays import Floats

# Both steps are relative. Longer ones oscillate; the prices' has halved after so many rounds.
_SITE_STEP, _PRICE_STEP, _HALF_LIFE = 2.0, 0.1, 20
_LEAST_OPEN = 1e-6


class Smoothing:
    def __init__(self, root: Root, count: int) -> None:
        """`count` is the number of free sites that a good plan opens."""
        self._root, self._free = root, root.state == FREE
        self._most = root.sites.most - np.count_nonzero(root.state > FREE)
        self._limited, self._round = count >= self._most, 0
        self.openness = self._free * (max(count, 1) / self._free.sum())
        self.prices, self.bound = root.prices.copy(), -np.inf
        """The best so far."""
        self._trial, self._last = root.prices.copy(), list[Floats]()
        self._least_step = 0.05 * (root.prices + 0.05 * root.prices.mean())

    def ascend(self, rounds: int) -> None:
        root, chosen = self._root, np.empty(len(self._free), dtype=bool)
        for _ in range(rounds):
            if root.best.finished:
                return
            prices = self._trial
            gain, served = root.gains(prices, self.openness)
            bound = prices.sum() * (1 - 1e-13) + choose(root.sites.fixed - gain, root.sites, chosen)
            if bound > self.bound:
                self.prices, self.bound = prices, bound
                root.best.prove(bound)
            lack = np.clip(1 - served, -1, 1)
            lack[(prices >= root.lanes.fallback) & (lack > 0)] = 0
            last_gain, last_lack = self._last or (gain, lack)
            self._open(np.maximum(2 * gain - last_gain, gain / 2))
            step = _PRICE_STEP / (1 + self._round / _HALF_LIFE) * (prices + self._least_step)
            self._trial = np.clip(prices + step * (2 * lack - last_lack), 0, root.lanes.fallback)
            self._last, self._round = [gain, lack], self._round + 1

    def _open(self, gain: Floats) -> None:
        fixed, openness = self._root.sites.fixed, self.openness
        toll = max(((gain - fixed) * openness).sum() / openness.sum(), 0.0) * self._limited
        due = np.maximum(fixed + toll, 1e-300)
        openness = openness * np.exp(_SITE_STEP * (np.clip(gain, 0.5 * due, 1.5 * due) / due - 1))
        if toll or openness.sum() > self._most:
            openness *= self._most / openness.sum()
        self.openness = np.clip(openness, _LEAST_OPEN, 1) * self._free
