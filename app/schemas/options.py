"""The options that every model takes, and those of the genetic algorithms."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import WHOLE, Input, Share

MAX_SECONDS = 24 * 3600

Population = Annotated[int, Field(ge=2, le=10_000, description="`genetic`: its size."), WHOLE]
Generations = Annotated[
    int, Field(ge=1, le=1_000_000, description="`genetic`: the most generations."), WHOLE
]
StallGenerations = Annotated[
    Annotated[int, Field(ge=1, le=1_000_000), WHOLE] | None,
    Field(description="`genetic`: stop after this many generations without a better plan."),
]
CrossoverRate = Annotated[Share, Field(description="`genetic`: the chance that parents cross.")]
MutationRate = Annotated[Share, Field(description="`genetic`: the chance of a mutation.")]


class BaseOptions(Input):
    """How long and how exactly to solve."""

    time_limit: Annotated[float, Field(gt=0, le=MAX_SECONDS)] = 60
    """Seconds to solve for, at most 24 hours. The best plan by then is the result."""
    gap: Share = 1e-4
    """A plan proved to be within this relative gap of the best counts as optimal."""
    seed: Annotated[int, Field(ge=0, le=2**63 - 1), WHOLE] = 0
    """The same request with the same seed gives the same result, unless it is stopped."""
    threads: Annotated[int, Field(ge=1, le=1024), WHOLE] = 1
    """The cores that the job may use. The result is the same for any number, unless stopped."""


class GeneticOptions(BaseOptions):
    """A model with a genetic method repeats these fields with its paper's values as defaults."""

    population: Population
    generations: Generations
    stall_generations: StallGenerations = None
    crossover_rate: CrossoverRate
    mutation_rate: MutationRate
