"""Intervals: a number, or [low, high]."""

from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Field, Tag

from app.schemas.base import NonNegative


def check_order(ends: list[float]) -> list[float]:
    low, high = ends
    if low > high:
        raise ValueError(f"low ({low:g}) must not be above high ({high:g}); write [low, high]")
    return ends


def interval_form(value: Any) -> str:
    return "<ends>" if isinstance(value, list) else "<number>"


def ends_of(interval: float | list[float]) -> tuple[float, float]:
    return (interval[0], interval[1]) if isinstance(interval, list) else (interval, interval)


TWO_ENDS = Field(min_length=2, max_length=2)

Interval = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[list[NonNegative], TWO_ENDS, AfterValidator(check_order), Tag("<ends>")],
    Discriminator(interval_form),
]
