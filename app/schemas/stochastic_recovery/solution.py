"""A recovery network with its flows, and the evidence on how it holds up."""

from typing import Literal

from app.schemas import sampling
from app.schemas.base import Output
from app.schemas.results import Flow
from app.schemas.stochastic_recovery.instance import Plan


# The shared classes are repeated because generated clients know them by this model's names.
class Quantiles(sampling.Quantiles):
    """Total costs that are not exceeded with a given probability."""


class Validation(sampling.Validation):
    """How a plan fares over many scenarios, each weighted by its probability.

    Costs include the fixed costs. With no penalty they cover only the scenarios that the plan can
    serve, and are null if there is none.
    """

    cost_quantiles: Quantiles | None
    """The spread of the total cost."""


class Candidate(sampling.BaseCandidate):
    """A plan that was considered."""

    plan: Plan
    """The plan."""
    validation: Validation
    """Its figures on the draws that all candidates shared."""


class MeanValue(sampling.BaseMeanValue):
    """What planning on averages would have built."""

    plan: Plan
    """The best plan found with every quantity at its mean."""
    validation: Validation
    """Its figures on the given scenarios, or on fresh draws like the chosen plan's."""


class Replication(sampling.BaseReplication):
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
