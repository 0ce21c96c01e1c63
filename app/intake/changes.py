"""Applies `changes` to an instance's JSON. The result still has to be validated."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from app.intake.pair_changes import PairEditor
from app.intake.scaling import SCALE, scaled
from app.schemas.faults import Fault, Path, quoted, refuse, suggestion, unknown_id
from app.schemas.instance import BaseInstance
from app.schemas.structure import fields_of, mark_of, pair_fields_of, schemas_in, tables_of
from app.schemas.tables import KeyedBy, RefersTo, Row
from app.schemas.uncertain import is_distribution
from app.store.records import Json

_FOUND = ("found_as", "found_by")


def apply_changes(schema: type[BaseInstance], base: Json, changes: Json, at: Path) -> Json:
    """`base` is left as it is, and the result shares its unchanged parts."""
    if SCALE in changes:
        others = {name: change for name, change in changes.items() if name != SCALE}
        changed = apply_changes(schema, base, others, at)
        return scaled(schema, changed, changes[SCALE], (*at, SCALE))
    refuse(_unknown_fields(schema, changes, at))
    tables, pair_fields = tables_of(schema), pair_fields_of(schema)
    data = dict(base)
    for name, change in changes.items():
        if name in tables and isinstance(change, dict):
            data[name] = _edit_table(name, tables[name], base.get(name, []), change, (*at, name))
        elif name not in pair_fields:
            data[name] = change
    data = {name: value for name, value in data.items() if value is not None}
    removed = {name: _ids(base.get(name)) - _ids(data.get(name)) for name in tables}
    if any(removed.values()):
        for name, row_schema in tables.items():
            if name in data and isinstance(changes.get(name, {}), dict):
                data[name] = list(_without(removed, row_schema, data[name]))
    for name, between in pair_fields.items():
        if (value := PairEditor(schema, name, between, base, data).edit(changes, at)) is None:
            data.pop(name, None)
        else:
            data[name] = value
    return data


def _unknown_fields(schema: type[BaseModel], change: Json, at: Path) -> Iterator[Fault]:
    known = fields_of(schema)
    for name in change:
        if name not in known:
            hint = suggestion(name, known) or f" The fields are {', '.join(known)}."
            yield Fault((*at, name), f"There is no field {quoted(name)} to change.{hint}")


def _ids(rows: Any) -> set[str]:
    return set(PairEditor.ids(rows))


def _edit_table(
    name: str, schema: type[BaseModel], rows: list[Json], change: Json, at: Path
) -> list[Json]:
    keys = ("id",) if issubclass(schema, Row) else ("from", "to")
    if not all(key in fields_of(schema) for key in keys):
        refuse([Fault(at, f"The rows of {name} have no ids; give the whole list.")])
    by_key = {tuple(row[key] for key in keys): row for row in rows}
    for address, edit in _addressed(change, len(keys), by_key, at):
        place = (*at, *address)
        if edit is None:
            if by_key.pop(address, None) is None:
                known = [key[-1] for key in by_key if key[:-1] == address[:-1]]
                refuse([unknown_id(place, address[-1], name, known)])
        elif isinstance(edit, dict):
            refuse(_unknown_fields(schema, edit, place))
            own = dict(zip(keys, address, strict=True))
            if any(str(edit.get(key, value)) != value for key, value in own.items()):
                refuse([Fault(place, "An id cannot change; remove the row and add another.")])
            by_key[address] = _merged(schema, _moved(by_key.get(address, {}), edit), edit | own)
        else:
            message = f"{name} {quoted(address[-1])} takes an object of fields, or null to go."
            refuse([Fault(place, message)])
    return list(by_key.values())


def _moved(row: Json, edit: Json) -> Json:
    """Without what a new town, postcode or position in the edit makes out of date."""
    outdated: tuple[str, ...] = ()
    if edit.get("city") or edit.get("postcode"):
        outdated = ("lat", "lon", "postcode", "city", "state", *_FOUND)
    elif "found_by" in row and edit.keys() & {"state", "country"}:
        outdated = ("lat", "lon", *_FOUND)
    elif edit.keys() & {"lat", "lon"}:
        outdated = _FOUND
    return {name: value for name, value in row.items() if name not in outdated}


def _addressed(
    change: Json, depth: int, rows: dict[tuple[str, ...], Json], at: Path
) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, edit in change.items():
        if depth == 1:
            yield (key,), edit
        elif isinstance(edit, dict):
            yield from (((key, end), value) for end, value in edit.items())
        elif edit is None and (leaving := [address for address in rows if address[0] == key]):
            yield from ((address, None) for address in leaving)
        else:
            refuse([Fault((*at, key), "Address a lane that exists, as {from: {to: ...}}.")])


def _merged(schema: type[BaseModel], old: Json, edit: Json) -> Json:
    """Field by field, except for the values that stand whole."""
    row = dict(old)
    for name, value in edit.items():
        field = fields_of(schema).get(name)
        part = field and _divisible(field.annotation)
        if part and isinstance(value, dict) and name in old and not is_distribution(value):
            value = _merged(part, old[name], value)
        row[name] = value
    return {name: value for name, value in row.items() if value is not None}


def _divisible(annotation: Any) -> type[BaseModel] | None:
    """The one kind of object that the field always holds, such as a region.

    What may also be a number, or one of several kinds, is a cost, an interval or a distribution.
    """
    options = [part for part in get_args(annotation) or [annotation] if part is not type(None)]
    plain = len(options) == 1 and get_origin(options[0]) is None
    return next(iter(schemas_in(options[0])), None) if plain else None


def _without(
    removed: dict[str, set[str]], schema: type[BaseModel], rows: list[Json]
) -> Iterator[Json]:
    """Rows that refer to a removed row go with it, and so do its entries in maps."""
    fields = fields_of(schema).items()
    refers = {
        name: set().union(*(removed[table] for table in mark.tables))
        for name, field in fields
        if (mark := mark_of(field, RefersTo))
    }
    keyed = {name: removed[by.table] for name, field in fields if (by := mark_of(field, KeyedBy))}
    for row in rows:
        if not any(str(row[name]) in gone for name, gone in refers.items() if name in row):
            yield row | {
                name: {key: value for key, value in row[name].items() if key not in gone}
                for name, gone in keyed.items()
                if isinstance(row.get(name), dict)
            }
