"""The base of every model's instance, with the checks that follow from its field types."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, Field

from app.schemas.base import Input, Label, PlaceName, Positive
from app.schemas.faults import Fault, Path, over_limit, quoted, refuse, under, unknown_id
from app.schemas.pairs import MAX_PAIRS, pair_faults
from app.schemas.results import Notice, Sense
from app.schemas.structure import mark_of, pair_fields_of, tables_of
from app.schemas.tables import MAX_ROWS, KeyedBy, PositionKind, RefersTo, Row
from app.schemas.units import DistanceUnit

Detour = Annotated[
    Positive, Field(description="Multiplies the distances that come from positions.")
]

_AXES: dict[PositionKind, tuple[str, str]] = {"xy": ("x", "y"), "latlon": ("lat", "lon")}


class BaseInstance(Input):
    """The data of one problem. A model overrides the four methods that come first."""

    distance_unit: DistanceUnit = "km"
    """The unit of distances from `lat` and `lon`, of limits and rates, and of all output."""
    currency: Label | None = None
    """What to call money in reports and workbooks, such as EUR or $."""
    quantity_unit: Label | None = None
    """What to call one unit of demand in reports and workbooks, such as pallets."""
    country: PlaceName | None = None
    """Where the rows' towns and postcodes lie. Left out, the country that has them all."""

    @property
    def sense(self) -> Sense:
        return "minimize"

    def faults(self) -> Iterator[Fault]:
        """Mistakes that span fields. Ids, positions and pair shapes are sound by now."""
        return iter(())

    def warnings(self) -> list[Notice]:
        """What is allowed but probably not meant."""
        return []

    def pair_count(self) -> int:
        axes = {(mark.origins, mark.destinations) for mark in pair_fields_of(type(self)).values()}
        return sum(len(self.rows(start)) * len(self.rows(end)) for start, end in axes)

    def rows(self, table: str) -> Sequence[Any]:
        return getattr(self, table) or ()

    def check(self, at: Path = ()) -> None:
        """Refuse an unsound instance. Each step may count on the ones before it."""
        for step in (self._size_faults, self._row_faults, self._link_faults, self.faults):
            refuse(under(at, step()))

    def missing_positions(self, tables: Sequence[str], needed_for: str) -> Iterator[Fault]:
        for table in tables:
            for index, row in enumerate(self.rows(table)):
                if row.position_kind is None:
                    yield Fault(
                        (table, index),
                        f"{table} {quoted(row.id)} has no position (x and y, or lat and lon), "
                        f"which is needed {needed_for}.",
                    )

    def reference_faults(self, records: Sequence[BaseModel]) -> Iterator[tuple[int, Fault]]:
        """Unknown ids in the fields marked `RefersTo` or `KeyedBy`, by index of the record."""
        fields = type(records[0]).model_fields if records else {}
        for name, field in fields.items():
            refers, keyed = mark_of(field, RefersTo), mark_of(field, KeyedBy)
            for tables, places in (
                (refers.tables if refers else (), _values),
                ((keyed.table,) if keyed else (), _keys),
            ):
                if not tables:
                    continue
                known = {row.id: None for table in tables for row in self.rows(table)}
                for index, record in enumerate(records):
                    for place, value in places(getattr(record, name)):
                        if value not in known:
                            path = (field.alias or name, *place)
                            yield index, unknown_id(path, value, " or ".join(tables), known)

    def _size_faults(self) -> Iterator[Fault]:
        rows = sum(len(self.rows(table)) for table in tables_of(type(self)))
        for count, limit, what in (
            (rows, MAX_ROWS, "rows"),
            (self.pair_count(), MAX_PAIRS, "pairs"),
        ):
            yield from over_limit((), count, what, limit)

    def _row_faults(self) -> Iterator[Fault]:
        kind: PositionKind | None = None
        for table, schema in tables_of(type(self)).items():
            first_row: dict[str, int] = {}
            for index, row in enumerate(self.rows(table) if issubclass(schema, Row) else ()):
                if (first := first_row.setdefault(row.id, index)) != index:
                    yield Fault(
                        (table, index, "id"),
                        f"{table} has the id {quoted(row.id)} twice, in rows {first + 1} and "
                        f"{index + 1}; each row needs its own.",
                    )
                if own := row.position_kind:
                    kind = kind or own
                    yield from _position_faults(table, index, row, kind)

    def _link_faults(self) -> Iterator[Fault]:
        for name, between in pair_fields_of(type(self)).items():
            ends = self.rows(between.origins), self.rows(between.destinations)
            value = getattr(self, name)
            if between.named:
                for key, pairs in (value or {}).items():
                    label = f"{name} {quoted(key)}"
                    yield from under((name, key), pair_faults(label, pairs, between, *ends))
            else:
                yield from under((name,), pair_faults(name, value, between, *ends))
        for table in tables_of(type(self)):
            for index, fault in self.reference_faults(self.rows(table)):
                message = f"{table} row {index + 1}: {fault.message}"
                yield Fault((table, index, *fault.path), message)


def _position_faults(table: str, index: int, row: Row, kind: PositionKind) -> Iterator[Fault]:
    wanted = _AXES[kind]
    for axis in _AXES["latlon" if kind == "xy" else "xy"]:
        if getattr(row, axis) is not None:
            yield Fault(
                (table, index, axis),
                f"{table} {quoted(row.id)} has {axis}, but the instance uses "
                f"{' and '.join(wanted)}; use one kind of position throughout.",
            )
            return
    for axis, other in (wanted, wanted[::-1]):
        if getattr(row, axis) is None:
            message = f"{table} {quoted(row.id)} has {other} but no {axis}; give both."
            yield Fault((table, index, axis), message)


def _values(value: Any) -> Iterator[tuple[Path, str]]:
    if isinstance(value, str):
        yield (), value
    elif value:
        items = value.items() if isinstance(value, dict) else enumerate(value)
        yield from (((key,), item) for key, item in items)


def _keys(value: dict[str, Any] | None) -> Iterator[tuple[Path, str]]:
    return (((key,), key) for key in value or ())
