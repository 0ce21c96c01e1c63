"""The entrant's plan, and the market before and after it."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import Id, Input, Output
from app.schemas.results import Flow
from app.schemas.tables import RefersTo


class Plan(Input):
    """The candidates that the entrant opens."""

    plants: Annotated[list[Id], RefersTo("plants")] = Field(default_factory=list)
    """Its plants."""
    hubs: Annotated[list[Id], RefersTo("hubs")] = Field(default_factory=list)
    """Its hubs."""


class PlantState(Output):
    """A plant at the equilibrium."""

    id: str
    """The plant."""
    new_output: float
    """The new products that it makes."""
    remanufactured_output: float
    """The products that it makes from used ones."""
    profit: float
    """Its sales less its purchases and its own costs, before any fixed cost."""


class HubState(Output):
    """A hub at the equilibrium."""

    id: str
    """The hub."""
    purchased: float
    """The products that it buys."""
    collected: float
    """The used products that it buys."""
    profit: float
    """Its sales less its purchases and its own costs, before any fixed cost."""


class RetailerState(Output):
    """A retailer at the equilibrium."""

    id: str
    """The retailer."""
    price: float | None
    """What consumers pay. Null if no product can reach it."""
    return_price: float
    """What it pays consumers for a used product."""
    purchased: float
    """The products that it buys."""
    collected: float
    """The used products that it sends on."""
    profit: float
    """Its expected sales less its purchases and its own costs."""


class Trade(Flow):
    """What is traded on a lane."""

    price: float | None
    """What the buyer pays the seller for a unit. Null if the lane carries nothing."""


class Market(Output):
    """An equilibrium: at these prices, no member gains by changing its own quantities."""

    residual: float
    """The largest error in any equilibrium condition, in the instance's own units."""
    relative_residual: float
    """The same, as a share of the market's prices and quantities. Over 1e-6 it is a warning."""
    iterations: int
    """The steps that the equilibrium solver took."""
    plants: list[PlantState]
    """The plants in the market."""
    hubs: list[HubState]
    """The hubs in the market."""
    retailers: list[RetailerState]
    """The retailers."""
    lanes: list[Trade]
    """Every lane between members of the market."""


class Ranked(Output):
    """A plan and what it earns."""

    plan: Plan
    """The plan."""
    entrant_profit: float
    """The profits of the entrant's facilities, less their fixed costs."""


class Solution(Ranked):
    """The best plan found, its runners-up, and what it does to the market."""

    fixed_cost: float
    """The fixed costs of the plan's facilities."""
    ranking: list[Ranked]
    """The ten best plans that were tried, best first."""
    before: Market | None
    """The market without the entrant. Null if it has no rivals, or no equilibrium."""
    after: Market
    """The market with the plan's facilities in it."""
