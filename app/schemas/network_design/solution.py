"""A plan for a supply network, and what it comes to."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import Id, Input, Output
from app.schemas.results import Flow
from app.schemas.sampling import BaseCandidate, BaseMeanValue, BaseReplication, Validation
from app.schemas.service_levels import ServiceFigures
from app.schemas.tables import IF_GIVEN, KeyedBy, RefersTo


class Plan(Input):
    """The open sites and their sizes, and under `single` who serves whom."""

    sites: Annotated[list[Id], RefersTo("sites")]
    """The open sites."""
    sizes: Annotated[dict[str, Id] | None, KeyedBy("sites"), IF_GIVEN] = None
    """The size of each open site that has sizes. Those left out of a request are chosen."""
    assignments: Annotated[
        dict[str, Id] | None, KeyedBy("customers"), RefersTo("sites"), IF_GIVEN
    ] = None
    """Under `single`, each customer's site. Those left out of a request are chosen."""


class SiteUse(Output):
    """An open site in the base case."""

    id: str
    """The site."""
    group: str
    """Its group."""
    size: str | None
    """The size in which it is built."""
    source: bool
    """Whether it makes what it ships."""
    load: float
    """The weight that leaves it."""
    capacity: float | None
    """The most weight that may leave it."""
    utilization: float | None
    """Its load over its capacity. With none, the highest such ratio among its products."""
    fixed_cost: float
    """The cost of having it open."""
    handling_cost: float
    """The cost of handling its load."""
    product_cost: float
    """The unit costs in `site_products`, for what leaves it."""


class Shipment(Flow):
    """The units of one product that one lane carries in the base case."""

    transfer: bool
    """Whether `to` is a site."""
    product: str | None
    """The product; null where the instance has no products."""
    weight: float
    """The quantity times the product's weight."""
    distance: float | None
    """The lane's length."""
    cost: float
    """The cost of transport on the lane."""


class CustomerService(Output):
    """What a customer gets in the base case."""

    id: str
    """The customer."""
    served: float
    """The units that are delivered, of all products."""
    unserved: float
    """The units that are not."""
    cost_to_serve: float
    """All costs of the delivered goods back to their source, with fixed costs shared by load."""
    unserved_cost: float
    """The cost of what is not delivered."""


class ScenarioOutcome(Output):
    """How the plan fares in one of the given scenarios."""

    name: str | None
    """The scenario's label."""
    probability: float
    """Its probability."""
    cost: float
    """The total cost, with the fixed costs."""
    unserved: float
    """The units that are not delivered."""


class Candidate(BaseCandidate):
    """A plan that was considered."""

    plan: Plan
    """The plan."""


class MeanValue(BaseMeanValue):
    """What planning on the base case alone would have built."""

    plan: Plan
    """The best plan found for mean demands with every site up."""


class Replication(BaseReplication):
    """One sample of scenarios, solved as if it were the whole truth."""

    plan: Plan
    """The best plan found for the sample."""


class Solution(ServiceFigures):
    """The plan and its costs, which are expected values, and its flows in the base case."""

    plan: Plan
    """The plan."""
    cost: float
    """The objective: the sum of the six parts."""
    fixed_cost: float
    """The fixed costs of the open sites."""
    handling_cost: float
    """The cost of handling at the sites."""
    product_cost: float
    """The unit costs in `site_products`."""
    transfer_cost: float
    """The cost of transport from site to site."""
    delivery_cost: float
    """The cost of transport to the customers."""
    unserved_cost: float
    """The cost of demand that is not met."""
    base_cost: float
    """The total cost with mean demands and every site up, which the three tables add up to."""
    sites: list[SiteUse]
    """The open sites."""
    flows: list[Shipment]
    """The cheapest flows of the base case."""
    customers: list[CustomerService]
    """Every customer."""
    scenarios: list[ScenarioOutcome] | None = None
    """One row for each given scenario."""
    validation: Validation | None = None
    """The plan's figures on the given scenarios, or on draws that had no part in choosing it."""
    candidates: list[Candidate] = Field(default_factory=list)
    """The plans that the samples gave, the chosen one first. Empty if nothing was sampled."""
    replications: list[Replication] = Field(default_factory=list)
    """Each sample's own result. Empty if nothing was sampled."""
    mean_value: MeanValue | None = None
    """The plan built on the base case. Null unless a search sampled."""
