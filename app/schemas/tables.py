"""Tables: rows with ids, positions and a status, and the marks that refer to them."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
)

from app.schemas.base import Id, Input, Name, Number, PlaceName

MAX_ROWS = 1_000_000
_CHUNK = 1000

IF_GIVEN = Field(exclude_if=lambda value: value is None)

T = TypeVar("T")
PositionKind = Literal["xy", "latlon"]
FoundBy = Literal["postcode", "town", "likeliest_town", "postcode_not_town"]
Status = Annotated[
    Literal["optional", "open", "closed"],
    Field(description="`optional` leaves it to the solver; `open` and `closed` force the choice."),
]


def _in_chunks(rows: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Stop at the first chunk with a mistake: a million bad rows need no million errors."""
    if not isinstance(rows, list) or len(rows) <= _CHUNK:
        return validate(rows)
    if len(rows) > MAX_ROWS:
        raise ValueError(f"has {len(rows):,} rows; the limit is {MAX_ROWS:,} rows an instance")
    valid: list[Any] = []
    for end in range(_CHUNK, len(rows) + _CHUNK, _CHUNK):
        try:
            valid += validate(rows[end - _CHUNK : end])
        except ValidationError:
            return validate(rows[:end])  # fails again, now with the true row numbers
    return valid


Table = Annotated[list[T], WrapValidator(_in_chunks)]
FilledTable = Annotated[list[T], Field(min_length=1), WrapValidator(_in_chunks)]


def check_latitude(degrees: float) -> float:
    if abs(degrees) > 90:
        raise ValueError(f"must be from -90 to 90, not {degrees:g}. Are lat and lon swapped?")
    return degrees


class Row(Input):
    """A row of a table: something with an id and perhaps a position."""

    id: Id
    """Unique in its table. A number is read as text."""
    name: Name | None = None
    """A label for people."""
    x: Number | None = None
    """Position on a plane, with `y`. An instance uses either x and y, or lat and lon."""
    y: Number | None = None
    """Position on a plane, with `x`."""
    lat: Number | None = Field(None, json_schema_extra={"minimum": -90, "maximum": 90})
    """Latitude in degrees, with `lon`."""
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Longitude in degrees, with `lat`."""
    postcode: Annotated[PlaceName | None, IF_GIVEN] = None
    """In place of `lat` and `lon`. It is looked up once, when the instance is stored."""
    city: Annotated[PlaceName | None, IF_GIVEN] = None
    """In place of `lat` and `lon`: a town's local or English name."""
    state: Annotated[PlaceName | None, IF_GIVEN] = None
    """Tells towns of one name apart: a state's or region's name or code."""
    country: Annotated[PlaceName | None, IF_GIVEN] = None
    """The town's or postcode's country, by name or ISO code, if it is not the instance's."""
    found_as: Annotated[Name | None, IF_GIVEN] = None
    """The place that the lookup took. The service fills it in."""
    found_by: Annotated[FoundBy | None, IF_GIVEN] = None
    """How: `likeliest_town` has a namesake, and `postcode_not_town` a town elsewhere."""

    @field_validator("lat")
    @classmethod
    def _on_earth(cls, lat: float | None) -> float | None:
        return None if lat is None else check_latitude(lat)

    @property
    def position_kind(self) -> PositionKind | None:
        if self.x is not None or self.y is not None:
            return "xy"
        return "latlon" if self.lat is not None or self.lon is not None else None

    @property
    def is_to_be_located(self) -> bool:
        named = (self.postcode and self.postcode.strip()) or (self.city and self.city.strip())
        return bool(named) and self.position_kind is None


class Entry(Input):
    """A row without an id of its own, such as a lane."""

    name: Name | None = None
    """A label for people."""


class RefersTo:
    """Marks an id, a list of ids or a map's values as ids of these tables."""

    def __init__(self, *tables: str) -> None:
        self.tables = tables


@dataclass(frozen=True)
class KeyedBy:
    """Marks a map's keys as ids of this table."""

    table: str
