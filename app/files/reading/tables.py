"""A table from its sheet."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from app.files.reading.cells import Context
from app.files.reading.columns import (
    Renames,
    find_columns,
    header_row,
    joined,
    lacking,
    nearest,
    read_column,
)
from app.files.reading.names import Headings, key_of
from app.files.reading.sheets import COUNTER, Block, Place, Sheet
from app.files.shapes import Route, Shape
from app.schemas.faults import Path, quoted
from app.schemas.tables import MAX_ROWS

_SUMS = {"total", "totals", "grandtotal", "sum"}


@dataclass(frozen=True)
class TableSource:
    block: Block
    columns: dict[Route, int]

    def place(self, path: Path) -> Place:
        if not path or not isinstance(path[0], int):
            return self.block.sheet.place
        return self.cell(path[0], path[1:])

    def cell(self, row: int, route: Route) -> Place:
        near = nearest(self.columns, route)
        return self.block.place(row, None if near is None else self.columns[near])


def read_table(
    context: Context, sheet: Sheet, name: str, shape: Shape, renames: Renames
) -> tuple[list[dict[str, Any]], TableSource]:
    """`shape` is that of one row."""
    headings = Headings(shape, name)
    block = Block.below(sheet, header_row(sheet, headings, renames))
    if len(block.rows) > MAX_ROWS:
        raise sheet.place.refusal(f"It has {len(block.rows):,} rows; the limit is {MAX_ROWS:,}.")
    columns = find_columns(block, headings, renames)
    if "id" in shape.fields and ("id",) not in columns and ("name",) in columns:
        columns[("id",)] = columns.pop(("name",))
    for field in shape.fields if block.rows else ():
        if field in shape.required and not any(route[0] == field for route in columns):
            raise lacking(block, field)
    block.note_used(columns.values())
    source = TableSource(block, columns)
    rows = _rows(context, source, shape)
    if ("id",) in columns:
        _check_ids(context, source, [row.get("id") for row in rows])
        _warn_of_notes(context, source, rows)
    elif {} in rows and COUNTER not in block.header:
        message = f"The row has nothing in the columns of {name}; fill them in, or remove it."
        raise block.place(rows.index({})).refusal(message)
    return rows, source


def _rows(context: Context, source: TableSource, shape: Shape) -> list[dict[str, Any]]:
    block = source.block
    rows: list[dict[str, Any]] = [{} for _ in block.rows]
    fields: dict[Any, dict[Route, list[Any]]] = {}
    for route, index in source.columns.items():
        cells = read_column(context, block, index, shape.at(route))
        fields.setdefault(route[0], {})[route] = cells
    for name, columns in fields.items():
        if columns.keys() == {(name,)}:
            for row, value in zip(rows, columns[name,], strict=True):
                if value is not None:
                    row[name] = value
            continue
        for index, parts in enumerate(zip(*columns.values(), strict=True)):
            place = partial(source.cell, index)
            rows[index] |= joined(shape, dict(zip(columns, parts, strict=True)), place) or {}
    return rows


def _check_ids(context: Context, source: TableSource, ids: list[str | None]) -> None:
    first: dict[str, int] = {}
    for index, own in enumerate(ids):
        if own is None:
            raise source.cell(index, ("id",)).refusal("The row has no id; give one, or remove it.")
        if (earlier := first.setdefault(own, index)) != index:
            message = f"The id {quoted(own)} is in row {source.block.numbers[earlier]} too."
            raise source.cell(index, ("id",)).refusal(f"{message} Each row needs its own.")
    if ids and key_of(last := str(ids[-1])) in _SUMS:
        message = f"{quoted(last)} was read as a row like the others. Remove it if it sums them."
        context.warn("total_row", source.cell(len(ids) - 1, ("id",)), message, [last])


def _warn_of_notes(context: Context, source: TableSource, rows: list[dict[str, Any]]) -> None:
    """A footnote or a subheading would pass for a site that costs nothing and has no limit."""
    bare = [index for index, row in enumerate(rows) if len(row) == 1]
    if 0 < 2 * len(bare) < len(rows):
        ids = [rows[index]["id"] for index in bare]
        message = f"{quoted(ids[0])} was read as a row with only an id. Remove it if it is a note."
        context.warn("bare_row", source.cell(bare[0], ("id",)), message, ids)
