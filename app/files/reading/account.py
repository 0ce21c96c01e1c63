"""The `reading`: an account of what was taken for what, and the `mapping` that repeats it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from app.files.quoting import to_cell
from app.files.reading.catalog import Catalog
from app.files.reading.leftovers import Leftovers
from app.files.reading.outline import Column, Outline
from app.files.reading.recognition.findings import Findings
from app.files.reading.request import IGNORE, FieldMapping
from app.files.reading.setting_names import settings_shape
from app.files.reading.settings import SETTINGS
from app.files.reading.sheets import Sheet, label
from app.files.reading.sources import ID, VALUE, Source
from app.files.shapes import Route, Shape, dotted
from app.schemas.reading import (
    ColumnReading,
    Doubt,
    FieldReading,
    FileReading,
    SheetReading,
    Target,
)
from app.schemas.results import Notice
from app.schemas.structure import pair_fields_of, tables_of

_ROWS, _COLUMNS, _CHARACTERS = 5, 100, 80
_FILLED_BY_US = ("found_as", "found_by")


def files_of(names: Sequence[str], catalog: Catalog, left: Leftovers | None) -> list[FileReading]:
    sheets = defaultdict(list)
    for sheet in catalog.sheets:
        sheets[sheet.place.path[1]].append(_sheet(sheet, catalog, left))
    return [FileReading(name=name, sheets=sheets[index]) for index, name in enumerate(names)]


def _sheet(sheet: Sheet, catalog: Catalog, left: Leftovers | None) -> SheetReading:
    sources = [one for one in left.found.sources if one.sheet is sheet] if left else []
    sources.sort(key=lambda one: (one.block.lines is not None, one.layout == "table"))
    outline = sources[0].outline if sources else catalog.outline(sheet) if sheet.has_cells else None
    is_settings = left is not None and sheet is left.found.settings.sheet
    rows = outline.block.rows if outline else []
    if sources and sources[0].said.where:
        rows = catalog.outline(sheet).block.rows
    unread = {c.index: own for c, own in left.columns.get(sheet, {}).items()} if left else {}
    return SheetReading(
        name=sheet.name,
        title=sheet.title,
        headings=[_short(column.heading) for column in outline.columns[:_COLUMNS]]
        if outline
        else [],
        rows=[[_short(label(cell)) for cell in row[:_COLUMNS]] for row in rows[:_ROWS]],
        row_count=len(rows),
        taken_for=[SETTINGS] if is_settings else list({dotted(s.target): 0 for s in sources}),
        layout=SETTINGS if is_settings else sources[0].layout if sources else None,
        why="It has names and values." if is_settings else sources[0].why if sources else None,
        columns=[] if is_settings or not outline else list(_columns(outline, sources, unread)),
        could_be=left.sheets.get(sheet, []) if left else [],
    )


def _columns(
    outline: Outline, sources: list[Source], unread: dict[int, list[str]]
) -> Iterator[ColumnReading]:
    alike = [s for s in sources if (s.block.lines is None) == (outline.block.lines is None)]
    framed = {index for source in alike if source.frame for index in source.taken}
    for column in [c for c in outline.columns if c.index not in framed][:_COLUMNS]:
        uses = [
            (source, route, pick)
            for source in alike
            for route, pick in source.picks.items()
            if pick.column and pick.column.index == column.index
        ]
        if uses or column.heading or column.glance:
            yield ColumnReading(
                heading=column.key,
                kind=column.kind,
                sample=[_short(text) for text in column.glance[:_ROWS]],
                taken_for=list({dotted((*s.target, *route)): 0 for s, route, _ in uses}),
                why=uses[0][2].why if uses else None,
                scale=uses[0][2].scale if uses else 1,
                could_be=unread.get(column.index, []),
            )


def _short(text: str) -> str:
    return text if len(text) <= _CHARACTERS else text[: _CHARACTERS - 1] + "…"


def mapping_of(found: Findings, given: dict[str, FieldMapping | None]) -> dict[str, Any]:
    sheets: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for source in found.sources:
        sheets[_key(source.target)].append(_instructions(source, found.row(source.table)))
    mapping: dict[str, Any] = {
        name: own[0] if len(own) == 1 else {"from": own} for name, own in sheets.items()
    }
    if found.settings.sheet:
        mapping[SETTINGS] = {"from": found.settings.sheet.name}
    for name, own in given.items():
        if own is None or own.source == []:
            mapping[name] = {"from": []}
        elif name == IGNORE:
            mapping[name] = own.model_dump(exclude_unset=True)
    return mapping


def _instructions(source: Source, row: Shape) -> dict[str, Any]:
    said = source.said
    columns: dict[str, Any] = {
        ours: None for ours, theirs in said.columns.items() if theirs is None
    }
    if source.layout == "table" and ID not in source.picks and "id" in row.fields:
        columns["id"] = None
    own: dict[str, Any] = {"from": source.sheet.name}
    for route, pick in source.picks.items():
        is_scaled = pick.scale != 1 or pick.given_scale is not None
        if pick.column:
            key = pick.column.key
            columns[_key(route)] = {"column": key, "scale": pick.scale} if is_scaled else key
        else:
            own |= {"scale": pick.scale} if is_scaled else {}
            own |= {} if route == VALUE else {"holds": route[0]}
    own |= {"rows": source.frame.rows_are} if source.frame else {"columns": columns}
    rest = said.model_dump(include={"repeated", "fill", "where", "across", "ignore"})
    return own | {name: value for name, value in rest.items() if value}


def _key(route: Route) -> str:
    return ".".join(str(part + 1) if isinstance(part, int) else to_cell(part) for part in route)


def fields_of_model(found: Findings) -> Iterator[FieldReading]:
    shape = found.shape
    for name in tables_of(found.schema):
        columns = list(_targets(found.row(name)))
        yield _field(name, "table", shape, columns)
    for name, between in pair_fields_of(found.schema).items():
        value = settings_shape(found.schema).at((name, "")[: 2 if between.named else 1])
        ends = {
            "from": Shape({"string"}, f"The id in {between.origins}."),
            "to": Shape({"string"}, f"The id in {between.destinations}."),
        }
        lane = Shape(fields=ends | {"value": value}, required={"from", "to", "value"})
        yield _field(name, "pairs", shape, list(_targets(lane)))


def _field(name: str, kind: Any, shape: Shape, columns: list[Target]) -> FieldReading:
    description, required = shape.fields[name].description, name in shape.required
    return FieldReading(
        name=name, kind=kind, required=required, description=description, columns=columns
    )


def _targets(row: Shape) -> Iterator[Target]:
    for route in row.routes():
        if route[0] not in _FILLED_BY_US:
            own = row.at(route)
            yield Target(
                name=dotted(route),
                kind="text" if own.is_text or "boolean" in own.types else "number",
                required=len(route) == 1 and route[0] in row.required,
                description=own.description or row.at(route[:1]).description,
            )


def doubts_of(warnings: list[Notice], catalog: Catalog, left: Leftovers | None) -> Iterator[Doubt]:
    for warning in (warning for warning in warnings if warning.severity == "check"):
        text = warning.message
        about = [sheet for sheet in catalog.sheets if text.startswith(sheet.place.words)]
        sheet = max(about, key=lambda one: len(one.place.words), default=None)
        columns: list[Column] = []
        could_be: list[str] = []
        if sheet and left and warning.code == "unread_data":
            unread = {c: own for c, own in left.columns.get(sheet, {}).items() if own}
            columns = list(unread)[:_COLUMNS]
            could_be = [*left.sheets.get(sheet, ()), *(name for c in columns for name in unread[c])]
        elif sheet and left:
            picked = (
                p.column for s in left.found.sources if s.sheet is sheet for p in s.picks.values()
            )
            columns = [c for c in picked if c and c.heading and repr(c.heading) in text]
        yield Doubt(
            code=warning.code,
            message=text,
            sheet=sheet.name if sheet else None,
            columns=list(dict.fromkeys(column.key for column in columns)),
            could_be=list(dict.fromkeys(could_be)),
        )
