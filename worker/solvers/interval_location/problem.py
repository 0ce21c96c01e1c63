"""The instance as arrays."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.schemas.interval_location import Instance, Plan
from app.schemas.interval_location.instance import Facility
from app.schemas.intervals import ends_of
from app.schemas.pairs import index_of
from app.schemas.tables import Row
from worker.solvers.interval_location.geometry.coordinates import Chart
from worker.solvers.interval_location.geometry.surface import clip_all
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

_ANYWHERE = (-np.inf, np.inf)


class Market(NamedTuple):
    """All that a search needs, in the solver's units.

    Facilities that have the same weight for every demand are of one kind, and share a column.
    """

    points: Floats
    weights: Floats
    """Demands × kinds, blended by `pessimism`. Infinite where that kind cannot serve."""
    lightest: Floats
    """Each demand's least weight."""
    kind: Ints
    boxes: Floats
    sphere: bool

    @property
    def movable(self) -> Bools:
        return np.asarray((self.boxes[:, ::2] != self.boxes[:, 1::2]).any(axis=1))

    def clipped(self, sites: Floats, facilities: Ints | slice = slice(None)) -> Floats:
        """These vectors on the surface, each in its facility's box."""
        sites = np.array(sites, order="C")
        clip_all(sites, self.boxes[facilities], self.sphere)
        return sites

    def with_demands(self, points: Floats, weights: Floats) -> "Market":
        return self._replace(points=points, weights=weights, lightest=weights.min(axis=1))

    def for_search(self) -> "Market":
        """Without the demands that are free from anywhere, and with neighbors close in memory."""
        pays = np.flatnonzero(self.lightest > 0)
        order = pays[map_order(self.points[pays])] if len(pays) else pays
        return self.with_demands(self.points[order], self.weights[order])


def map_order(points: Floats) -> Ints:
    """Along one strip of the map after another. Large loops run several times faster in it."""
    along, across = points.T[np.argsort(np.ptp(points, axis=0))[1:]]
    strip = np.argsort(np.argsort(across, kind="stable")) // (4 * math.isqrt(len(points)))
    return np.lexsort((along, strip))


@dataclass(frozen=True)
class Terms:
    """The intervals as they were given: each array but `row` has the columns low and high."""

    row: NDArray[np.int32]
    """Demands × kinds: the row of the next three that holds, or −1."""
    quantity: Floats
    rate: Floats
    detour: Floats
    """NaN where the facility's holds."""
    kind_detour: Floats

    def weights(self, demands: Any, kinds: Any) -> Floats:
        rows = self.row[demands, kinds]
        detour = np.where(np.isnan(self.detour[rows]), self.kind_detour[kinds], self.detour[rows])
        return self.quantity[rows] * self.rate[rows] * detour


@dataclass(frozen=True)
class Problem:
    instance: Instance
    chart: Chart
    facilities: Sequence[Facility]
    regions: Floats
    customer: Ints
    """For each demand, as are the next two."""
    commodity: Sequence[str | None]
    positions: Floats
    terms: Terms
    market: Market
    cost_unit: float
    """The objective for a cost of 1 in the market."""

    def blend(self, ends: Floats) -> Floats:
        return ends @ [1 - self.instance.pessimism, self.instance.pessimism]

    def positions_in(self, plan: Plan) -> Floats:
        placed = {row.id: row for row in plan.facilities}
        return _positions([placed.get(row.id, row) for row in self.facilities], self.instance)

    def positions_of(self, sites: Floats) -> Floats:
        """A site at a customer gets that customer's very figures."""
        positions, points = self.chart.positions(sites), self.market.points
        if self.chart.sphere:
            alike = np.flatnonzero(np.isin(points[:, 0], sites[:, 0]))
            alike = alike[np.unique(points[alike], axis=0, return_index=True)[1]]
            known = {points[i].tobytes(): self.positions[i] for i in alike}
            positions = np.array(
                [known.get(site.tobytes(), own) for site, own in zip(sites, positions, strict=True)]
            )
        return self.chart.clipped(positions, self.regions)


