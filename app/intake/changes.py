"""Applies `changes` to an instance's JSON. The result still has to be validated."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from app.intake.pair_changes import PairEditor
from app.intake.scaling import SCALE, scaled
from app.intake.table_changes import edited_table, unknown_fields
from app.schemas.faults import Path, refuse
from app.schemas.instance import BaseInstance
from app.schemas.structure import MayName, fields_of, mark_of, pair_fields_of, tables_of
from app.schemas.tables import KeyedBy, RefersTo, Row
from app.store.records import Json

Ids = dict[str, set[str]]
"""By table."""


def apply_changes(schema: type[BaseInstance], base: Json, changes: Json, at: Path) -> Json:
    """`base` is left as it is, and the result shares its unchanged parts."""
    if SCALE in changes:
        others = {name: change for name, change in changes.items() if name != SCALE}
        changed = apply_changes(schema, base, others, at)
        return scaled(schema, changed, changes[SCALE], (*at, SCALE))
    refuse(unknown_fields(schema, changes, at))
    tables, pair_fields = tables_of(schema), pair_fields_of(schema)
    with_ids = [name for name, row_schema in tables.items() if issubclass(row_schema, Row)]
    data = dict(base)
    for name, change in changes.items():
        if name in tables and isinstance(change, dict):
            data[name] = edited_table(name, tables[name], base.get(name, []), change, (*at, name))
        elif name not in pair_fields:
            data[name] = change
    data = {name: value for name, value in data.items() if value is not None}
    removed = {name: _ids(base.get(name)) - _ids(data.get(name)) for name in with_ids}
    if any(removed.values()):
        known = {name: _ids(base.get(name)) for name in with_ids}
        for name, row_schema in tables.items():
            if name in data and isinstance(changes.get(name, {}), dict):
                data[name] = list(_without(removed, known, row_schema, data[name]))
    for name, between in pair_fields.items():
        if (value := PairEditor(schema, name, between, base, data).edit(changes, at)) is None:
            data.pop(name, None)
        else:
            data[name] = value
    return data


def _ids(rows: Any) -> set[str]:
    return set(PairEditor.ids(rows))


def _without(removed: Ids, known: Ids, schema: type[BaseModel], rows: list[Json]) -> Iterator[Json]:
    """A lane or a demand goes with what it names. A row with an id loses only the field, and a
    list or a map only the entry.
    """
    named: dict[str, tuple[str, ...]] = {}
    for name, field in fields_of(schema).items():
        if mark := mark_of(field, RefersTo) or mark_of(field, MayName):
            named[name] = mark.tables
        elif keyed := mark_of(field, KeyedBy):
            named[name] = (keyed.table,)

    def is_gone(row: Json, name: str, value: Any) -> bool:
        """An id of both a site and a customer means the customer, unless the row is a transfer."""
        having = [table for table in named[name] if str(value) in known[table]]
        return bool(having) and str(value) in removed[having[0 if row.get("transfer") else -1]]

    for row in rows:
        kept = dict(row)
        for name in named.keys() & row.keys():
            value = row[name]
            if isinstance(value, dict):
                kept[name] = {key: value[key] for key in value if not is_gone(row, name, key)}
            elif isinstance(value, list):
                kept[name] = [item for item in value if not is_gone(row, name, item)]
            elif is_gone(row, name, value):
                del kept[name]
        if len(kept) == len(row) or issubclass(schema, Row):
            yield kept
