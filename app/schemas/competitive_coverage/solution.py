"""A `competitive_coverage` plan and its figures."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import WHOLE, Input, Output
from app.schemas.results import Flow
from app.schemas.tables import KeyedBy


class Plan(Input):
    """Where to build, and how large."""

    levels: Annotated[dict[str, Annotated[int, Field(ge=0), WHOLE]], KeyedBy("sites")]
    """The level of each open site. In a request, 0 is the same as leaving the site out."""


class Plant(Output):
    """An open site."""

    id: str
    """The site."""
    level: int
    """Its size."""
    capacity: float
    """The most that it can make."""
    served: float
    """What it sells."""
    utilization: float
    """What it sells over its capacity."""
    profit: float
    """Its revenue less its production, transport and fixed costs."""


class Sales(Output):
    """What one customer takes, and why the rest of its demand is lost."""

    id: str
    """The customer."""
    demand: float
    """`served` and the three losses together."""
    served: float
    """What it takes from the open sites."""
    lost_to_rival: float
    """What it prefers to buy from rivals, although an open site reaches it."""
    lost_to_reach: float
    """Its demand, when no open site has a lane to it that is short enough."""
    lost_to_capacity: float
    """What it would take if the open sites had room."""
    reason: Literal["rival", "reach", "capacity"] | None
    """The cause of its largest loss. Null when nothing is lost."""


class Shipment(Flow):
    """What one site sends to one customer."""

    mode: str | None
    """The lane's cheapest entry of `modes`. Null for `transport_cost` and `transport_rate`."""
    distance: float
    """The lane's length."""
    cost: float
    """The cost of transport on the lane."""


class Validation(Output):
    """How the plan fares in fresh scenarios, which had no part in the search."""

    samples: int
    """The number of scenarios."""
    mean_profit: float
    """The mean profit, which is the result's objective."""
    mean_profit_interval: tuple[float, float]
    """The 95% confidence interval of the mean profit."""
    sd_profit: float
    """The standard deviation of the profit."""
    loss_probability: float
    """The share of the scenarios with a profit below 0."""


class Solution(Output):
    """The plan with its figures. With uncertain inputs, each figure is a mean over scenarios."""

    plan: Plan
    """The plan."""
    profit: float
    """Revenue less the three costs."""
    revenue: float
    """Price times volume."""
    production_cost: float
    """The cost of all capacity under `full_load`, and of what is sold under `to_order`."""
    transport_cost: float
    """The cost of all flows."""
    fixed_cost: float
    """The fixed costs of the open sites."""
    served: float
    """The volume sold."""
    coverage: float
    """The volume sold over all demand."""
    sites: list[Plant]
    """The open sites."""
    customers: list[Sales]
    """Every customer."""
    flows: list[Shipment]
    """Who serves whom."""
    validation: Validation | None = None
    """Null when nothing was sampled, or when the job was stopped before this step."""
