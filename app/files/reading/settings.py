"""The settings: a name and a value in each row of a sheet, and those that the form gives."""

import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from app.files.quoting import from_cell
from app.files.reading.catalog import Catalog
from app.files.reading.names import key_of
from app.files.reading.outline import is_number, is_worded
from app.files.reading.setting_names import routes_set_by, settings_shape
from app.files.reading.sheets import Block, Place, Sheet, filled, label
from app.files.reading.values.cells import Column, Context, scaled
from app.files.reading.values.nesting import joined, nearest
from app.files.reading.words import senses_of
from app.files.shapes import Route, Shape, dotted, shape_of
from app.schemas.faults import Path, quoted, suggestion
from app.schemas.instance import BaseInstance
from app.schemas.results import Severity
from app.schemas.structure import pair_fields_of, tables_of

SETTINGS = "settings"
ABOUT = ("model", "name")
"""The rows that are about the instance, not part of it."""
EXAMPLE = "for the example's rows only"
"""The heading of the values in a template that lapse once its rows are replaced."""

_NAME_HEADINGS = {"name", "setting", "settings", "parameter", "field", "key", "option"}
_POINTER = re.compile("sheet (.+)", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(\D{0,4}[0-9][0-9.,]*) ?((?:[^\W\d_]|[$€£/]).{0,30})")
_MOST_ROWS = 60


@dataclass
class Settings:
    sheet: Sheet | None = None
    values: dict[str, Any] = field(default_factory=dict)
    fills: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For a table's columns, wherever they are empty."""
    places: dict[Route, Place] = field(default_factory=dict)
    wording: dict[Route, str] = field(default_factory=dict)
    """Each row's name and unit, as written."""
    sheets: dict[Route, str] = field(default_factory=dict)
    """The pair fields whose value is `sheet NAME`."""
    overridden: set[str] = field(default_factory=set)
    """The fields that the form gives or removes."""
    is_template: bool = False
    of_example: dict[str, Any] = field(default_factory=dict)

    def place(self, path: Path) -> Place:
        return self.places[nearest(self.places, path) or next(iter(self.places))]

    def multiply(self, route: Route, factor: float) -> None:
        holder = self._holder(route)
        if factor != 1 and isinstance(holder, dict) and route[-1] in holder:
            holder[route[-1]] = scaled(holder[route[-1]], factor)

    def is_above_one(self, route: Route) -> bool:
        holder = self._holder(route)
        value = holder.get(route[-1]) if isinstance(holder, dict) else None
        return isinstance(value, float) and value > 1

    def _holder(self, route: Route) -> Any:
        holder: Any = self.fills if route[0] in self.fills else self.values
        for part in route[:-1]:
            holder = holder.get(part) if isinstance(holder, dict) else None
        return holder


def find_settings(
    catalog: Catalog, schema: type[BaseInstance], sheets: list[Sheet]
) -> Sheet | None:
    """A short sheet of names and values under another name, such as `Assumptions`."""
    for sheet in sheets:
        if sheet.has_cells and len(sheet.grid.rows) <= _MOST_ROWS and not catalog.is_ours(sheet):
            block, names, values = _layout(sheet)
            rows = [label(cell) for cell in block.column(names)]
            figures = (any(map(str.isdigit, label(cell))) for cell in block.column(values))
            own = (name for name, is_figure in zip(rows, figures, strict=True) if is_figure)
            known = sum(bool(routes_set_by(schema, name, fills=False)) for name in own)
            named = "settings" in senses_of(" ".join([*sheet.titles, block.heading(names)]))
            narrow = block.width - names <= 4 and any(map(filled, block.column(values)))
            if narrow and known and (named or 2 * known >= len(rows) - 1):
                return sheet
    return None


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
    block, names, values = _layout(sheet)
    block.check()
    keys = [key_of(block.heading(index)) for index in range(block.width)]
    found = Settings(sheet, is_template=key_of(EXAMPLE) in keys)
    units = next((block.column(i) for i, key in enumerate(keys) if key in ("unit", "units")), None)
    _read_column(context, found, schema, block, (names, values), units)
    if found.is_template:
        example = Settings(sheet)
        _read_column(context, example, schema, block, (names, keys.index(key_of(EXAMPLE))), None)
        found.of_example = example.values
        found.places = example.places | found.places
    return found


def override(settings: Settings, schema: type[BaseInstance], form: dict[str, Any]) -> None:
    for name, value in form.items():
        table, _, column = name.partition(".")
        route: Route = (name,)
        if column and table in tables_of(schema):
            known = shape_of(schema).at((table, 0)).fields
            if column not in known:
                hint = suggestion(column, known) or f" Its columns are {', '.join(known)}."
                at = Place(("settings", name), "settings")
                raise at.refusal(f"{table} has no column {quoted(column)}.{hint}")
            route = table, column
            settings.fills.setdefault(table, {})[column] = value
            if value is None:
                del settings.fills[table][column]
        else:
            settings.values[name] = value
            settings.overridden.add(name)
        for known_route in [own for own in settings.places if own[: len(route)] == route]:
            settings.wording.pop(known_route, None)
            del settings.places[known_route]
        settings.places[route] = Place(("settings", name), "settings")


def _read_column(
    context: Context,
    found: Settings,
    schema: type[BaseInstance],
    block: Block,
    columns: tuple[int, int],
    units: list[Any] | None,
) -> None:
    shape, (names, values) = settings_shape(schema), columns
    parts: dict[Route, Any] = {}
    for row, (name, cell) in enumerate(zip(block.column(names), block.column(values), strict=True)):
        text, place = label(name), block.place(row, values)
        if not filled(cell) or key_of(text) in ABOUT:
            continue
        wording = f"{text} ({label(units[row])})" if units and filled(units[row]) else text
        if (
            (split := _WITH_UNIT.fullmatch(label(cell)))
            and not is_number(label(cell))
            and senses_of(split[2]) & {"length", "money", "speed", "period"}
        ):
            cell, wording = split[1], f"{wording} ({split[2]})"
        if not (routes := routes_set_by(schema, text) or routes_set_by(schema, wording)) and (
            row or any(block.header) or is_number(label(cell))
        ):
            _pass_over(context, block, block.place(row, names), text, cell, shape)
        for route in routes:
            if found.places.setdefault(route, place) != place:
                raise place.refusal(f"{dotted(route)} is set twice. Keep one.")
            found.wording[route] = wording
            fills = len(route) == 2 and route[0] in tables_of(schema)
            own = shape_of(schema).at((route[0], 0, route[1])) if fills else shape.at(route)
            if route[0] in pair_fields_of(schema) and (pointer := _POINTER.fullmatch(label(cell))):
                found.sheets[route] = pointer[1]
                del found.wording[route]
                continue
            value = Column(context, block.sheet, own, partial(_same, place)).read([cell])[0]
            if fills:
                found.fills.setdefault(str(route[0]), {})[str(route[1])] = value
            else:
                parts[route] = value
    found.values = joined(shape, parts, found.place) or {}


def _pass_over(
    context: Context, block: Block, place: Place, name: str, cell: Any, shape: Shape
) -> None:
    """A sheet of the user's own assumptions may hold more than we need; ours may not."""
    known = [dotted(route) for route in shape.routes()]
    hint, message = suggestion(name, known), f"{quoted(name)} is no setting."
    if key_of(block.sheet.title).startswith("setting"):
        raise place.refusal(message + hint)
    severity: Severity = "check" if is_number(label(cell)) or hint else "note"
    context.warnings.add(
        "unread_data", severity, place, f"{message} It was not used.{hint}", [name]
    )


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
    if (
        len(rows) == 2
        and len(rows[0]) == len(rows[1]) > 1
        and all(is_worded(label(cell)) for cell in rows[0])
        and is_number(label(rows[1][0]))
    ):
        return Block.below(sheet, 0).turned().headless(), 0, 1
    pairs = [columns for row in rows if len(columns := _filled_columns(row)) > 1]
    first = next((i for i, row in enumerate(rows) if len(_filled_columns(row)) > 1), len(rows))
    header = ("",) * (len(rows[first]) if pairs else 2)
    block = Block(sheet, header, 1, rows[first:], numbers[first:])
    names_at = min((columns[0] for columns in pairs), default=0)
    return block, names_at, names_at + 1


def _filled_columns(row: tuple[Any, ...]) -> list[int]:
    return [column for column, cell in enumerate(row) if filled(cell)]
