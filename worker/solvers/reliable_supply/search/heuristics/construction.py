"""From a promising set of sites to a good plan."""

from dataclasses import replace

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.heuristics.interchange import interchange
from worker.solvers.reliable_supply.search.heuristics.packing import Packing
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN
from worker.solvers.reliable_supply.search.location import ROOM, Location
from worker.solvers.toolkit.arrays import Bools, Floats, sums_by
from worker.solvers.toolkit.flow.transportation import transport

_MOST_RELOCATIONS = 8
_SAMPLED_LANES = 1_000_000


class Planner:
    """Offers its plans to the incumbent, and tries no set of sites twice."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self.location = best, best.location
        self._fewest = self.location.fewest_with_room(self.location.state)
        self._tried: set[int] = set()

    def first_plan(self) -> None:
        location = self.location
        is_open = location.state == OPEN
        if location.cost.size > 2 * _SAMPLED_LANES and len(location.demand) > 2000:
            is_open = self._sites_for_a_sample()
            self.assign(self._top(is_open.astype(float), int(is_open.sum())))
        is_open = interchange(self.best, is_open, self._fewest, self.location.most)
        if not location.capacitated:
            self.assign(is_open)
            return
        room = np.minimum(location.capacity, location.weight.sum())
        for merit in (is_open + room / (2 * room.max() or 1), room):
            count = int(is_open.sum())
            while not self.best.control.should_stop():
                self.improve(self._top(merit, count))
                if self.best.network:
                    return
                if count >= location.most:
                    break
                count = min(count + 1 + count // 4, location.most)

    def _sites_for_a_sample(self) -> Bools:
        """Of the customers, which gives a large problem its first plan far sooner."""
        location = self.location
        step = min(location.cost.size // _SAMPLED_LANES, len(location.demand) // 1000)
        sample = replace(
            location,
            cost=location.cost[::step] * step,
            demand=location.demand[::step],
            spread=location.spread[::step],
            capacity=np.full(len(location.fixed), np.inf),
        )
        part = self.best.part(sample, 0)
        return interchange(part, location.state == OPEN, self._fewest, location.most)

    def from_relaxation(self, relaxation: Relaxation) -> None:
        self.from_openness(relaxation.openness)

    def from_openness(self, openness: Floats) -> None:
        """Take the sites that are furthest open."""
        self.improve(self._top(openness, round(openness.sum())))

    def improve(self, is_open: Bools) -> None:
        if not self._is_new(is_open):
            return
        if not self.location.capacitated:
            self.assign(interchange(self.best, is_open, self._fewest, self.location.most))
            return
        for _ in range(_MOST_RELOCATIONS):
            network = self.assign(is_open)[0]
            if network is None or not self._is_new(is_open := _relocated(self.location, network)):
                return

    def assign(self, is_open: Bools, effort: int = 1) -> tuple[Network | None, float]:
        """An assignment to these sites, perhaps a split one, and a bound on every other."""
        network, bound, packing = self.shipped(is_open)
        if packing:
            self.best.work += packing.improve(effort + (self.best.network is None))
            if packing.value < np.inf:
                network = Network.single(is_open, np.flatnonzero(is_open)[packing.serving])
                self.best.offer(network)
        return network, bound

    def shipped(self, is_open: Bools) -> tuple[Network | None, float, Packing | None]:
        """The best split assignment, its value, and the packing that is left if that may pay."""
        best, location, sites = self.best, self.location, np.flatnonzero(is_open)
        cost = location.cost.take(sites, axis=1)
        best.work += 3 * cost.size + 30_000
        if not len(sites) or np.isinf(cost.min(axis=1)).any():
            return None, np.inf, None
        if not location.capacitated:
            network = Network.single(is_open, sites[cost.argmin(axis=1)])
            best.offer(network)
            return network, location.value(network), None
        room = location.capacity[sites] * (1 if location.split else ROOM)
        weight = np.where(location.weight > 0, location.weight, 1.0)[:, None]
        shipment = transport(cost / weight, location.weight, room, best.control)
        best.work += shipment.work + 100_000
        if not shipment.fits:
            return None, np.inf if shipment.sold_out.any() else 0.0, None
        flow, idle = shipment.flow, np.flatnonzero(location.weight == 0)
        flow[idle, cost[idle].argmin(axis=1)] = 1
        customer, site = np.nonzero(flow)
        moved = flow[customer, site]
        share = moved / sums_by(customer, moved)[customer]
        network = Network.merged(is_open, sites[site], customer, share)
        bound = location.value(network)
        if location.split:
            best.offer(network)
        elif bound < best.cutoff:
            best.work += 30 * flow.size + 200_000
            return network, bound, Packing(best, sites, flow, shipment.price)
        return network, bound, None

    def _is_new(self, is_open: Bools) -> bool:
        key = int.from_bytes(np.packbits(is_open).tobytes())
        known = key in self._tried
        if len(self._tried) < 200_000:
            self._tried.add(key)
        return not known

    def _top(self, merit: Floats, count: int) -> Bools:
        """So many sites of the highest merit, or more if their capacity falls short."""
        location = self.location
        order = np.lexsort((-merit, -location.state))
        order = order[location.state[order] != CLOSED]
        room = np.cumsum(location.capacity[order]) * ROOM
        count = max(count, self._fewest, int(np.searchsorted(room, location.weight.sum())) + 1)
        is_open = np.zeros(len(merit), dtype=bool)
        is_open[order[: min(count, location.most)]] = True
        return is_open


def _relocated(location: Location, network: Network) -> Bools:
    """The sites after each one's customers have moved together to where they cost least."""
    is_open = network.is_open.copy()
    needed = network.room_needed(location.demand, location.spread)
    for site in np.flatnonzero(is_open & (location.state == FREE)):
        own = network.site == site
        totals = location.fixed + network.share[own] @ location.cost[network.customer[own]]
        is_open[site] = False
        unfit = is_open | (location.state != FREE) | (location.capacity * ROOM < needed[site])
        totals[unfit] = np.inf
        is_open[totals.argmin() if totals.min() < totals[site] else site] = True
    return is_open
