"""Uncertain values: a number, or a distribution. A negative draw counts as 0."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from app.schemas.base import Input, NonNegative, Positive

_Values = Annotated[list[NonNegative], Field(min_length=1, max_length=100_000, fail_fast=True)]


class Normal(Input):
    """A normal distribution."""

    distribution: Literal["normal"]
    """The kind of distribution."""
    mean: NonNegative
    """The mean."""
    sd: NonNegative
    """The standard deviation."""


class Lognormal(Input):
    """A lognormal distribution."""

    distribution: Literal["lognormal"]
    """The kind of distribution."""
    mean: Positive
    """The mean of the quantity itself, not of its logarithm."""
    sd: NonNegative
    """The standard deviation of the quantity itself."""


class Uniform(Input):
    """Every value from `low` to `high` is as likely."""

    distribution: Literal["uniform"]
    """The kind of distribution."""
    low: NonNegative
    """The least value."""
    high: NonNegative
    """The greatest value."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) must not be above high ({self.high:g})")
        return self


class Triangular(Input):
    """A triangular distribution."""

    distribution: Literal["triangular"]
    """The kind of distribution."""
    low: NonNegative
    """The least value."""
    mode: NonNegative
    """The likeliest value."""
    high: NonNegative
    """The greatest value."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.low <= self.mode <= self.high:
            given = f"{self.low:g}, {self.mode:g} and {self.high:g}"
            raise ValueError(f"needs low ≤ mode ≤ high, not {given}")
        return self


class Poisson(Input):
    """A Poisson distribution."""

    distribution: Literal["poisson"]
    """The kind of distribution."""
    mean: Annotated[float, Field(ge=0, le=1e15)]
    """The mean."""


class Empirical(Input):
    """One of the listed values."""

    distribution: Literal["empirical"]
    """The kind of distribution."""
    values: _Values
    """The possible values."""
    weights: _Values | None = None
    """How likely each value is, on any scale. Left out, all are as likely."""

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        if self.weights is not None:
            if len(self.weights) != len(self.values):
                counts = f"{len(self.values)} values and {len(self.weights)} weights"
                raise ValueError(f"has {counts}; give one weight a value")
            if not any(self.weights):
                raise ValueError("needs at least one weight above 0")
        return self


Distribution = Normal | Lognormal | Uniform | Triangular | Poisson | Empirical


def is_distribution(value: Any) -> bool:
    """An object is an uncertain value only when its `distribution` is a string."""
    if isinstance(value, dict):
        return isinstance(value.get("distribution"), str)
    return isinstance(value, Distribution)


def _form(value: Any) -> str:
    return "<distribution>" if isinstance(value, dict | Input) else "<number>"


Uncertain = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[Distribution, Field(discriminator="distribution"), Tag("<distribution>")],
    Discriminator(_form),
]
