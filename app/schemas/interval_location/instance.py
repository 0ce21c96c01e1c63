"""The data of `interval_location`: customers, facilities and their demands."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from app.schemas.base import WHOLE, Id, Input, Number, Positive, Share
from app.schemas.faults import Fault, over_limit, quoted
from app.schemas.instance import BaseInstance
from app.schemas.intervals import TWO_ENDS, Interval, check_order, ends_of
from app.schemas.results import Notice, listed
from app.schemas.service_levels import ServiceDistances
from app.schemas.tables import Entry, FilledTable, RefersTo, Row, Table, check_latitude

MAX_FACILITIES = 10_000

_Span = Annotated[list[Number], TWO_ENDS, AfterValidator(check_order)]
_Latitudes = Annotated[
    list[Annotated[Number, AfterValidator(check_latitude)]], TWO_ENDS, AfterValidator(check_order)
]
_Longitudes = Annotated[list[Annotated[float, Field(ge=-180, le=180)]], TWO_ENDS]


def _above_zero(detour: Any) -> Any:
    if ends_of(detour)[0] <= 0:
        raise ValueError("must be above 0; 1 is a straight line")
    return detour


_Detour = Annotated[Interval, AfterValidator(_above_zero)]


class Region(Input):
    """A box to stay within. An axis that is left out has no limit."""

    x: _Span | None = None
    """[low, high] on a plane."""
    y: _Span | None = None
    """[low, high] on a plane."""
    lat: _Latitudes | None = None
    """[south, north] in degrees."""
    lon: _Longitudes | None = None
    """[west, east] in degrees. [170, -170] runs across the date line."""

    def holds(self, place: Row) -> bool:
        spans = (self.x, place.x), (self.y, place.y), (self.lat, place.lat)
        if any(span and at is not None and not span[0] <= at <= span[1] for span, at in spans):
            return False
        if self.lon is None or place.lon is None or place.lat in (-90, 90):
            return True
        west, east = self.lon
        names = (-180, 180) if abs(place.lon) == 180 else (place.lon,)
        return any(west <= at <= east if west <= east else not east < at < west for at in names)


class Customer(Row):
    """A place to be served. It needs a position."""

    quantity: Interval = 1
    """How much it takes: a number, or [low, high]. Not with `demands`."""
    rate: Interval = 1
    """The cost a unit and unit of distance: a number, or [low, high]. Not with `demands`."""


class Facility(Row):
    """A facility to place. One with a position exists already, and stays there."""

    region: Region | None = None
    """Where it may go. Left out, anywhere."""
    detour: _Detour = 1
    """The length of its routes over the straight line: a number, or [low, high]."""


class CurrentFacility(Row):
    """A facility of today's network. It needs a position, and does not limit the search."""


class Demand(Entry):
    """What a customer takes of a commodity, and at what rate."""

    customer: Annotated[Id, RefersTo("customers")]
    """The customer."""
    commodity: Id | None = None
    """The commodity. Each of a customer's commodities may come from a different facility."""
    facility: Annotated[Id | None, RefersTo("facilities")] = None
    """The facility that this row holds for. Left out, all that have no row of their own."""
    quantity: Interval
    """How much is taken: a number, or [low, high]."""
    rate: Interval = 1
    """The cost a unit and unit of distance: a number, or [low, high]."""
    detour: _Detour | None = None
    """In place of the facility's detour."""


