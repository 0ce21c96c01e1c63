"""Pair fields: a value for each (from, to), as one value, a matrix or a map of maps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Discriminator, Field, Tag

from app.schemas.base import NonNegative
from app.schemas.faults import Fault, quoted, unknown_id
from app.schemas.tables import Row, Table
from app.schemas.uncertain import Uncertain, is_distribution

MAX_PAIRS = 25_000_000

T = TypeVar("T")


@dataclass(frozen=True)
class Between:
    """Marks a pair field with its two tables."""

    origins: str
    destinations: str
    named: bool = False
    """It is a map of pair fields."""
    from_positions: bool = False
    """It is a distance: left out, it comes from positions times the instance's `detour`."""


def _form(value: Any) -> str:
    if isinstance(value, list):
        return "<matrix>"
    return "<map>" if isinstance(value, dict) and not is_distribution(value) else "<one>"


_Pairs = Annotated[
    Annotated[T, Tag("<one>")]
    | Annotated[Table[Annotated[list[T | None], Field(fail_fast=True)]], Tag("<matrix>")]
    | Annotated[dict[str, dict[str, T | None]], Tag("<map>")],
    Discriminator(_form),
]
Pairs = _Pairs[NonNegative]
UncertainPairs = _Pairs[Uncertain]


def index_of(rows: Sequence[Row]) -> dict[str, int]:
    return {row.id: index for index, row in enumerate(rows)}


def pair_faults(
    label: str, value: Any, between: Between, origins: Sequence[Row], destinations: Sequence[Row]
) -> Iterator[Fault]:
    """Where a pair field does not fit its two tables."""
    if isinstance(value, list):
        if len(value) != len(origins):
            wanted = f"{len(origins)}, one for each row of {between.origins}"
            yield Fault((), f"{label} has {len(value)} rows but needs {wanted}.")
            return
        for index, (origin, cells) in enumerate(zip(origins, value, strict=True)):
            if len(cells) != len(destinations):
                yield Fault(
                    (index,),
                    f"{label} from {quoted(origin.id)} has {len(cells)} values but needs "
                    f"{len(destinations)}, one for each row of {between.destinations} "
                    "(null where there is no lane).",
                )
    elif isinstance(value, dict):
        known_origins, known_destinations = index_of(origins), index_of(destinations)
        for start, cells in value.items():
            if start not in known_origins:
                yield unknown_id((start,), start, between.origins, known_origins)
                continue
            for end in cells:
                if end not in known_destinations:
                    yield unknown_id((start, end), end, between.destinations, known_destinations)


def pair_matrix(
    value: Any, origins: Sequence[Row], destinations: Sequence[Row], dtype: type = float
) -> NDArray[Any]:
    """A pair field as an array, with NaN for no lane (None, if `dtype` is `object`).

    One value for all comes as a read-only view that takes no memory.
    """
    shape = (len(origins), len(destinations))
    if isinstance(value, list | dict):
        matrix: NDArray[Any] = np.full(shape, None, dtype=dtype)
        if isinstance(value, list):
            for index, cells in enumerate(value):
                matrix[index] = cells
        else:
            row_of, column_of = index_of(origins), index_of(destinations)
            for start, cells in value.items():
                matrix[row_of[start], [column_of[end] for end in cells]] = list(cells.values())
        return matrix
    one: NDArray[Any] = np.empty((), dtype=dtype)
    one[()] = value
    return np.broadcast_to(one, shape)


def has_value(value: Any, origins: Sequence[Row], destinations: Sequence[Row]) -> NDArray[np.bool_]:
    """Which pairs the field covers. A field that was left out rules out no lane."""
    if not isinstance(value, list | dict):
        return np.broadcast_to(True, (len(origins), len(destinations)))
    return np.not_equal(pair_matrix(value, origins, destinations, object), np.array(None))
