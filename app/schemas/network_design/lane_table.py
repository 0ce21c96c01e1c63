"""A table of millions of lanes, held as columns: 60 bytes a row, where an object takes 1,000."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, overload

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapSerializer,
    WrapValidator,
)

from app.schemas.base import LARGEST_NUMBER, Id, Name
from app.schemas.network_design.tables import Lane

MAX_LANE_ROWS = 5_000_000
_CHUNK = 5000  # a table of up to so many rows stays a list

_NAME, _ID = TypeAdapter(Name), TypeAdapter(Id)
_TEXTS = {"name": _NAME, "from": _ID, "to": _ID, "product": _ID, "tariff": _ID}
_NUMBERS = ("unit_cost", "rate", "distance", "max_distance")
_FLAGS = ("allowed", "transfer")
_KINDS = (
    dict.fromkeys(_TEXTS, frozenset({str, type(None)}))
    | dict.fromkeys(_NUMBERS, frozenset({float, int, type(None)}))
    | dict.fromkeys(_FLAGS, frozenset({bool, type(None)}))
)

Json = dict[str, Any]
Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class LaneTable(Sequence[Lane]):
    """A text is its place in `words`, and a flag is 0 or 1. Left out is -1, or NaN for a number."""

    columns: Columns
    words: list[str]

    @classmethod
    def of(cls, lanes: Sequence[Lane]) -> "LaneTable":
        if isinstance(lanes, LaneTable):
            return lanes
        builder = _Builder()
        builder.add_valid(lanes)
        return builder.table()

    def __len__(self) -> int:
        return len(self.columns["from"])

    @overload
    def __getitem__(self, index: int) -> Lane: ...
    @overload
    def __getitem__(self, index: slice) -> list[Lane]: ...
    def __getitem__(self, index: int | slice) -> Lane | list[Lane]:
        if isinstance(index, slice):
            return [Lane.model_validate(row) for row in self.rows(index)]
        first = range(len(self))[index]
        return self[first : first + 1][0]

    def __iter__(self) -> Iterator[Lane]:
        for first in range(0, len(self), _CHUNK):
            yield from self[first : first + _CHUNK]

    def __eq__(self, other: object) -> bool:
        same_length = isinstance(other, Sequence) and len(other) == len(self)
        return same_length and all(a == b for a, b in zip(self, other, strict=True))  # type: ignore[call-overload]

    def rows(self, which: slice = slice(None)) -> list[Json]:
        """As in JSON, without the fields that were left out."""
        rows: list[Json] = [{} for _ in range(len(self))[which]]
        for name, whole in self.columns.items():
            column = whole[which]
            given = np.flatnonzero(column >= 0)
            cells = column[given].astype(bool if name in _FLAGS else column.dtype).tolist()
            cells = map(self.words.__getitem__, cells) if name in _TEXTS else cells
            for index, cell in zip(given.tolist(), cells, strict=True):
                rows[index][name] = cell
        return rows


class _Builder:
    def __init__(self) -> None:
        self._chunks: list[Columns] = []
        self._codes: dict[str | None, int] = {None: -1}
        self._checked: dict[TypeAdapter, set[str | None]] = {_NAME: {None}, _ID: {None}}

    def add_valid(self, lanes: Sequence[Lane]) -> None:
        rows = [lane.model_dump() for lane in lanes]
        self._chunks.append({name: self._column(name, [r[name] for r in rows]) for name in _KINDS})

    def add_if_plain(self, rows: list[Any]) -> bool:
        """Take rows that `Lane` would take as they are. Any others are left for it to judge."""
        if set(map(type, rows)) != {dict} or (used := set().union(*rows)) - _KINDS.keys():
            return False
        chunk = {}
        for name, kinds in _KINDS.items():
            cells = [row.get(name) for row in rows] if name in used else [None]
            if not set(map(type, cells)) <= kinds or not self._is_sound(name, cells):
                return False
            chunk[name] = np.broadcast_to(self._column(name, cells), len(rows))
        if min(chunk["from"].min(), chunk["to"].min()) < 0:
            return False
        self._chunks.append(chunk)
        return True

    def table(self) -> LaneTable:
        columns = {name: np.concatenate([part[name] for part in self._chunks]) for name in _KINDS}
        return LaneTable(columns, [word for word in self._codes if word is not None])

    def _is_sound(self, name: str, cells: list[Any]) -> bool:
        try:
            if adapter := _TEXTS.get(name):
                unseen = set(cells) - self._checked[adapter]
                self._checked[adapter].update(list(map(adapter.validate_python, unseen)))
            elif name in _NUMBERS:
                numbers = np.array(cells, dtype=float)
                in_range = int(((numbers >= 0) & (numbers <= LARGEST_NUMBER)).sum())
                return in_range == len(cells) or in_range + cells.count(None) == len(cells)
        except (ValidationError, OverflowError):
            return False
        return True

    def _column(self, name: str, cells: list[Any]) -> NDArray[Any]:
        if name in _NUMBERS:
            return np.array(cells, dtype=float)
        if name in _FLAGS:
            return np.array([-1 if cell is None else cell for cell in cells], dtype=np.int8)
        for word in dict.fromkeys(cells):
            self._codes.setdefault(word, len(self._codes) - 1)
        return np.fromiter(map(self._codes.__getitem__, cells), np.int32, len(cells))


def _validated(rows: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(rows, LaneTable):
        return rows
    if not isinstance(rows, list) or len(rows) <= _CHUNK:
        return validate(rows)
    if len(rows) > MAX_LANE_ROWS:
        raise ValueError(f"has {len(rows):,} rows; the limit is {MAX_LANE_ROWS:,} rows")
    builder = _Builder()
    for first in range(0, len(rows), _CHUNK):
        if not builder.add_if_plain(chunk := rows[first : first + _CHUNK]):
            try:
                builder.add_valid(validate(chunk))
            except ValidationError as failure:
                errors: Any = failure.errors()
                moved = [e | {"loc": (e["loc"][0] + first, *e["loc"][1:])} for e in errors]
                raise ValidationError.from_exception_data(failure.title, moved) from None
    return builder.table()


def _serialized(lanes: Any, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # noqa: ANN202
    # A return type would replace the rows' own in the JSON Schema.
    return lanes.rows() if isinstance(lanes, LaneTable) else serialize(lanes)


Lanes = Annotated[
    list[Lane], Field(min_length=1), WrapValidator(_validated), WrapSerializer(_serialized)
]
