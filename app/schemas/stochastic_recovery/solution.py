"""A recovery network with its flows, and the evidence on how it holds up."""

from typing import Literal

from app.schemas.base import Output
from app.schemas.results import Flow
from app.schemas.stochastic_recovery.instance import Plan


class Quantiles(Output):
    """Total costs that are not exceeded in a given share of the scenarios."""

    p05: float
    """5% of the scenarios cost this or less."""
    p25: float
    """25% of the scenarios cost this or less."""
    p50: float
    """The median."""
    p75: float
    """75% of the scenarios cost this or less."""
    p95: float
    """95% of the scenarios cost this or less."""
    p99: float
    """99% of the scenarios cost this or less."""


class Validation(Output):
    """How a plan fares over many scenarios.

    Costs include the fixed costs. With no penalty they cover only the scenarios that the plan can
    serve, and are null if there is none. Given scenarios make the intervals single points.
    """

    samples: int
    """How many scenarios were run."""
    service_probability: float
    """The share of them in which the network is able to collect everything."""
    service_probability_ci: list[float]
    """Its 95% confidence interval, as [low, high]."""
    mean_cost: float | None
    """The mean total cost."""
    mean_cost_ci: list[float] | None
    """Its 95% confidence interval; null with fewer than 2 costed draws."""
    sd_cost: float | None
    """The standard deviation of the total cost."""
    sd_cost_ci: list[float] | None
    """Its 95% confidence interval; null with fewer than 5 costed draws."""
    cost_quantiles: Quantiles | None
    """The spread of the total cost."""


class Candidate(Output):
    """A plan that was considered."""

    plan: Plan
    """The plan."""
    validation: Validation
    """Its figures on the draws that all candidates shared."""


class MeanValue(Output):
    """What planning on averages would have built."""

    plan: Plan
    """The best plan found with every quantity at its mean."""
    objective: float
    """The cost that it promises at the means."""
    gap: float | None
    """Proved: no plan at the means is cheaper by more than this share."""
    validation: Validation
    """Its figures on the same scenarios as the chosen plan's."""


class Replication(Output):
    """One sample of scenarios, solved as if it were the whole truth."""

    plan: Plan
    """The best plan found for the sample."""
    samples: int
    """How many draws the sample kept."""
    objective: float
    """The plan's mean cost on the sample, which flatters it."""
    bound: float | None
    """Proved: no plan costs less on this sample."""
    gap: float | None
    """The difference of objective and bound, over the objective."""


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
