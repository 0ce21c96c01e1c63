"""Plans from a core of promising sites: descents, and chains of annealing crossed with the best."""

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.heuristics.construction import Planner
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import FREE, OPEN, Lanes
from worker.solvers.reliable_supply.search.uncapacitated.crossover import crossed
from worker.solvers.reliable_supply.search.uncapacitated.lane_source import LaneSource
from worker.solvers.reliable_supply.search.uncapacitated.site_annealing import Core, Counts, sweep
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.parallel import in_parallel

# A core has so many sites for each open one. More miss fewer good sites, and slow every sweep.
_WIDTH, _LEAST_CORE = 4, 60
_LANES_A_CUSTOMER, _LEAST_LANES = 50, 2_000_000
_NEIGHBORS, _MERIT_FIRST = 6, 2
"""Of the open sites' nearest, one joins the core for every so many sites that join by merit."""
_FIRST_ROUNDS, _ENOUGH_GAIN = 12, 0.03
# The chains of a round, by their first heat, as a share of what an open site saves its customers.
_HEATS = 0.015, 0.03, 0.05, 0.09
_COOLING = 0.15
_LANES_BETWEEN_CHECKS = 30_000_000
_DESCENT = np.tile([0.0, np.inf], (20, 1))


class SiteSearch(Planner):
    def __init__(self, source: LaneSource) -> None:
        super().__init__(source.best)
        self.source = source
        self.paid = np.zeros(len(self.location.demand))
        """The most that each customer has paid in the plans that were costed."""
        self._core: Core | None = None
        self._in_core = self.location.state == FREE

    def first_plan(self) -> None:
        """From sites at random, which are swapped for others at random until that gains little."""
        best, location, width = self.best, self.location, _WIDTH
        m = len(location.fixed)
        count = location.most if location.most < m else int(np.sqrt(m))
        is_open = best.network.is_open if best.network else self._top(best.rng.random(m), count)
        for _ in range(_FIRST_ROUNDS):
            before = best.upper
            self._choose_core(is_open, best.rng.random(m), width)
            self.assign(is_open := self._descended(is_open))
            if best.finished or before - best.upper < _ENOUGH_GAIN * best.upper:
                return
            width *= 1 if best.network else 2

    def round_off(self, root: Relaxation, width: int = _WIDTH) -> None:
        """The sites that are furthest open, improved among those that come next."""
        is_open = self._rounded(root.openness)
        self._choose_core(is_open, self._merit(root), width)
        self.improve(is_open)

    def relocate(self, openness: Floats) -> None:
        """Improve the best plan, among sites drawn by how far they are open."""
        assert self.best.network
        is_open, draws = self.best.network.is_open, self.best.rng.exponential(size=len(openness))
        self._choose_core(is_open, openness / (draws + 1e-9), _WIDTH)
        self.assign(self._descended(is_open))

    def anneal(self, root: Relaxation, sweeps: int, level: int) -> None:
        """One round of chains. Each level has a wider core, and longer lists of lanes."""
        best, m = self.best, len(self.location.fixed)
        if best.network is None:
            self.round_off(root, _WIDTH << level)
            return
        first, second = self.source.nearest(best.network.is_open, 2)[1].T
        saved = np.minimum(second - first, np.maximum(root.prices, first)).sum()
        unit = saved / best.network.is_open.sum()
        self._choose_core(best.network.is_open, self._merit(root), _WIDTH + level, 3 + level // 2)
        counts = Counts(self._fewest, self.location.most, root.toll())
        chains = []
        for number, heat in enumerate(_HEATS):
            start = best.network.is_open
            if number % 2 == 0 and self._core:
                merit = (root.openness + 0.3 * best.rng.random(m)) * self._in_core
                start = self._rounded(merit, round(root.openness.sum()))
            chains.append((start, _schedule(heat * unit, sweeps), int(best.rng.integers(1, 2**62))))

        def run(chain: tuple[Bools, Floats, int]) -> Network | None:
            return self._network(self._swept(counts, *chain))[0]

        for network in in_parallel(best.control, run, chains):
            self._cross(network)
        best.work += 4 * len(chains) * sweeps * self._size

    def use(self, lanes: Lanes, sites: Bools) -> None:
        """Descend on these lanes from now on."""
        lanes = lanes._replace(fallback=np.minimum(lanes.fallback, self.location.beyond))
        self._core, self._in_core = Core.of(sites, lanes, self.location.fixed), sites

    def improve(self, is_open: Bools) -> None:
        if self._is_new(is_open):
            self._cross(self._network(self._descended(is_open))[0])

    def assign(self, is_open: Bools, effort: int = 1) -> tuple[Network | None, float]:
        network, cost = self._network(is_open)
        self.best.work += 30 * len(cost) + 50_000
        self.paid = np.maximum(self.paid, cost)
        if network is None:
            return None, np.inf
        self.best.offer(network)
        return network, self.location.value(network)

    @property
    def _size(self) -> int:
        return len(self._core.customer) + 10 * len(self._core.sites) + 1 if self._core else 1

    def _network(self, is_open: Bools) -> tuple[Network | None, Floats]:
        site, cost = self.source.nearest(is_open, 1)
        return Network.single(is_open, site[:, 0]) if site.min() >= 0 else None, cost[:, 0]

    def _cross(self, network: Network | None) -> None:
        ours = self.best.network
        self.best.work += 60 * len(self.paid) + 300_000
        if network:
            self.best.offer(network)
        if network and ours:
            is_open = crossed(self.location, ours, network)
            if (is_open != ours.is_open).any() and (is_open != network.is_open).any():
                self.assign(is_open)

    def _rounded(self, merit: Floats, count: int | None = None) -> Bools:
        return self._top(merit, round(merit.sum()) if count is None else count)

    def _merit(self, root: Relaxation) -> Floats:
        """Sites rank by how far they are open, and the others by their worth; below 0 is no use."""
        rank = np.argsort(np.argsort(-root.worth, kind="stable"))
        merit = np.where(root.openness > 1e-3, len(rank) * (1 + root.openness), rank)
        return np.where(root.penalties()[0] < self.best.upper - root.bound, merit, -1.0)

    def _choose_core(self, is_open: Bools, merit: Floats, width: int, depth: int = 3) -> None:
        """Each customer gets the lanes up to its open site number `depth`, and no fallback."""
        free = self.location.state == FREE
        site, cost = self.source.nearest(is_open, depth)
        reach, useful = cost[:, -1], free & ~is_open & (merit >= 0)
        others = np.flatnonzero(useful)
        turn = np.argsort(np.argsort(-merit[others], kind="stable")).astype(float)
        beside = np.flatnonzero(np.isin(others, self._beside(site[:, 0], cost, useful)))
        turn[beside] = np.minimum(
            turn[beside], _MERIT_FIRST * self.best.rng.permutation(len(beside))
        )
        others = others[np.argsort(turn, kind="stable")]
        count = max(width * int((is_open & free).sum()), _LEAST_CORE * width // _WIDTH)
        most, self._core = max(_LANES_A_CUSTOMER * len(reach), _LEAST_LANES), None
        for halvings in range(4):
            sites = is_open & free
            sites[others[: count >> halvings]] = True
            if lanes := self.source.shortlist(sites, reach, most):
                self.use(lanes._replace(fallback=self.source.ceiling), sites)
                return

    def _beside(self, site: Ints, cost: Floats, among: Bools) -> Ints:
        """The sites next to the open ones: the best for the most devoted customer of each."""
        known = np.flatnonzero((cost[:, 1] > 0) & (site >= 0))
        known = known[np.argsort(cost[known, 0] / np.minimum(cost[known, 1], 1e300), kind="stable")]
        customers = known[np.unique(site[known], return_index=True)[1]]
        return self.source.nearest_to(customers, among, _NEIGHBORS)

    def _descended(self, is_open: Bools) -> Bools:
        self.best.work += 20 * self._size
        return self._swept(Counts(self._fewest, self.location.most, 0.0), is_open, _DESCENT, 1)

    def _swept(self, counts: Counts, is_open: Bools, schedule: Floats, seed: int) -> Bools:
        is_open = is_open | (self.location.state == OPEN)
        step = max(_LANES_BETWEEN_CHECKS // self._size, 2)
        for first in range(0, len(schedule) if self._core else 0, step):
            assert self._core
            part = schedule[first : first + step]
            moves = sweep(self._core, counts, is_open, part, seed + first)
            if (not moves and part[-1, 1] == np.inf) or self.best.control.should_stop():
                break
        return is_open


def _schedule(heat: float, sweeps: int) -> Floats:
    """The heat falls, and the number of sites grows firm. Then comes a descent."""
    progress = np.linspace(0, 1, sweeps)
    warm = np.column_stack([heat * _COOLING**progress, heat * 0.5 * 8**progress])
    cold = np.column_stack([np.zeros(8), heat * 2.0 ** np.arange(2, 10)])
    return np.vstack([warm, cold, _DESCENT])
