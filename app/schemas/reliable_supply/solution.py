"""A plan, and what it comes to."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import Id, Input, Output
from app.schemas.results import Flow
from app.schemas.service_levels import ServiceFigures
from app.schemas.tables import KeyedBy, RefersTo


class Plan(Input):
    """The open sites, and who serves whom."""

    sites: Annotated[list[Id], RefersTo("sites")]
    """The open sites."""
    assignments: Annotated[dict[str, Id] | None, KeyedBy("customers"), RefersTo("sites")] = Field(
        None, exclude_if=lambda assignments: assignments is None
    )
    """Each customer's site. Absent under `split`; left out of a request, the best are found."""


class Point(Output):
    """A plan and its three figures."""

    plan: Plan
    """The plan."""
    cost: float
    """Fixed, transport and handling costs together."""
    distance: float | None
    """The customers' distances to their sites, summed."""
    reliability: float | None
    """The share of demand that is expected on time."""


class SiteUse(Output):
    """How busy an open site is."""

    id: str
    """The site."""
    load: float
    """The mean demand that it serves."""
    utilization: float | None
    """Its load over its capacity."""


class Delivery(Flow):
    """What one site sends to one customer."""

    distance: float | None
    """The lane's length."""
    cost: float
    """The cost of transport on the lane."""
    on_time_probability: float | None
    """The chance that a delivery meets the deadline."""


class Unserved(Output):
    """Demand that the plan does not serve."""

    id: str
    """The customer."""
    quantity: float
    """Its mean demand, or under `split` the part of it that is left."""


class Solution(ServiceFigures, Point):
    """The plan with its figures, sites and flows."""

    fixed_cost: float
    """The fixed costs of the open sites."""
    transport_cost: float
    """The cost of all flows."""
    handling_cost: float
    """The cost of handling at the sites."""
    sites: list[SiteUse]
    """The open sites."""
    flows: list[Delivery]
    """Who serves whom."""
    coverage: float | None = None
    """Objective `coverage`: the share of demand that is served."""
    unserved: list[Unserved] | None = None
    """Objective `coverage`: the customers that are not served, or not in full."""
    steps: list[Point] | None = None
    """`greedy`, and `frontier` on a small instance: every plan on the drop heuristic's way."""
    frontier: list[Point] | None = None
    """`frontier`: plans that no other beats on all three figures, cheapest first."""
    frontier_complete: bool | None = None
    """`frontier`: whether it is proved that there are no others."""
