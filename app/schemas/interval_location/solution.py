"""The plan and the solution of `interval_location`."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import Input, Name, Number, Output
from app.schemas.intervals import TWO_ENDS
from app.schemas.service_levels import ServiceFigures
from app.schemas.tables import IF_GIVEN, FilledTable, Row

Ends = Annotated[list[float], TWO_ENDS]


class Placement(Row):
    """Where one facility stands."""

    name: Annotated[Name | None, IF_GIVEN] = None
    """A label for people."""
    x: Annotated[Number | None, IF_GIVEN] = None
    """Position on a plane, with `y`."""
    y: Annotated[Number | None, IF_GIVEN] = None
    """Position on a plane, with `x`."""
    lat: Annotated[Number | None, IF_GIVEN] = None
    """Latitude in degrees, with `lon`."""
    lon: Annotated[float | None, Field(ge=-180, le=180), IF_GIVEN] = None
    """Longitude in degrees, with `lat`."""


class Plan(Input):
    """Where the facilities stand. Each demand goes to the one that serves it most cheaply."""

    facilities: FilledTable[Placement]
    """Every facility; existing ones may be left out. With `facility_count` the ids are yours."""


class PlacedFacility(Output):
    """A facility's site, how far the intervals can move it, and where to look for land."""

    id: str
    """The facility."""
    x: Annotated[float | None, IF_GIVEN] = None
    """Its position on a plane, with `y`."""
    y: Annotated[float | None, IF_GIVEN] = None
    """Its position on a plane, with `x`."""
    lat: Annotated[float | None, IF_GIVEN] = None
    """Its latitude, with `lon`."""
    lon: Annotated[float | None, IF_GIVEN] = None
    """Its longitude, with `lat`."""
    near: str | None = None
    """The nearest town, where positions are `lat` and `lon`."""
    x_range: Ends | None = None
    """With `y_range`: holds its best site for any data within the intervals, its demands held."""
    y_range: Ends | None = None
    """See `x_range`."""
    lat_range: Ends | None = None
    """With `lon_range`: the same box on the Earth."""
    lon_range: Ends | None = None
    """[west, east]. West is the larger where the box runs across the date line."""
    near_optimal_area: list[Ends] | None = None
    """Where its cost is within `area_tolerance` of its best: a closed ring of [x, y] or
    [lon, lat], counterclockwise."""
    cost: Ends
    """[low, high]: the cost of the demands that it serves."""
    volume: Ends
    """[low, high]: their quantities, summed."""


class Assignment(Output):
    """Which facility serves one demand."""

    customer: str
    """The customer."""
    commodity: str | None
    """The commodity, if the demand names one."""
    facility: str
    """The facility."""
    distance: float
    """The straight line between them, or the great circle, without the detour."""


class Solution(ServiceFigures):
    """The plan with its cost interval, its facilities and who serves whom."""

    plan: Plan
    """The plan."""
    cost: Ends
    """[low, high]: the cost with all data at their low ends, and at their high ends."""
    start_cost: Ends | None = None
    """[low, high]: the cost of the plan that was sent as a start."""
    possibility_degree: float | None = None
    """From 0 to 1: how far the two cost intervals say that this plan is cheaper than the start."""
    facility_count: int | None = None
    """How many facilities the plan has."""
    facility_count_bound: int | None = None
    """Where the number was left to the search: no plan within `max_distance` has fewer."""
    facilities: list[PlacedFacility]
    """Each facility's site and figures."""
    assignments: list[Assignment]
    """Who serves whom."""
