"""The depots, the customers, and what a plan must keep to."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from app.schemas.base import Count, Id, NonNegative, Share
from app.schemas.faults import Fault, over_limit, quoted
from app.schemas.instance import BaseInstance, Detour
from app.schemas.pairs import MAX_PAIRS, Between, Pairs, UncertainPairs, has_value
from app.schemas.results import Notice, Sense, listed
from app.schemas.service_levels import ServiceDistances
from app.schemas.tables import FilledTable, RefersTo, Row, Status
from app.schemas.uncertain import Uncertain, is_distribution

_LANES = Between("sites", "customers")
_MOST_PAIRS_FROM_POSITIONS = 1_000_000_000
_WITHOUT_A_MATRIX = (
    f" It is {_MOST_PAIRS_FROM_POSITIONS:,} where distances come from positions, costs and speed "
    "are single values, there are no capacities or limits on the figures, and the objective is "
    "cost, distance or weighted_distance."
)

Objective = Literal[
    "cost", "distance", "reliability", "weighted_distance", "longest_distance", "sites", "coverage"
]


class Site(Row):
    """A candidate depot."""

    fixed_cost: NonNegative = 0
    """The cost of having it open."""
    capacity: NonNegative | None = None
    """The most demand that it can serve. Left out, there is no limit."""
    handling_cost: NonNegative = 0
    """The cost of each unit that passes through it."""
    status: Status = "optional"
    current: bool = False
    """It is open today. This gives the result a `baseline`, and does not limit the search."""


class Customer(Row):
    """A place that needs supplies."""

    demand: Uncertain = 1
    """How much it needs: a number or a distribution."""
    deadline: NonNegative | None = None
    """The time within which a delivery is on time."""
    current_site: Annotated[Id | None, RefersTo("sites")] = None
    """The site that serves it today, for the `baseline`. Left out, the best of today's sites."""


