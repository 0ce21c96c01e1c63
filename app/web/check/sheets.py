"""Each sheet and column, with the inputs that change what it is taken for."""

from collections.abc import Iterator
from typing import NamedTuple

from app.report.labels import label_of
from app.report.parts import Json
from app.schemas.reading import ColumnReading, SheetReading
from app.web.check.mapping import Mapping
from app.web.controls import Control, Option, put, typed

_NOT_READ = "Not used"
_REPEATED = {None: "Are a mistake", "sum": "Are added up", "merge": "Count once"}
_POSITION = ("x", "y", "lat", "lon")


class ColumnView(NamedTuple):
    reading: ColumnReading
    use: Control
    scale: Control | None


class SheetView(NamedTuple):
    key: str
    reading: SheetReading
    use: Control | None
    columns: list[ColumnView]
    options: list[Control]
    """A matrix's direction and scale."""
    more: list[Control]
    """What few need: values for the columns that it lacks, and the adding up of rows."""


def sheet_views(mapping: Mapping, settings: Json) -> Iterator[SheetView]:
    for index, sheet in enumerate(mapping.sheets):
        key, fields = f"sheet-{index}", mapping.fields_of(sheet)
        if sheet.layout == "settings" or sheet.title == "guide":
            yield SheetView(key, sheet, None, [], [], [])
            continue
        columns = [
            _column(mapping, sheet, column, f"{key}-{number}")
            for number, column in enumerate(sheet.columns if fields else ())
            if column.kind != "empty" or column.taken_for
        ]
        options = [control for field in fields for control in _matrix(mapping, sheet, field, key)]
        tables = [f for f in fields if sheet.layout == "table" and mapping.about(f).kind == "table"]
        more = [c for field in tables for c in _table(mapping, sheet, field, key, settings)]
        yield SheetView(key, sheet, _sheet_use(mapping, sheet, key), columns, options, more)


def use_label(use: str, is_alone: bool = False) -> str:
    """`sites.fixed_cost` in words; without its table if the sheet holds no other."""
    field, _, column = use.partition(".")
    if column == "" or column.endswith("value"):
        return label_of(use.removesuffix(".value"))
    return label_of(column) if is_alone else f"{label_of(column)} ({label_of(field).lower()})"


def _sheet_use(mapping: Mapping, sheet: SheetReading, key: str) -> Control:
    now = mapping.fields_of(sheet)
    uses = [[field] for field in mapping.fields]
    if {"sites", "customers"} <= mapping.fields.keys():
        uses.append(["sites", "customers"])
    uses += [now] * (bool(now) and not any(set(now) == set(fields) for fields in uses))
    options = [
        Option(
            " and ".join(map(label_of, fields)).capitalize() or _NOT_READ,
            mapping.take_sheet(sheet, fields),
            set(fields) == set(now),
        )
        for fields in (*uses, [])
    ]
    return Control(f"{key}-use", "This sheet holds", "select", options)


def _column(mapping: Mapping, sheet: SheetReading, column: ColumnReading, key: str) -> ColumnView:
    fields = mapping.fields_of(sheet)
    uses = [f"{field}.{one.name}" for field in fields for one in mapping.about(field).columns]
    if sheet.layout == "list":
        uses += [f"{name}.value" for name, field in mapping.fields.items() if field.kind == "pairs"]

    def label(use: str) -> str:
        return use_label(use, fields == [use.partition(".")[0]])

    now = " and ".join(dict.fromkeys(use_label(use, True) for use in column.taken_for))
    options = [Option(_NOT_READ, mapping.drop_column(sheet, column), not now)]
    options += [Option(now, [], True)] * (len(column.taken_for) > 1)
    options += [
        Option(label(use), mapping.take_column(sheet, column, use), [use] == column.taken_for)
        for use in dict.fromkeys((*uses, *column.could_be, *column.taken_for))
    ]
    pins = mapping.pinned(*fields)
    use = Control(f"{key}-use", f"{column.heading} is read as", "select", options, edits=pins)
    return ColumnView(column, use, _scale(mapping, sheet, column, key))


def _scale(
    mapping: Mapping, sheet: SheetReading, column: ColumnReading, key: str
) -> Control | None:
    if len(column.taken_for) != 1:
        return None
    field, ours = mapping.split(column.taken_for[0])
    kinds = {target.name: target.kind for target in mapping.about(field).columns}
    paths = mapping.paths(sheet, column, field)
    if kinds.get(ours := ours or "value") != "number" or ours in _POSITION or len(paths) != 1:
        return None
    path = *paths[0], "columns", ours
    return Control(
        f"{key}-scale",
        f"Multiply {column.heading} by",
        "number",
        path=(*path, "scale"),
        edits=[*mapping.pinned(field), put({"column": column.heading}, *path)],
        value=typed(column.scale),
    )


def _matrix(mapping: Mapping, sheet: SheetReading, field: str, key: str) -> Iterator[Control]:
    for path, source in mapping.located(field, sheet.name):
        if "rows" not in source or (mapping.about(field).kind == "table" and field != "lanes"):
            continue
        own, pins = "-".join((key, *path)), mapping.pinned(field)
        options = [
            Option(words, [put(end, *path, "rows")], source["rows"] == end)
            for end, words in (("from", "Where the lanes start"), ("to", "Where the lanes end"))
        ]
        yield Control(f"{own}-rows", "Its rows are", "select", options, edits=pins)
        scale = typed(source.get("scale", 1))
        yield Control(f"{own}-scale", "Multiply by", "number", [], (*path, "scale"), pins, scale)


def _table(
    mapping: Mapping, sheet: SheetReading, field: str, key: str, settings: Json
) -> Iterator[Control]:
    for path, source in list(mapping.located(field, sheet.name))[:1]:
        options = [
            Option(words, [put(way, *path, "repeated")], source.get("repeated") == way)
            for way, words in _REPEATED.items()
        ]
        title, pins = f"{label_of(field)} with the same id", mapping.pinned(field)
        yield Control(f"{key}-{field}-repeated", title, "select", options, edits=pins)
    for target in mapping.about(field).columns:
        if target.kind == "number" and "." not in target.name and target.name not in _POSITION:
            name = f"{field}.{target.name}"
            yield Control(
                f"{key}-{name}",
                f"{use_label(name)}, where none is given",
                "number",
                path=("settings", name),
                value=typed(settings.get(name)),
            )
