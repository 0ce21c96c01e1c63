"""What the `reading` tells of the instance itself: its settings, totals and places."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from app.schemas.instance import BaseInstance
from app.schemas.reading import PlaceReading, Total, Units
from app.schemas.structure import pair_fields_of, tables_of
from app.schemas.tables import Row

Json = dict[str, Any]

_SUMMED = ("demand", "supply", "quantity", "capacity", "fixed_cost")
_MOST_PLACES = 5000


def units_of(data: Json) -> Units:
    with suppress(ValidationError):
        return Units.model_validate({k: data[k] for k in Units.model_fields if data.get(k)})
    return Units()


def settings_of(schema: type[BaseInstance], data: Json, fills: dict[str, Json]) -> Json:
    """The single values: no table, and no pair field that has a value for each lane."""

    def is_single(name: str, value: Any) -> bool:
        by_lane = isinstance(value, list) or (
            isinstance(value, dict) and "distribution" not in value
        )
        return name not in tables_of(schema) and not (name in pair_fields_of(schema) and by_lane)

    single = {
        name: value for name, value in data.items() if value is not None and is_single(name, value)
    }
    return single | {
        f"{table}.{name}": v for table, own in fills.items() for name, v in own.items()
    }


def totals_of(schema: type[BaseInstance], data: Json) -> Iterator[Total]:
    for name in tables_of(schema):
        if isinstance(rows := data.get(name), list) and rows and isinstance(rows[0], dict):
            columns = () if name == "lanes" else _SUMMED
            values = {
                c: [_mean(r[c]) for r in rows if isinstance(r, dict) and c in r] for c in columns
            }
            sums = {c: sum(own) for c, own in values.items() if own}
            if today := sum(isinstance(row, dict) and row.get("current") is True for row in rows):
                sums["current"] = today
            yield Total(
                field=name,
                count=len(rows),
                sums={c: s for c, s in sums.items() if math.isfinite(s)},
            )
    for name, between in pair_fields_of(schema).items():
        value = data.get(name)
        if not between.named and (count := _lanes(value)):
            yield Total(field=name, count=count)


def _lanes(value: Any) -> int:
    rows = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    cells = (list(row.values()) if isinstance(row, dict) else row for row in rows)
    return sum(len(row) - row.count(None) for row in cells if isinstance(row, list))


def _mean(value: Any) -> float:
    """NaN for what has no plain mean, such as a demand curve."""
    if isinstance(value, dict):
        parts = [value[part] for part in ("low", "mode", "high") if part in value]
        unweighted = None if "weights" in value else value.get("values")
        return _mean(value.get("mean", parts or unweighted))
    if isinstance(value, list):
        return sum(map(_mean, value)) / len(value) if value else math.nan
    return float(value) if type(value) in (int, float) and abs(value) < 1e300 else math.nan


def places_of(instance: BaseInstance) -> Iterator[PlaceReading]:
    for table, schema in tables_of(type(instance)).items():
        rows = (
            [row for row in instance.rows(table) if row.position_kind]
            if issubclass(schema, Row)
            else []
        )
        for row in rows[:: len(rows) // _MOST_PLACES + 1]:
            own = {name: getattr(row, name) for name in ("id", "x", "y", "lat", "lon", "found_as")}
            yield PlaceReading(table=table, **own)
