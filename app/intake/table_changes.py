"""Edits, adds and removes the rows of a table, each addressed by its id or by its `KEY`."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from app.schemas.base import id_text
from app.schemas.faults import Fault, Path, quoted, refuse, suggestion, unknown_id
from app.schemas.structure import fields_of, schemas_in
from app.schemas.tables import Row
from app.schemas.uncertain import is_distribution
from app.store.records import Json

Address = tuple[str, ...]

_FOUND = ("found_as", "found_by")


def edited_table(
    name: str, schema: type[BaseModel], rows: list[Json], change: Json, at: Path
) -> list[Json]:
    table = _Table(name, schema, rows, at)
    for key, edit in change.items():
        table.edit((key,), edit)
    return [row for row in table.rows if row is not None]


def unknown_fields(schema: type[BaseModel], change: Json, at: Path) -> Iterator[Fault]:
    known = fields_of(schema)
    for name in change:
        if name not in known:
            hint = suggestion(name, known) or f" The fields are {', '.join(known)}."
            yield Fault((*at, name), f"There is no field {quoted(name)} to change.{hint}")


class _Table:
    """An address nests the key's parts. It may leave out the last ones, where a row can."""

    def __init__(self, name: str, schema: type[BaseModel], rows: list[Json], at: Path) -> None:
        self._name, self._schema, self._at, self._fields = name, schema, at, fields_of(schema)
        key = ("id",) if issubclass(schema, Row) else getattr(schema, "KEY", ("from", "to"))
        if not all(part in self._fields for part in key):
            refuse([Fault(at, f"The rows of {name} have no ids; give the whole list.")])
        self._flags = [part for part in key if bool in get_args(self._fields[part].annotation)]
        self._parts = [part for part in key if part not in self._flags]
        self._needed = sum(self._fields[part].is_required() for part in self._parts)
        self.rows: list[Any] = list(rows)
        self._at_address: dict[Address, list[int]] = {}
        for index, row in enumerate(rows):
            address = tuple([str(id_text(row[part])) for part in self._parts if part in row])
            self._at_address.setdefault(address, []).append(index)

    def edit(self, address: Address, edit: Any) -> None:
        if edit is None:
            self._remove(address)
            return
        if not isinstance(edit, dict):
            is_row = len(address) >= self._needed
            wanted = "fields" if is_row else f"rows by {self._parts[len(address)]}"
            message = f"{self._name} {quoted(address[-1])} takes an object of {wanted}, or null."
            refuse([Fault((*self._at, *address), message)])
        deeper = {key: value for key, value in edit.items() if self._is_part(address, key, value)}
        if len(address) >= self._needed and (len(deeper) < len(edit) or not edit):
            self._change(address, {key: edit[key] for key in edit if key not in deeper})
        for key, value in deeper.items():
            self.edit((*address, key), value)

    def _is_part(self, address: Address, key: str, value: Any) -> bool:
        """Whether it goes on with the address, and is not a field of the row."""
        if not self._needed <= len(address) < len(self._parts):
            return len(address) < self._needed
        if value is None:
            return key not in self._fields
        return isinstance(value, dict) and not is_distribution(value)

    def _remove(self, address: Address) -> None:
        depth = len(address)
        others = [address] if depth == len(self._parts) else list(self._at_address)
        leaving = [key for key in others if key[:depth] == address and key in self._at_address]
        if not leaving:
            beside = (key for key in self._at_address if key[: depth - 1] == address[:-1])
            known = [key[depth - 1] for key in beside if len(key) >= depth]
            refuse([unknown_id((*self._at, *address), address[-1], self._name, known)])
        for key in leaving:
            for index in self._at_address.pop(key):
                self.rows[index] = None

    def _change(self, address: Address, edit: Json) -> None:
        place, own = (*self._at, *address), dict(zip(self._parts, address, strict=False))
        refuse(unknown_fields(self._schema, edit, place))
        if any(str(id_text(edit[part])) != own.get(part) for part in self._parts if part in edit):
            refuse([Fault(place, "An id cannot change; remove the row and add another.")])
        indices = self._at_address.setdefault(address, [])
        flags = {flag: edit[flag] for flag in self._flags if flag in edit}
        meant = [i for i in indices if all(self.rows[i].get(f, v) == v for f, v in flags.items())]
        if not meant:
            meant = [len(self.rows)]
            indices += meant
            self.rows.append({part: self._typed(part, text) for part, text in own.items()})
        fields = {name: value for name, value in edit.items() if name not in own}
        for index in meant:
            self.rows[index] = _merged(self._schema, _moved(self.rows[index], fields), fields)

    def _typed(self, part: str, text: str) -> str | float:
        """A key may hold a distance."""
        is_number = "float" in str(self._fields[part].annotation)
        return float(text) if is_number and text.replace(".", "", 1).isdecimal() else text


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
