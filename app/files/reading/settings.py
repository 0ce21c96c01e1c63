"""The `settings` sheet: a name and a value in each row."""

import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from app.files.quoting import from_cell
from app.files.reading.cells import Column, Context
from app.files.reading.columns import joined, nearest
from app.files.reading.names import BARE_PART, Headings, key_of
from app.files.reading.numbers import readings
from app.files.reading.sheets import Block, Place, Sheet, filled, label
from app.files.shapes import Route, Shape, dotted, pair_value, shape_of
from app.schemas.faults import Path, quoted, suggestion
from app.schemas.instance import BaseInstance
from app.schemas.structure import pair_fields_of, tables_of

ABOUT = ("model", "name")
"""The rows that are about the instance, not part of it."""

_NAME_HEADINGS = {"name", "setting", "settings", "parameter", "field", "key", "option"}
_POINTER = re.compile("sheet (.+)", re.IGNORECASE)


@dataclass
class Settings:
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[Route, Place] = field(default_factory=dict)
    sheets: dict[Route, str] = field(default_factory=dict)
    """The pair fields whose value is `sheet NAME`."""

    def place(self, path: Path) -> Place:
        return self.places[nearest(self.places, path) or next(iter(self.places))]


def settings_shape(schema: type[BaseInstance]) -> Shape:
    """Every field as one cell can give it: a pair field as one value for all its lanes."""
    fields = dict(shape_of(schema).fields)
    for name in tables_of(schema):
        fields[name] = Shape({"array"})
    for name, between in pair_fields_of(schema).items():
        keyed = fields[name].keyed
        named = between.named and keyed
        fields[name] = Shape(keyed=pair_value(named)) if named else pair_value(fields[name])
    return Shape(fields=fields)


def about(sheet: Sheet) -> dict[str, tuple[str, Place]]:
    """The model and the name, which are needed before the rest can be read."""
    block, names, values = _layout(sheet)
    cells = zip(block.column(names), block.column(values), strict=True)
    return {
        key_of(label(name)): (from_cell(label(value)), block.place(row, values))
        for row, (name, value) in enumerate(cells)
        if key_of(label(name)) in ABOUT and filled(value)
    }


def read_settings(context: Context, sheet: Sheet, schema: type[BaseInstance]) -> Settings:
    shape, found = settings_shape(schema), Settings()
    headings, (block, names, values) = Headings(shape), _layout(sheet)
    notes = [i for i in range(block.width) if key_of(block.heading(i)) == "meaning"]
    block.note_used([names, values, *notes])
    parts: dict[Route, Any] = {}
    for row, (name, cell) in enumerate(zip(block.column(names), block.column(values), strict=True)):
        if not filled(cell) or key_of(label(name)) in ABOUT:
            continue
        if (match := headings.find(label(name))) is None or match[0] >= BARE_PART:
            if row == 0 and not any(block.header) and not readings(label(cell)):
                continue  # a header in other words
            hint = suggestion(label(name), [dotted(route) for route in shape.routes()])
            raise block.place(row, names).refusal(f"{quoted(label(name))} is no setting.{hint}")
        route, place = match[1], block.place(row, values)
        if found.places.setdefault(route, place) != place:
            raise place.refusal(f"{dotted(route)} is set twice. Keep one.")
        if route[0] in pair_fields_of(schema) and (pointer := _POINTER.fullmatch(label(cell))):
            found.sheets[route] = pointer[1]
        else:
            at = partial(_same, place)
            parts[route] = Column(context, sheet, shape.at(route), at).read([cell])[0]
    found.values = joined(shape, parts, found.place) or {}
    return found


def _same(place: Place, _: int) -> Place:
    return place


def _layout(sheet: Sheet) -> tuple[Block, int, int]:
    """The rows, and the columns of the names and of the values. The header may be left out."""
    rows, numbers = sheet.grid.rows, sheet.grid.numbers
    for index, row in enumerate(rows):
        keys = [key_of(label(cell)) for cell in row]
        names = [column for column, key in enumerate(keys) if key in _NAME_HEADINGS]
        if names and "value" in keys:
            return Block.below(sheet, index), names[0], keys.index("value")
    pairs = [columns for row in rows if len(columns := _filled_columns(row)) > 1]
    first = next((i for i, row in enumerate(rows) if len(_filled_columns(row)) > 1), len(rows))
    header = ("",) * (len(rows[first]) if pairs else 2)
    block = Block(sheet, header, 1, rows[first:], numbers[first:])
    names_at = min((columns[0] for columns in pairs), default=0)
    return block, names_at, names_at + 1


def _filled_columns(row: tuple[Any, ...]) -> list[int]:
    return [column for column, cell in enumerate(row) if filled(cell)]
