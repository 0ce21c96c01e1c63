"""An example's workbook as a template: what belongs to the example goes when its rows do."""

from typing import Any, get_args

import orjson

from app.files.reading.values.fields import Fields
from app.schemas.model import ExampleKind, Model
from app.schemas.results import listed
from app.schemas.structure import tables_of

Json = dict[str, Any]

_NAMED_BY = {"tariffs": ("lanes", "tariff"), "products": ("demands", "product")}


def settle_example(model: Model, fields: Fields) -> None:
    data, found = fields.data, fields.found
    settings, tables = found.settings, found.needed_tables
    if not settings.is_template or not settings.sheet:
        return
    examples = [orjson.loads(model.example(kind))["instance"] for kind in get_args(ExampleKind)]
    own = {name: value for name, value in settings.of_example.items() if name not in data}
    if any(all(_mostly(data.get(name), one[name]) for name in tables) for one in examples):
        data |= own
        return
    optional = [name for name in tables_of(model.instance) if name not in found.shape.required]
    left = [n for n in optional if data.get(n) and any(data[n] == one.get(n) for one in examples)]
    dropped = {name: data.pop(name) for name in left}
    for name, (table, column) in _NAMED_BY.items():
        rows = data.get(table)
        if name in dropped and isinstance(rows, list) and any(column in row for row in rows):
            data[name] = dropped.pop(name)
    if found.has_groups and any(data.get("lanes") == one["lanes"] for one in examples):
        gone = _ids(examples, tables) - _ids([data], tables)  # the rules for whole groups stay
        data["lanes"] = [
            r for r in data["lanes"] if not gone & {r["from"], r["to"]} and "product" not in r
        ]
    if "facilities" in dropped and "max_distance" not in data:
        data.setdefault("facility_count", len(dropped["facilities"]))
    if names := [*own, *dropped]:
        message = f"The rows are no longer the example's, so its {listed(names, 12)} were left out."
        fields.context.warnings.add(
            "example_left_out", "note", settings.sheet.place, message, names
        )


def _ids(instances: list[Json], tables: list[str]) -> set[str]:
    rows = (row for one in instances for table in tables for row in one.get(table) or ())
    return {str(row.get("id")) for row in rows if isinstance(row, dict)}


def _mostly(rows: Any, example: list[Json]) -> bool:
    ids = {str(row.get("id")) for row in rows or () if isinstance(row, dict)}
    theirs = {row["id"] for row in example}
    return 2 * len(ids & theirs) > len(ids | theirs)
