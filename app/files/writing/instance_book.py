"""An instance as the sheets of a workbook that imports back to it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from app.files.quoting import as_json, to_cell
from app.files.reading.setting_names import settings_shape
from app.files.reading.settings import EXAMPLE, SETTINGS
from app.files.reading.sheets import COUNTER
from app.files.shapes import Route, Shape, shape_of
from app.files.writing.guide import guide_tab, meaning
from app.files.writing.instance_cells import cells_of, heading, in_order
from app.files.writing.instance_pairs import needs_sheet, pair_tabs
from app.files.writing.tabs import Tab
from app.schemas.model import Model
from app.schemas.structure import pair_fields_of, tables_of
from app.schemas.tables import Row
from app.schemas.uncertain import is_distribution

Json = dict[str, Any]

_MOST_KEYED_COLUMNS = 4000
_MOST_KEYED_CELLS = 5_000_000
_OF_THE_EXAMPLE = (
    *("objective", "budget", "speed", "capacity_confidence", "service_distances", "modes"),
    *("currency", "quantity_unit", "country"),
)
_FIT_FOR_TITLE = re.compile("[a-z][a-z0-9]{0,15}")


def example_tabs(model: Model, name: str | None, instance: Json) -> list[Tab]:
    """A template: the limits that suit only the example's rows stand in a column of their own."""
    guide, settings, *others = instance_tabs(model, name, instance)
    rows = []
    for key, value, *rest in settings.rows:
        field = key.partition(".")[0]
        is_limit = field.startswith(("min_", "max_", "new_")) and field != "max_level"
        is_pointer = isinstance(value, str) and value.startswith("sheet ")
        lapses = (is_limit or field in _OF_THE_EXAMPLE) and not is_pointer
        rows.append([key, None if lapses else value, *rest, value if lapses else None])
    return [guide, replace(settings, header=[*settings.header, EXAMPLE], rows=rows), *others]


def instance_tabs(model: Model, name: str | None, instance: Json) -> list[Tab]:
    """Fields that were left out get empty columns, rows and sheets, to be filled in."""
    schema, pairs = model.instance, list[Tab]()
    shape = settings_shape(schema)
    settings: Json = {key: value for key, value in instance.items() if key not in tables_of(schema)}
    settings |= {key: [] for key in tables_of(schema) if instance.get(key) == []}
    for field, between in pair_fields_of(schema).items():
        value = instance.get(field)
        if between.named and value:
            settings[field] = {}
            for number, (key, own) in enumerate(value.items(), 1):
                settings[field][key] = _in_one_cell(own)
                if needs_sheet(own, between, instance):
                    title = (
                        f"{field}.{key}" if _FIT_FOR_TITLE.fullmatch(key) else f"{field} {number}"
                    )
                    pairs += pair_tabs(title, own, shape.at((field, key)), between, instance)
                    settings[field][key] = f"sheet {title}"
        elif needs_sheet(value, between, instance):
            pairs += pair_tabs(field, settings.pop(field), shape.fields[field], between, instance)
        elif value is not None:
            settings[field] = _in_one_cell(value)
    unused_axes = _unused_axes(model, instance)
    tables = [
        _table_tab(table, instance.get(table, []), shape_of(schema).at((table, 0)), unused_axes)
        for table in tables_of(schema)
    ]
    elsewhere = {*tables_of(schema), *instance}
    rows: list[list[Any]] = [
        ["model", model.name, model.title],
        ["name", name and to_cell(name), "A label."],
    ]
    rows += _setting_rows(settings, shape, [key for key in shape.fields if key not in elsewhere])
    return [guide_tab(model), Tab(SETTINGS, ["name", "value", "meaning"], rows), *tables, *pairs]


def _in_one_cell(value: Any) -> Any:
    return (
        as_json(value) if isinstance(value, dict | list) and not is_distribution(value) else value
    )


def _setting_rows(settings: Json, shape: Shape, unset: list[str]) -> Iterator[list[Any]]:
    cells = dict(cells_of(settings, shape)) if settings else {}
    cells |= {(name,): None for name in unset}
    for route in in_order(cells, shape):
        yield [heading(route), cells[route], meaning(shape, route)]


def _unused_axes(model: Model, instance: Json) -> set[str]:
    rows = (row for table in tables_of(model.instance) for row in instance.get(table, ()))
    return {"lat", "lon"} if any("x" in row for row in rows) else {"x", "y"}


def _table_tab(name: str, rows: list[Json], shape: Shape, unused_axes: set[str]) -> Tab:
    packed = [field for field, own in shape.fields.items() if own.keyed and _too_wide(rows, field)]

    def cells(row: Json) -> dict[Route, Any]:
        whole = {field: as_json(row[field]) for field in packed if field in row}
        parts = {field: value for field, value in row.items() if field not in whole}
        found = dict(cells_of(parts, shape)) if parts else {}
        return found | {(field,): text for field, text in whole.items()}

    used = dict.fromkeys(route for row in rows for route in cells(row))
    unused = (
        shape.fields.keys() - {route[0] for route in used} - unused_axes - {"found_as", "found_by"}
    )
    if name in ("products", "groups"):
        unused &= shape.fields.keys() - Row.model_fields.keys() | {"id", "name"}
    routes = in_order([*used, *((field,) for field in unused)], shape)
    header = [heading(route) for route in routes]
    lines = (list(map(cells(row).get, routes)) for row in rows)
    if not all(rows):  # a row with nothing in it would be passed over
        header, lines = [*header, COUNTER], ([*line, n] for n, line in enumerate(lines, 1))
    return Tab(name, header, lines, [i for i, own in enumerate(routes) if shape.at(own).is_text])


def _too_wide(rows: list[Json], field: str) -> bool:
    """Whether a map by id must go into one cell, for lack of room for a column a key."""
    keys = {key for row in rows for key in row.get(field, ())}
    return len(keys) > _MOST_KEYED_COLUMNS or len(keys) * len(rows) > _MOST_KEYED_CELLS
