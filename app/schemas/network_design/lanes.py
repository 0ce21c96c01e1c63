"""From the rows of `lanes` to the lanes that they state, one site at a time.

A place is a site's number, or the number of sites plus a customer's. A row for a whole group
stays one row.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from app.schemas.geometry import Floats, unit_vectors
from app.schemas.network_design.lane_table import LaneTable
from app.schemas.network_design.tables import ALL_CUSTOMERS
from app.schemas.pairs import index_of
from app.schemas.units import earth_radius

if TYPE_CHECKING:
    from app.schemas.network_design.instance import Instance

Ints = NDArray[np.int64]

WITHIN = 1 + 1e-9
"""A distance of 200.0000000001 is within 200."""


@dataclass(frozen=True)
class Outbound:
    """The lanes from one site. A matrix has a row for each product, or one for all."""

    places: Ints
    price: Floats
    """Of a unit of weight; infinite where there is no lane."""
    distance: Floats
    """NaN where it is not known."""
    unmeasured: NDArray[np.bool_]
    """The lanes whose price or limit needs a distance that is not known."""


class LaneRules:
    """Each row's ends as numbers. -1 stands for a name that is not of that kind."""

    def __init__(self, instance: "Instance") -> None:
        self._instance, self.table = instance, LaneTable.of(instance.lanes)
        self.sites, columns = len(instance.sites), self.table.columns
        names = dict.fromkeys(site.group_name for site in instance.sites)
        self.groups = {name: number for number, name in enumerate(names)}
        sets = self.groups | {ALL_CUSTOMERS: len(names)}
        own = [sets[site.group_name] for site in instance.sites]
        self.set_of = np.array(own + [len(names)] * len(instance.customers))
        """For each place, its group. All customers are one more."""
        sites = index_of(instance.sites)
        self.from_site, self.from_group = self._as("from", sites), self._as("from", self.groups)
        self.to_site, self.to_set = self._as("to", sites), self._as("to", sets)
        self.to_customer = self._as("to", index_of(instance.customers))
        to_site = (self.to_customer < 0) | (columns["transfer"] == 1)
        self.to_place = np.where(to_site, self.to_site, self.sites + self.to_customer)
        self.product = self._as("product", index_of(instance.products))
        self.tariffs = list(dict.fromkeys(band.tariff for band in instance.tariffs))
        self.tariff = self._as("tariff", {name: at for at, name in enumerate(self.tariffs)})
        self.priced = (columns["unit_cost"] >= 0) | (columns["rate"] >= 0) | (self.tariff >= 0)
        self.priced &= (self.to_place < 0) | (self.to_place != self.from_site)

    @property
    def into_sites(self) -> NDArray[np.bool_]:
        by_group = (self.to_set >= 0) & (self.to_set < len(self.groups))
        return by_group | ((self.to_place >= 0) & (self.to_place < self.sites))

    def sources(self) -> NDArray[np.bool_]:
        """The sites that make what they ship."""
        supplied = np.isin(self.set_of, self.to_set[self.priced])
        supplied[self.to_place[self.priced & (self.to_place >= 0)]] = True
        group, supplied = self.set_of[: self.sites], supplied[: self.sites]
        has_group = np.array([site.group is not None for site in self._instance.sites])
        return ~(supplied | has_group & np.isin(group, group[supplied]))

    def most_lanes(self) -> int:
        """Counting each product, and before distances rule any out."""
        members, products = np.bincount(self.set_of), len(self._instance.products) or 1
        starts = np.where(self.from_group >= 0, members[self.from_group], 1)
        ends = np.where(self.to_set >= 0, members[self.to_set], 1)
        stated = (starts * ends * np.where(self.product >= 0, 1, products))[self.priced].sum()
        return min(int(stated), self.sites * len(self.set_of) * products)

    def outbound(self, *, transfers_only: bool = False, limits: bool = True) -> Iterator[Outbound]:
        """Site by site. Without `limits`, deliveries ignore `allowed` and `max_distance`."""
        rows = np.flatnonzero(self.into_sites) if transfers_only else np.arange(len(self.table))
        owner = np.where(self.from_site >= 0, self.from_site, self.sites + self.from_group)[rows]
        order = np.argsort(owner, kind="stable")
        owners = np.arange(1, self.sites + len(self.groups))
        by_owner = np.split(rows[order], np.searchsorted(owner[order], owners))
        ruler, bands = _Ruler(self._instance), [self._bands(name) for name in self.tariffs]
        for site in range(self.sites):
            own = np.concatenate([by_owner[self.sites + self.set_of[site]], by_owner[site]])
            priced = own[self.priced[own]]
            reached = np.isin(self.set_of, self.to_set[priced])
            reached[self.to_place[priced[self.to_set[priced] < 0]]] = True
            reached[site] = False
            places = np.flatnonzero(reached)
            yield self._lanes(own, places, ruler.lengths(site, places), bands, limits)

    def _as(self, column: str, numbers: dict[str, int]) -> Ints:
        by_word = np.array([*(numbers.get(word, -1) for word in self.table.words), -1])
        return by_word[self.table.columns[column]]

    def _bands(self, name: str) -> Floats:
        """Each band's end, unit cost and rate; then a band without lanes."""
        bands = [
            (np.inf if band.up_to is None else band.up_to * WITHIN, band.unit_cost, band.rate)
            for band in self._instance.tariffs
            if band.tariff == name
        ]
        return np.array([*sorted(bands), (np.inf, np.inf, 0)]).T

    def _lanes(
        self, rows: Ints, places: Ints, lengths: Floats, bands: list[Floats], limits: bool
    ) -> Outbound:
        columns = self.table.columns
        layers = len(self._instance.products) if (self.product[rows] >= 0).any() else 1

        def setting(name: str, default: Any) -> Any:
            if not (given := columns[name][rows] >= 0).any():
                return default
            row = self._most_specific(rows[given], places, layers)
            return np.where(row >= 0, columns[name][row], default)

        row = self._most_specific(rows[self.priced[rows]], places, layers)
        distance = np.broadcast_to(setting("distance", lengths), row.shape)
        exempt = (places >= self.sites) & (not limits)
        longest = np.where(exempt, np.inf, setting("max_distance", np.inf))
        exists = (row >= 0) & (exempt | (setting("allowed", 1) == 1))
        unit_cost, rate = (np.nan_to_num(columns[part][row]) for part in ("unit_cost", "rate"))
        length, tariff = np.nan_to_num(distance), np.where(exists, self.tariff[row], -1)
        needs_length = longest < np.inf
        for number in np.unique(tariff[tariff >= 0]):
            (ends, unit_costs, rates), at = bands[number], tariff == number
            band = np.searchsorted(ends, length[at])
            unit_cost[at] += unit_costs[band]
            rate[at] += rates[band]
            needs_length = needs_length | at & (ends[0] < np.inf)
        unmeasured = exists & np.isnan(distance) & (needs_length | (rate > 0))
        price = np.where(exists & (length <= longest * WITHIN), unit_cost + rate * length, np.inf)
        return Outbound(places, price, distance, unmeasured)

    def _most_specific(self, rows: Ints, places: Ints, layers: int) -> Ints:
        """For each product and place, the row with the highest score, or -1."""
        place, product, count = self.to_place[rows], self.product[rows], len(self.table)
        rank = (4 * (place >= 0) + 2 * (self.from_site[rows] >= 0) + (product >= 0)) * count + rows
        # The last layer takes the rows for all products.
        by_set = np.full((layers + 1, len(self.groups) + 1), -1)
        np.maximum.at(by_set, (product[place < 0], self.to_set[rows][place < 0]), rank[place < 0])
        best = by_set[:, self.set_of[places]]
        column = np.searchsorted(places, place)
        found = np.append(places, -2)[column] == place
        np.maximum.at(best, (product[found], column[found]), rank[found])
        best = np.maximum(best[:-1], best[-1])
        return np.where(best >= 0, best % count, -1)


class _Ruler:
    """Distances from positions, times the detour; NaN where a position is missing."""

    def __init__(self, instance: "Instance") -> None:
        rows = [*instance.sites, *instance.customers]
        self._detour, self._radius = instance.detour, 0.0
        if any(row.lat is not None for row in rows):
            self._radius = earth_radius(instance.distance_unit)
            self._points = unit_vectors(*np.array([(r.lat, r.lon) for r in rows], dtype=float).T)
        else:
            self._points = np.array([(row.x, row.y) for row in rows], dtype=float)

    def lengths(self, site: int, places: Ints) -> Floats:
        lengths = np.linalg.norm(self._points[places] - self._points[site], axis=1)
        if self._radius:
            lengths = 2 * self._radius * np.arcsin(np.minimum(lengths / 2, 1))
        return lengths * self._detour