class Instance(BaseInstance):
    """Candidate depots, their customers and the lanes between them."""

    sites: FilledTable[Site]
    """The candidate depots."""
    customers: FilledTable[Customer]
    """The customers."""
    distance: Annotated[Pairs | None, Between("sites", "customers", from_positions=True)] = None
    """Sites × customers. Left out, it comes from positions."""
    detour: Detour = 1
    transport_cost: Annotated[Pairs | None, _LANES] = None
    """Sites × customers: the cost of moving one unit."""
    transport_rate: Annotated[Pairs | None, _LANES] = None
    """Sites × customers: the cost a unit and unit of distance. With neither cost field, 1."""
    speed: Annotated[UncertainPairs | None, _LANES] = None
    """Sites × customers. Without it and the deadlines, reliability is null."""
    objective: Objective = "cost"
    """What to make best. `distance` is summed over customers, and `weighted_distance` is the mean
    by demand. `longest_distance` is the p-center problem, `sites` asks for the fewest sites, and
    `coverage` for the largest share of demand served within `max_distance`."""
    max_cost: NonNegative | None = None
    """The highest cost allowed."""
    max_total_distance: NonNegative | None = None
    """The highest summed distance allowed."""
    min_reliability: Share | None = None
    """The least share of demand that must be expected on time."""
    min_sites: Count | None = None
    """The fewest sites to open."""
    max_sites: Count | None = None
    """The most sites to open."""
    max_distance: NonNegative | None = None
    """The longest lane that may be used."""
    sourcing: Literal["single", "split"] = "single"
    """Whether a customer is served by one site, or may be shared among several."""
    capacity_confidence: Annotated[float, Field(ge=0.5, le=0.999)] = 0.5
    """The chance with which each site's random demand must fit. Above 0.5 it needs `single`."""
    service_distances: ServiceDistances = None

    @property
    def sense(self) -> Sense:
        return "maximize" if self.objective in ("reliability", "coverage") else "minimize"

    @property
    def has_reliability(self) -> bool:
        return self.speed is not None and any(c.deadline is not None for c in self.customers)

    @property
    def needs_distance(self) -> bool:
        return (
            self.transport_cost is None
            or self.transport_rate is not None
            or self.objective in ("distance", "weighted_distance", "longest_distance")
            or self.max_total_distance is not None
            or self.max_distance is not None
            or self.has_reliability
        )

    @property
    def needs_matrix(self) -> bool:
        """Whether every pair must be held in memory, as against computed from positions."""
        fields = self.transport_cost, self.transport_rate, self.speed
        limits = self.max_cost, self.max_total_distance, self.min_reliability
        return (
            self.distance is not None
            or any(isinstance(field, list | dict) for field in fields)
            or any(limit is not None for limit in limits)
            or any(site.capacity is not None for site in self.sites)
            or any(row.position_kind is None for row in (*self.sites, *self.customers))
            or self.objective not in ("cost", "distance", "weighted_distance")
        )

    def pair_count(self) -> int:
        """The shared limit is for given matrices. `faults` has those for lanes from positions."""
        return 0 if self.distance is None and not self._lane_fields() else super().pair_count()

    def faults(self) -> Iterator[Fault]:
        pairs = len(self.sites) * len(self.customers)
        most = MAX_PAIRS if self.needs_matrix else _MOST_PAIRS_FROM_POSITIONS
        yield from over_limit((), pairs, "pairs", most, _WITHOUT_A_MATRIX * self.needs_matrix)
        if pairs > most:
            return
        if self.distance is None and self.needs_distance:
            yield from self.missing_positions(("sites", "customers"), "without distance")
        if self.capacity_confidence > 0.5 and self.sourcing == "split":
            message = "capacity_confidence above 0.5 needs sourcing 'single'."
            yield Fault(("capacity_confidence",), message)
        if self.max_sites is not None and (self.min_sites or 0) > self.max_sites:
            message = (
                f"min_sites ({self.min_sites}) must not be above max_sites ({self.max_sites})."
            )
            yield Fault(("min_sites",), message)
        if self.has_reliability:
            yield from self._lanes_without_speed()
        elif self.objective == "reliability" or self.min_reliability is not None:
            field = "objective" if self.objective == "reliability" else "min_reliability"
            yield Fault((field,), "Reliability needs speed, and a deadline for the customers.")

    def warnings(self) -> list[Notice]:
        return [*self._rows_without_lanes(), *self._idle_fields(), *self._assumptions()]

    def _lane_fields(self) -> list[Any]:
        """Those that may leave a lane out."""
        fields = self.distance, self.transport_cost, self.transport_rate
        return [field for field in fields if isinstance(field, list | dict)]

    def _lanes(self) -> NDArray[np.bool_]:
        lanes = np.ones((len(self.sites), len(self.customers)), dtype=bool)
        for field in self._lane_fields():
            lanes &= has_value(field, self.sites, self.customers)
        return lanes

    def _lanes_without_speed(self) -> Iterator[Fault]:
        if not isinstance(self.speed, list | dict):
            return
        lacking = self._lanes() & ~has_value(self.speed, self.sites, self.customers)
        lacking &= [customer.deadline is not None for customer in self.customers]
        for site, row in zip(self.sites, lacking, strict=True):
            for j in np.flatnonzero(row):
                lane = f"from {quoted(site.id)} to {quoted(self.customers[j].id)}"
                message = f"The lane {lane} has no speed; give one, or remove the lane."
                yield Fault(("speed",), message)

    def _rows_without_lanes(self) -> Iterator[Notice]:
        # A full first row and first column settle it without reading a large matrix.
        if all(
            isinstance(field, list) and None not in field[0] + [row[0] for row in field]
            for field in self._lane_fields()
        ):
            return
        lanes = self._lanes()
        if ids := [self.sites[i].id for i in np.flatnonzero(~lanes.any(axis=1))]:
            message = f"No lane leaves {listed(ids)}, so nobody can be served from there."
            yield Notice(code="site_without_lane", message=message, ids=ids)
        if ids := [self.customers[j].id for j in np.flatnonzero(~lanes.any(axis=0))]:
            result = (
                "that demand is unserved" if self.objective == "coverage" else "there is no plan"
            )
            message = f"No lane reaches {listed(ids)}, so {result}."
            yield Notice(code="no_lane", message=message, ids=ids)

    def _idle_fields(self) -> Iterator[Notice]:
        untimed = [customer.id for customer in self.customers if customer.deadline is None]
        if self.has_reliability and untimed:
            message = f"Without a deadline, deliveries to {listed(untimed)} are always on time."
            yield Notice(code="no_deadline", message=message, ids=untimed)
        if (self.speed is None) != (len(untimed) == len(self.customers)):
            lacking = "speed" if self.speed is None else "deadline"
            message = f"Reliability is not computed, since no {lacking} is given."
            yield Notice(code="no_reliability", message=message)
        if self.distance is not None and self.detour != 1:
            message = "detour has no effect, since distance is given."
            yield Notice(code="unused_detour", message=message)
        if self.capacity_confidence > 0.5 and (
            all(site.capacity is None for site in self.sites)
            or not any(is_distribution(customer.demand) for customer in self.customers)
        ):
            message = "capacity_confidence has no effect without capacities and uncertain demand."
            yield Notice(code="unused_confidence", message=message)

    def _assumptions(self) -> Iterator[Notice]:
        no_freight = self.transport_cost is None and self.transport_rate is None
        if no_freight and any(site.fixed_cost for site in self.sites):
            planar = self.distance is None and self.sites[0].position_kind == "xy"
            length = "unit of distance" if planar else self.distance_unit
            message = (
                "There are fixed costs but no freight cost, so moving a unit was taken to cost 1 "
                f"per {length}. Set transport_rate or transport_cost."
            )
            decides = self.objective == "cost" or self.max_cost is not None
            yield Notice(
                code="assumed_rate", message=message, severity="check" if decides else "note"
            )
        first = self.customers[0].demand
        if self.objective == "distance" and any(c.demand != first for c in self.customers):
            message = (
                "The objective distance counts every customer the same, although their demands "
                "differ. Use weighted_distance to weight them by demand."
            )
            yield Notice(code="unweighted_distance", message=message)
