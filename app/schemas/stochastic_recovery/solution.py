"""A recovery network with its flows, and the evidence on how it holds up."""

from typing import Literal

from app.schemas.base import Output
from app.schemas.results import Flow
from app.schemas.sampling import BaseCandidate, BaseMeanValue, BaseReplication, Validation
from app.schemas.stochastic_recovery.instance import Plan


class Candidate(BaseCandidate):
    """A plan that was considered."""

    plan: Plan
    """The plan."""


class MeanValue(BaseMeanValue):
    """What planning on averages would have built."""

    plan: Plan
    """The best plan found with every quantity at its mean."""


class Replication(BaseReplication):
    """One sample of scenarios, solved as if it were the whole truth."""

    plan: Plan
    """The best plan found for the sample."""


class SiteUse(Output):
    """How busy an open site is at the mean data."""

    id: str
    """The site."""
    load: float
    """What it takes in."""
    utilization: float | None
    """Its load over its mean capacity."""


class Shipment(Flow):
    """What one lane carries at the mean data."""

    tier: Literal["collection", "transfer"]
    """`collection` runs from a source to a center, `transfer` from a center to a plant."""
    cost: float
    """The cost of moving it."""


class Leftover(Output):
    """Supply that stays at its source at the mean data."""

    id: str
    """The source."""
    quantity: float
    """How much stays."""


class Solution(Output):
    """The plan, its flows at the mean data, and how it holds up."""

    plan: Plan
    """The chosen centers and plants."""
    fixed_cost: float
    """The fixed costs of the open sites."""
    operating_cost: float
    """The expected cost of flows and penalties: the objective less the fixed costs."""
    centers: list[SiteUse]
    """The open centers."""
    plants: list[SiteUse]
    """The open plants."""
    flows: list[Shipment]
    """The cheapest flows with every quantity at its mean."""
    uncollected: list[Leftover]
    """What those flows leave behind."""
    validation: Validation
    """The plan's figures on the given scenarios, or on draws that had no part in choosing it."""
    candidates: list[Candidate]
    """The plans that the samples gave, the chosen one first. Empty if nothing was sampled."""
    replications: list[Replication]
    """Each sample's own result. Empty if nothing was sampled."""
    mean_value: MeanValue | None
    """The plan built on averages. Null for `evaluate`, and if the averages cannot be served."""
