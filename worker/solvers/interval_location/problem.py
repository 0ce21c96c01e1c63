"""The instance as arrays."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from app.schemas.interval_location import Instance, Plan
from app.schemas.interval_location.instance import Facility
from app.schemas.tables import Row
from worker.solvers.interval_location.geometry.coordinates import Chart
from worker.solvers.interval_location.geometry.reach import Reach
from worker.solvers.interval_location.geometry.surface import clip_all
from worker.solvers.interval_location.weights import Kinds, Terms, weigh
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

_ANYWHERE = (-np.inf, np.inf)


class Market(NamedTuple):
    """All that a search needs, in the solver's units."""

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
class Problem:
    """The instance, with the facilities that are to be placed."""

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
    reach: Reach
    kinds: Kinds

    def placing(self, facilities: Sequence[Facility]) -> "Problem":
        by_id, terms, weights = self.kinds.by_id, self.kinds.terms, self.kinds.blended
        numbers = [by_id[row.id if row.id in by_id else None] for row in facilities]
        used, kind = np.unique(numbers, return_inverse=True)
        if len(used) < weights.shape[1]:
            terms, weights = terms.of_kinds(used), np.ascontiguousarray(weights[:, used])
        regions = np.array([_region(facility, self.instance.axes) for facility in facilities])
        market = self.market._replace(kind=kind, boxes=self.chart.boxes(regions))
        market = market.with_demands(market.points, weights)
        return replace(self, facilities=facilities, regions=regions, terms=terms, market=market)

    def first(self, count: int) -> "Problem":
        """With only so many of the facilities, which must all be of one kind."""
        market = self.market._replace(
            kind=self.market.kind[:count], boxes=self.market.boxes[:count]
        )
        some = self.facilities[:count]
        return replace(self, facilities=some, regions=self.regions[:count], market=market)

    def as_in(self, plan: Plan) -> "Problem":
        """With the plan's facilities and the existing ones. The listed ones come first."""
        listed, placed = self.instance.facilities or [], {row.id for row in plan.facilities}
        known = {row.id for row in listed}
        others = [Facility(id=row.id) for row in plan.facilities if row.id not in known]
        return self.placing(
            [row for row in listed if row.id in placed or row.position_kind] + others
        )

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


def build(instance: Instance) -> Problem:
    """With every listed facility, and as many others as `facility_count` adds; at least one."""
    customer, commodity, kinds = weigh(instance)
    positions = _positions(instance.customers, instance)[customer]
    chart = Chart.around(positions, instance.on_sphere, instance.distance_unit)
    none, unit = np.empty(0), kinds.heaviest * chart.length
    market = Market(chart.vectors(positions), none, none, customer[:0], none, chart.sphere)
    reach = Reach.of(chart.chord(instance.max_distance or math.inf))
    demands = customer, commodity, positions, kinds.terms
    empty = Problem(instance, chart, [], none, *demands, market, unit, reach, kinds)
    listed = instance.facilities or []
    added = max(instance.facility_total, 1) - len(listed)
    return empty.placing(listed + numbered(added, {row.id for row in listed}))


def numbered(count: int, taken: Collection[str] = ()) -> list[Facility]:
    """Facilities that may go anywhere: F1, F2 and so on."""
    names = (name for number in itertools.count(1) if (name := f"F{number}") not in taken)
    return [Facility(id=name) for name in itertools.islice(names, max(count, 0))]


def _positions(rows: Sequence[Row], instance: Instance) -> Floats:
    return np.array(list(map(attrgetter(*instance.axes), rows)), dtype=float)


def _region(facility: Facility, axes: tuple[str, str]) -> list[float]:
    if facility.position_kind:
        return [getattr(facility, axis) for axis in axes for _ in range(2)]
    return [end for axis in axes for end in getattr(facility.region, axis, None) or _ANYWHERE]