def build(instance: Instance, plan: Plan | None = None) -> Problem:
    facilities = instance.facilities or _counted(instance, plan)
    kind, kind_detour = _kinds(instance, facilities)
    customer, commodity, terms = _demands(instance, facilities, kind, kind_detour)
    positions = _positions(instance.customers, instance)[customer]
    chart = Chart.around(positions, instance.on_sphere, instance.distance_unit)
    regions = np.array([_region(facility, instance.axes) for facility in facilities])
    weights, heaviest = _blended(terms, instance.pessimism)
    points, boxes = chart.vectors(positions), chart.boxes(regions)
    market = Market(points, weights, weights.min(axis=1), kind, boxes, chart.sphere)
    unit = heaviest * chart.length
    return Problem(
        instance, chart, facilities, regions, customer, commodity, positions, terms, market, unit
    )


def _counted(instance: Instance, plan: Plan | None) -> list[Facility]:
    if plan:
        return [Facility(id=row.id) for row in plan.facilities]
    return [Facility(id=f"F{number + 1}") for number in range(instance.facility_total)]


def _positions(rows: Sequence[Row], instance: Instance) -> Floats:
    return np.array(list(map(attrgetter(*instance.axes), rows)), dtype=float)


def _intervals(values: Iterable[Any]) -> Floats:
    return np.array([ends_of(np.nan if value is None else value) for value in values], dtype=float)


def _region(facility: Facility, axes: tuple[str, str]) -> list[float]:
    if facility.position_kind:
        return [getattr(facility, axis) for axis in axes for _ in range(2)]
    return [end for axis in axes for end in getattr(facility.region, axis, None) or _ANYWHERE]


def _kinds(instance: Instance, facilities: Sequence[Facility]) -> tuple[Ints, Floats]:
    named = {row.facility for row in instance.demands or ()}
    kinds: dict[tuple[str | None, tuple[float, float]], int] = {}
    kind = [
        kinds.setdefault((row.id if row.id in named else None, ends_of(row.detour)), len(kinds))
        for row in facilities
    ]
    return np.array(kind), np.array([detour for _, detour in kinds], dtype=float)


def _demands(
    instance: Instance, facilities: Sequence[Facility], kind: Ints, kind_detour: Floats
) -> tuple[Ints, list[str | None], Terms]:
    rows = instance.demands or instance.customers
    quantity, rate = (_intervals(map(attrgetter(field), rows)) for field in ("quantity", "rate"))
    if instance.demands is None:
        own = np.arange(len(rows), dtype=np.int32)
        row = np.broadcast_to(own[:, None], (len(rows), len(kind_detour)))
        terms = Terms(row, quantity, rate, np.full_like(rate, np.nan), kind_detour)
        return own.astype(np.int64), [None] * len(rows), terms
    keys: dict[tuple[str, str | None], int] = {}
    demand = np.array(
        [keys.setdefault((d.customer, d.commodity), len(keys)) for d in instance.demands]
    )
    facility, customer = index_of(facilities), index_of(instance.customers)
    column = np.array([kind[facility[d.facility]] if d.facility else -1 for d in instance.demands])
    row = np.full((len(keys), len(kind_detour)), -1, dtype=np.int32)
    general, special = np.flatnonzero(column < 0), np.flatnonzero(column >= 0)
    row[demand[general]] = general[:, None]
    row[demand[special], column[special]] = special
    detour = _intervals(d.detour for d in instance.demands)
    terms = Terms(row, quantity, rate, detour, kind_detour)
    return np.array([customer[name] for name, _ in keys]), [name for _, name in keys], terms


def _blended(terms: Terms, pessimism: float) -> tuple[Floats, float]:
    """The weights as shares of the heaviest, and that one."""
    weights: Floats = np.empty(terms.row.shape)
    for kind in range(weights.shape[1]):
        weights[:, kind] = terms.weights(slice(None), kind) @ [1 - pessimism, pessimism]
    cannot = terms.row < 0
    weights[cannot] = 0
    heaviest = float(weights.max())
    if heaviest == 0 and pessimism == 0:  # every plan is free, so let the high ends choose
        return _blended(terms, 1)[0], 0.0
    weights /= heaviest or 1.0
    weights[cannot] = np.inf
    return weights, heaviest