class Instance(BaseInstance):
    """Customers, and the facilities to place among them."""

    customers: FilledTable[Customer]
    """The customers, each with x and y, or each with lat and lon."""
    facilities: FilledTable[Facility] | None = None
    """The facilities, at most 10,000. Give these, `facility_count` or `max_distance`."""
    facility_count: Annotated[int, Field(ge=1, le=MAX_FACILITIES), WHOLE] | None = None
    """How many facilities in all. Those beyond the listed ones may go anywhere, and are named F1,
    F2 and so on. If more are listed, the existing ones stay and the best of the rest are used."""
    max_distance: Positive | None = None
    """Every customer is within this straight distance of its facility. With no `facilities` and
    no `facility_count`, as few are placed as can be found."""
    current_facilities: Table[CurrentFacility] | None = None
    """Today's facilities, which are costed as the result's `baseline`."""
    service_distances: ServiceDistances = None
    demands: FilledTable[Demand] | None = None
    """In place of the customers' quantities and rates: by commodity, and perhaps by facility."""
    pessimism: Share = 0.5
    """The objective is (1 − pessimism) × the low cost + pessimism × the high cost."""

    @property
    def on_sphere(self) -> bool:
        return self.customers[0].position_kind == "latlon"

    @property
    def axes(self) -> tuple[str, str]:
        return ("lat", "lon") if self.on_sphere else ("x", "y")

    @property
    def facility_total(self) -> int:
        """0 where the number is left to the search."""
        return self.facility_count or len(self.rows("facilities"))

    def pair_count(self) -> int:
        demands = {(row.customer, row.commodity) for row in self.demands or ()}
        listed = (len(self.rows(table)) for table in ("facilities", "current_facilities"))
        return max(len(self.customers), len(demands)) * max(self.facility_total, *listed)

    def faults(self) -> Iterator[Fault]:
        if not self.facility_total and self.max_distance is None:
            message = (
                "Say how many facilities to place: give either facilities or facility_count, or "
                "max_distance for the fewest that reach every customer."
            )
            yield Fault(("facilities",), message)
        existing = sum(row.position_kind is not None for row in self.rows("facilities"))
        if existing > self.facility_total:
            message = (
                f"facility_count is {self.facility_count}, but {existing:,} facilities have a "
                "position, and so exist already; count them too."
            )
            yield Fault(("facility_count",), message)
        for table in ("facilities", "current_facilities"):
            yield from over_limit((table,), len(self.rows(table)), "facilities", MAX_FACILITIES)
        yield from self.missing_positions(
            ("customers", "current_facilities"), "to measure distances"
        )
        if self.customers[0].position_kind:
            yield from self._region_faults()
        if self.demands:
            yield from self._demand_faults(self.demands)

    def warnings(self) -> list[Notice]:
        if not self.demands:
            return []
        named = {row.customer for row in self.demands}
        ids = [customer.id for customer in self.customers if customer.id not in named]
        message = f"No row of demands names {listed(ids)}, so nothing is sent there."
        return [Notice(code="no_demand", message=message, ids=ids)] if ids else []

    def _region_faults(self) -> Iterator[Fault]:
        axes = " and ".join(self.axes)
        for index, facility in enumerate(self.facilities or ()):
            if facility.region is None:
                continue
            at, name = ("facilities", index, "region"), f"facilities {quoted(facility.id)}"
            given = [axis for axis, span in facility.region if span]
            if not given:
                yield Fault(at, f"{name} has an empty region; give {axes}, or leave it out.")
            elif foreign := [axis for axis in given if axis not in self.axes]:
                yield Fault(
                    (*at, foreign[0]),
                    f"{name} has a region in {foreign[0]}, but the instance uses {axes}; "
                    "use one kind of position throughout.",
                )
            elif not facility.region.holds(facility):
                yield Fault(at, f"{name} has a position outside its region; remove one of them.")

    def _demand_faults(self, demands: list[Demand]) -> Iterator[Fault]:
        for index, customer in enumerate(self.customers):
            for field, value in (("quantity", customer.quantity), ("rate", customer.rate)):
                if ends_of(value) != (1, 1):
                    yield Fault(
                        ("customers", index, field),
                        f"customers {quoted(customer.id)} has a {field}, but demands takes its "
                        "place; give it in one of them.",
                    )
        first_row: dict[tuple[str | None, ...], int] = {}
        for index, row in enumerate(demands):
            first = first_row.setdefault((row.customer, row.commodity, row.facility), index)
            if first != index:
                yield Fault(
                    ("demands", index),
                    f"demands rows {first + 1} and {index + 1} are both for {quoted(row.customer)} "
                    "with the same commodity and facility; keep one.",
                )
