"""The options and the evidence of the models that choose sites on samples of scenarios."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import WHOLE, Input, Output
from app.schemas.options import BaseOptions

SAMPLES, REPLICATIONS, VALIDATION_SAMPLES = 200, 5, 4000

MAX_SAMPLES, MAX_VALIDATION_SAMPLES = 100_000, 1_000_000
MAX_SAMPLE_VALUES = 20_000_000


class SamplingOptions(BaseOptions):
    """How long to solve, and how many scenarios to draw. Given `scenarios` are used as they are."""

    samples: Annotated[int, Field(ge=1, le=MAX_SAMPLES), WHOLE] | None = None
    """The draws in each sample that is solved. Left out, 200; `auto` may take fewer, and `auto`
    and `exact` take more while the statistical gap is wide."""
    replications: Annotated[int, Field(ge=1, le=100), WHOLE] | None = None
    """How many independent samples are solved. Left out, 5; `auto` may take fewer."""
    validation_samples: Annotated[int, Field(ge=1, le=MAX_VALIDATION_SAMPLES), WHOLE] | None = None
    """The draws that compare the candidates, and as many fresh ones that cost the chosen plan.
    Left out, 4,000; `auto` may take fewer, and they grow with `samples`."""


class Quantiles(Output):
    """Total costs that are not exceeded with a given probability."""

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
    """How a plan fares over many scenarios, each weighted by its probability.

    Costs include the fixed costs. Where nothing may be left unserved they cover only the scenarios
    that the plan can serve, and are null if there is none.
    """

    samples: int
    """How many scenarios were run."""
    exact: bool | None = None
    """True if these were all the scenarios that matter to the plan, given or enumerated. The
    intervals then allow for rounding at most."""
    service_probability: float
    """The probability that the network is able to serve everything."""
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


class BaseCandidate(Output):
    """A model repeats `plan` with its own type, here and in the next two classes."""

    plan: Input
    """The plan."""
    validation: Validation
    """Its figures on the draws that all candidates shared."""


class BaseMeanValue(Output):
    plan: Input
    """The best plan found with every quantity at its mean."""
    objective: float
    """The cost that it promises at the means."""
    gap: float | None
    """Proved: no plan at the means is cheaper by more than this share."""
    validation: Validation
    """Its figures on the given scenarios, or on fresh draws like the chosen plan's."""


class BaseReplication(Output):
    plan: Input
    """The best plan found for the sample."""
    samples: int
    """How many draws the sample kept."""
    objective: float
    """The plan's mean cost on the sample, which flatters it."""
    bound: float | None
    """Proved: no plan costs less on this sample."""
    gap: float | None
    """The difference of objective and bound, over the objective."""
