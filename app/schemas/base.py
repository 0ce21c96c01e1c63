"""The two bases of every schema, and the scalar types."""

import math
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    StringConstraints,
)

# Products of a few inputs stay far from overflow.
LARGEST_NUMBER = 1e30


def _empty_or_text(text: str) -> str:
    if "\0" in text:
        raise ValueError("must not hold a NUL character")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    return _empty_or_text(text)


def _whole(value: Any) -> Any:
    return int(value) if type(value) is float and value.is_integer() else value


def id_text(value: Any) -> Any:
    """A number given as an id is read as text: 7 and 7.0 are both "7"."""
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return str(_whole(value))
    return value


Number = Annotated[float, Strict(), Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
NonNegative = Annotated[float, Strict(), Field(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Strict(), Field(gt=0, le=LARGEST_NUMBER)]
Share = Annotated[float, Strict(), Field(ge=0, le=1)]
Name = Annotated[str, StringConstraints(max_length=500), AfterValidator(_empty_or_text)]
Label = Annotated[str, StringConstraints(max_length=40), AfterValidator(_not_blank)]
PlaceName = Annotated[Name, BeforeValidator(id_text)]
Id = Annotated[
    str, StringConstraints(max_length=200), BeforeValidator(id_text), AfterValidator(_not_blank)
]

# Put it last, after the limits: Annotated[int, Field(ge=1, le=50), WHOLE]. It takes 3.0 for 3.
WHOLE = BeforeValidator(_whole)
Count = Annotated[int, Field(ge=0, le=10**9), WHOLE]


class Input(BaseModel):
    """What users send: immutable, strictly typed, and without unknown fields."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )


class Output(BaseModel):
    """What the service answers. Later releases may add fields."""

    model_config = ConfigDict(
        frozen=True,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )
