"""The problem, its shortlists and its bound, with memory in proportion to the customers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.positions import Computed, Positions, Strip, Tariff
from worker.solvers.reliable_supply.search.from_positions.scans import (
    LEAST,
    WEIGHT,
    gains,
    list_lanes,
)
from worker.solvers.reliable_supply.search.lagrangian.subgradient import Aims, choose
from worker.solvers.reliable_supply.search.lagrangian.volume import step_back, step_out
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, States, no_lanes
from worker.solvers.reliable_supply.search.location import Location
from worker.solvers.reliable_supply.search.uncapacitated.lane_source import LaneSource, Lister, Root
from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by
from worker.solvers.toolkit.parallel import in_parallel

_WHOLE = 2.0**30


@dataclass(frozen=True, kw_only=True)
class PlacedLocation(Location):
    """Its `cost` is `Computed`. Each customer's cheapest lane costs 0."""

    positions: Positions
    tariff: Tariff
    customers: Floats
    """Rows as in `scans`."""

    @classmethod
    def of(
        cls,
        positions: Positions,
        tariff: Tariff,
        weight: Floats,
        fixed: Floats,
        state: States,
        counts: tuple[int, int],
    ) -> "PlacedLocation | None":
        """A lane costs its customer's weight times its charge. None if a customer has no lane."""
        charge = positions.cheapest(state != CLOSED, tariff, 1)[1][:, 0]
        if np.isinf(charge).any():
            return None
        least, n, m = weight * charge, len(weight), len(fixed)

        def cost(j: Any, i: Any) -> Floats:
            length = positions.distance(i, j)
            own = np.maximum(weight[j] * (tariff.rate * length + tariff.surcharge[i]) - least[j], 0)
            return np.where(length <= tariff.longest, own, np.inf)

        return cls(
            cast(Floats, Computed((n, m), cost)),
            fixed,
            np.ones(n),
            np.zeros(n),
            np.full(m, np.inf),
            state,
            *counts,
            split=False,
            offset=float(least.sum()),
            positions=positions,
            tariff=tariff,
            customers=np.column_stack([positions.customers, weight, least]),
        )

    @cached_property
    def dearest_lane(self) -> Floats:
        """Or more."""
        length = min(self.positions.longest_possible, self.tariff.longest)
        charge = self.tariff.rate * length + self.tariff.surcharge[self.state != CLOSED].max()
        return np.maximum(self.customers[:, WEIGHT] * charge - self.customers[:, LEAST], 0)


class FromPositions(LaneSource):
    location: PlacedLocation

    def relaxation(self, prices: Floats) -> Root:
        return _Scanning(self, prices)

    def first_prices(self, network: Network) -> Floats:
        """Good prices vary little within a site's area. In a disc they are 1.5 times the mean."""
        location, site, m = self.location, network.site, len(network.is_open)
        weight, least = location.customers[:, WEIGHT], location.customers[:, LEAST]
        length = location.positions.distance(site, network.customer)
        mean = sums_by(site, weight * length, m) / np.maximum(sums_by(site, weight, m), 1e-300)
        charge = location.tariff.rate * np.maximum(1.5 * mean[site], length)
        smooth = np.maximum(weight * (charge + location.tariff.surcharge[site]) - least, 0)
        return 0.75 * smooth + 0.25 * super().first_prices(network)

    def strip(self, sites: Bools) -> Strip:
        """A narrower band has fewer sites outside a customer's circle, but each takes a search."""
        bands = int(np.sqrt(np.count_nonzero(sites)) / 6) + 1
        return self.location.positions.strip(sites, self.location.tariff, bands)

    def _worst(self) -> Floats:
        location = self.location
        complete = location.positions.longest_possible <= location.tariff.longest
        return location.dearest_lane if complete else np.full(len(location.demand), np.inf)

    def _nearest(self, sites: Bools, count: int, piece: slice | Ints) -> tuple[Ints, Floats]:
        location, rows = self.location, self.location.customers[piece]
        site, charge = location.positions.cheapest(sites, location.tariff, count, piece)
        cost = rows[:, WEIGHT, None] * np.where(site < 0, 0, charge) - rows[:, LEAST, None]
        return site, np.where(site < 0, np.inf, np.maximum(cost, 0))

    def _lister(self, sites: Bools) -> Lister:
        strip, rows = self.strip(sites), self.location.customers
        return lambda piece, *rest: list_lanes(strip, rows, piece.start, piece.stop, *rest)


class _Scanning(Root):
    """It lists no lanes: each round computes those that cost less than their customer's price."""

    def __init__(self, source: FromPositions, prices: Floats) -> None:
        best, state = source.best, source.location.state
        fallback = np.minimum(source.ceiling, 2 * best.location.beyond)
        super().__init__(best, no_lanes(fallback), state, prices)
        self._source, self._strip = source, source.strip(state == FREE)
        # Neighbors scan the same sites, which is far faster if they come one after another.
        x, y = source.location.customers[:, :2].T
        band = np.argsort(np.argsort(y, kind="stable")) // int(2 * np.sqrt(len(y)))
        self._order = np.lexsort((x, band))
        self._rows = source.location.customers[self._order]

    def gains(self, prices: Floats, openness: Floats) -> tuple[Floats, Floats]:
        return self._scan(self._strip, prices, openness)

    def _rounds(self, scale: Floats, aims: Aims) -> None:
        target, cutoff, rounds, patience = aims
        climb, fallback, prices = self._climb, self.lanes.fallback, np.empty(len(scale))
        chosen, whole = np.empty(len(self.state), dtype=bool), np.ones(len(self.state))
        for _ in range(rounds):
            step_out(climb, scale, fallback, target, prices)
            worth = self.sites.fixed - self._scan(self._strip, prices, whole)[0]
            total = choose(worth, self.sites, chosen)
            served = self._scan(self._source.strip(chosen & (self.state == FREE)), prices, whole)[1]
            step_back(climb, scale, fallback, patience, (prices, 1 - served, worth, chosen), total)
            if self.bound >= cutoff or self.best.control.should_stop():
                return

    def _scan(self, strip: Strip, prices: Floats, openness: Floats) -> tuple[Floats, Floats]:
        rows, order, served = self._rows, self._order, np.empty(len(prices))
        shares = (openness[strip.site] * _WHOLE).astype(np.int64)

        def scan(piece: slice) -> tuple[Floats, int]:
            gain = np.zeros(len(shares))
            return gain, gains(strip, rows[piece], order[piece], prices, shares, gain, served)

        parts, gain = (
            in_parallel(self.best.control, scan, self._source.pieces),
            np.zeros(len(openness)),
        )
        gain[strip.site] = np.sum([part for part, _ in parts], axis=0)
        self.best.work += sum(scanned for _, scanned in parts)
        return gain, served / _WHOLE
