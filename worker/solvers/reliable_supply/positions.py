"""Lanes between positions, computed when they are asked for, so that no matrix is held.

Sites are cut into bands, and sorted along their widest axis in each. A customer's search starts at
its own place on that axis, and ends where the axis alone puts a site too far away.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.schemas.geometry import unit_vectors
from app.schemas.tables import Row
from app.schemas.units import DistanceUnit, earth_radius
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel


@dataclass(frozen=True)
class Computed:
    """Stands in for a matrix. It takes any NumPy index, and computes only those cells."""

    shape: tuple[int, int]
    cells: Callable[[Any, Any], Any]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        rows, columns = np.ogrid[: self.shape[0], : self.shape[1]]
        return self.cells(*(np.broadcast_to(end, self.shape)[index] for end in (rows, columns)))

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("This matrix is too large to hold; index it.")


class Tariff(NamedTuple):
    """A lane's charge is rate × distance + its site's surcharge."""

    rate: float
    surcharge: Floats
    longest: float
    """There is no lane beyond this distance."""


class Terms(NamedTuple):
    """Apart from the arrays, which a kernel is slow to pass on."""

    least_surcharge: float
    rate: float
    longest: float
    diameter: float
    detour: float


class Strip(NamedTuple):
    """Some of the sites, in bands by their second coordinate, and in each by their first."""

    site: Ints
    points: Floats
    """3 × sites."""
    edges: Ints
    """Band b has the sites from edges[b] to edges[b + 1]."""
    span: Floats
    """Bands × 2: the least and the greatest second coordinate."""
    surcharge: Floats
    terms: Terms


@dataclass(frozen=True)
class Positions:
    sites: Floats
    """Points in space: on a plane, or on the sphere of diameter 2. The widest axis is first."""
    customers: Floats
    diameter: float
    """The Earth's, in the unit of distance; 0 on a plane."""
    detour: float

    @classmethod
    def of(
        cls, sites: Sequence[Row], customers: Sequence[Row], detour: float, unit: DistanceUnit
    ) -> "Positions":
        rows = [*sites, *customers]
        if rows[0].position_kind == "xy":
            points, diameter = np.array([(row.x, row.y, 0) for row in rows], dtype=float), 0.0
        else:
            points = unit_vectors(*np.array([(row.lat, row.lon) for row in rows], dtype=float).T)
            diameter = 2 * earth_radius(unit)
        points = points.take(np.argsort(-points[: len(sites)].std(axis=0), kind="stable"), axis=1)
        return cls(points[: len(sites)], points[len(sites) :], diameter, float(detour))

    @cached_property
    def longest_possible(self) -> float:
        """No lane is longer."""
        extent = np.ptp(np.vstack([self.sites, self.customers]), axis=0)
        return length_of(float(extent @ extent), self.diameter, self.detour) * (1 + 1e-12)

    def distance(self, site: Any, customer: Any) -> Floats:
        site, customer = np.broadcast_arrays(site, customer)
        ends = site.flatten().astype(np.int64), customer.flatten().astype(np.int64)
        lengths = _distances(self.sites, self.customers, *ends, self.diameter, self.detour)
        return lengths.reshape(site.shape)

    def strip(self, sites: Bools, tariff: Tariff, bands: int = 1) -> Strip:
        site = np.flatnonzero(sites)
        site = site[np.argsort(self.sites[site, 1], kind="stable")]
        edges = np.unique(np.linspace(0, len(site), bands + 1).astype(np.int64))
        span = self.sites[site[np.column_stack([edges[:-1], edges[1:] - 1])], 1]
        band = np.repeat(np.arange(len(span)), np.diff(edges))
        site = site[np.lexsort((self.sites[site, 0], band))]
        points, surcharge = self.sites[site].T.copy(), tariff.surcharge[site].astype(float)
        terms = surcharge.min(initial=np.inf), tariff.rate, tariff.longest
        numbers = map(float, (*terms, self.diameter, self.detour))
        return Strip(site, points, edges, span, surcharge, Terms(*numbers))

    def cheapest(
        self, sites: Bools, tariff: Tariff, count: int, customers: Any = slice(None)
    ) -> tuple[Ints, Floats]:
        """Customers × count: the sites of least charge (or -1), and their charges (or infinity)."""
        points = np.ascontiguousarray(self.customers[customers])
        site, charge = np.full((len(points), count), -1), np.full((len(points), count), np.inf)
        _cheapest(self.strip(sites, tariff), points, site, charge)
        return site, charge


@kernel
def length_of(squared_chord: float, diameter: float, detour: float) -> float:
    chord = np.sqrt(squared_chord)
    return float((np.arcsin(min(chord / 2, 1.0)) * diameter if diameter else chord) * detour)


@kernel
def chord_within(terms: Terms, charge: float) -> float:
    """No lane of at most this charge has a longer chord."""
    length = terms.longest
    if terms.rate > 0:
        length = min(length, (charge * (1 + 1e-12) - terms.least_surcharge) / terms.rate)
    length = max(length, 0.0) / terms.detour * (1 + 1e-12)
    return length * 2 / terms.diameter if terms.diameter else length


@kernel
def _distances(
    sites: Floats, customers: Floats, site: Ints, customer: Ints, diameter: float, detour: float
) -> Floats:
    lengths = np.empty(len(site))
    for k in range(len(site)):
        squared = 0.0
        for axis in range(3):
            squared += (sites[site[k], axis] - customers[customer[k], axis]) ** 2
        lengths[k] = length_of(squared, diameter, detour)
    return lengths


@kernel
def first_from(values: Floats, first: int, end: int, least: float) -> int:
    """Where the sorted values from `first` to `end`, one or more, reach `least`."""
    count = end - first
    while count > 1:
        half = count >> 1
        first += half * (values[np.uint64(first + half - 1)] < least)
        count -= half
    return any_int(first + (values[np.uint64(first)] < least))


@kernel
def _cheapest(strip: Strip, customers: Floats, site: Ints, charge: Floats) -> None:
    xs, ys, zs, last = strip.points[0], strip.points[1], strip.points[2], site.shape[1] - 1
    terms = strip.terms
    for j in range(len(customers) if len(xs) else 0):
        x, y, z = customers[j, 0], customers[j, 1], customers[j, 2]
        middle, chord = first_from(xs, any_int(0), len(xs), x), chord_within(terms, np.inf)
        for step in range(2 * len(xs)):
            up, down = middle + step // 2, middle - 1 - step // 2
            if (up >= len(xs) or xs[up] - x > chord) and (down < 0 or x - xs[down] > chord):
                break
            k = down if step % 2 else up
            if not 0 <= k < len(xs):
                continue
            squared = (xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2
            if squared > chord * chord:
                continue
            length = length_of(squared, terms.diameter, terms.detour)
            own, rank = terms.rate * length + strip.surcharge[k], last
            if length > terms.longest or own >= charge[j, last]:
                continue
            while rank and charge[j, rank - 1] > own:
                site[j, rank], charge[j, rank] = site[j, rank - 1], charge[j, rank - 1]
                rank -= 1
            site[j, rank], charge[j, rank] = strip.site[k], own
            chord = chord_within(terms, charge[j, last])
            if charge[j, last] <= terms.least_surcharge:
                break
