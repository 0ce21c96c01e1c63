"""A pair field as a matrix with ids down its side and along its top."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from app.files.quoting import from_cell
from app.files.reading.cells import Column, Context
from app.files.reading.lanes import End, Lanes, Layer, Side, read_ids
from app.files.reading.names import key_of, sheet_keys, spellings
from app.files.reading.numbers import readings
from app.files.reading.sheets import (
    HEADER_WITHIN,
    Block,
    Broken,
    Cells,
    Place,
    Sheet,
    filled,
    label,
)
from app.files.shapes import Route
from app.schemas.faults import quoted
from app.schemas.pairs import MAX_PAIRS
from app.schemas.results import listed

_MOST_CELLS = 8 * MAX_PAIRS


def matrix_header(sheet: Sheet, lanes: Lanes) -> int | None:
    """The first row that is about as wide as the widest and has an id after its first cell."""
    rows = sheet.grid.rows[:HEADER_WITHIN]
    widths = [sum(map(filled, row)) for row in rows]
    margin = _margin(rows)
    for index, row in enumerate(rows):
        if widths[index] >= max(widths) - 1 and any(_is_id(c, lanes) for c in row[margin + 1 :]):
            return index
    return None


def has_corner(row: Cells, lanes: Lanes) -> bool:
    """Whether it starts with `sites \\ customers`, which only a matrix does."""
    return bool(row) and "\\" in label(row[0]) and _corner_side(label(row[0]), lanes) is not None


def read_matrix(
    context: Context, block: Block, lanes: Lanes, route: Route, rows_are: Side | None
) -> Layer:
    context.matrix_cells += len(lanes.origins.index) * len(lanes.destinations.index)
    if context.matrix_cells > _MOST_CELLS:
        raise block.sheet.place.refusal(f"The matrices pass the limit of {_MOST_CELLS:,} cells.")
    side = _side(block, lanes)
    columns = [i for i in range(block.width) if i != side and _holds_lanes(block, i, lanes)]
    block.note_used([side, *columns])

    def above(position: int) -> Place:
        return block.place(None, columns[position])

    def beside(position: int) -> Place:
        return block.place(position, side)

    top = read_ids(context, block.sheet, [block.header[index] for index in columns], above)
    down = read_ids(context, block.sheet, block.column(side), beside)
    said = rows_are or _corner_side(block.heading(side), lanes)
    fits = lanes.turned(down, top)
    turned = said == "to" if fits is None or rows_are else fits
    ends = (lanes.destinations, lanes.origins) if turned else (lanes.origins, lanes.destinations)
    row_of = _positions(context, block, ends[0], down, beside)
    column_of = _positions(context, block, ends[1], top, above)
    width = len(columns)

    def inside(position: int) -> Place:
        return block.place(position // width, columns[position % width])

    cells = [row[i] if i < len(row) else "" for row in block.rows for i in columns]
    values = Column(context, block.sheet, lanes.shape.at(route), inside, True).read(cells)
    starts = [row_of[own] * width if own in row_of else None for own in ends[0].index]
    offsets = [column_of.get(own) for own in ends[1].index]
    matrix = [
        [None if start is None or at is None else values[start + at] for at in offsets]
        for start in starts
    ]
    if fits is None and said is None and not _symmetric(matrix, lanes):
        _warn_of_orientation(context, block.place(None, side), lanes)

    def place(origin: str, destination: str) -> Place:
        row, column = (destination, origin) if turned else (origin, destination)
        if row in row_of and column in column_of:
            return block.place(row_of[row], columns[column_of[column]])
        return block.sheet.place

    return Layer(route, list(map(list, zip(*matrix, strict=True))) if turned else matrix, place)


def _is_id(cell: Any, lanes: Lanes) -> bool:
    own = from_cell(label(cell))
    return own in lanes.origins.index or own in lanes.destinations.index


def _margin(rows: list[Cells]) -> int:
    """How many empty columns stand before the first filled one."""
    return min((next(i for i, cell in enumerate(row) if filled(cell)) for row in rows), default=0)


def _side(block: Block, lanes: Lanes) -> int:
    """The column of ids: the first, unless it has none and another has nothing else."""
    rows = block.rows[:HEADER_WITHIN]
    first = _margin([block.header, *rows])

    def are_ids(column: int) -> Iterator[bool]:
        return (column < len(row) and _is_id(row[column], lanes) for row in rows)

    if not rows or any(are_ids(first)):
        return first
    others = (i for i in range(block.width) if not _is_id(block.header[i], lanes))
    return next((column for column in others if all(are_ids(column))), first)


def _holds_lanes(block: Block, column: int, lanes: Lanes) -> bool:
    """Remarks are passed over, but numbers under an unknown id are a mistake."""
    return _is_id(block.header[column], lanes) or any(
        isinstance(cell, Broken) or readings(label(cell)) for cell in block.column(column)
    )


def _corner_side(corner: str, lanes: Lanes) -> Side | None:
    """What the corner cell says that the rows are."""
    first = key_of(re.split(r"[\\/]", corner)[0])
    sides: dict[Side, End] = {"from": lanes.origins, "to": lanes.destinations}
    for side, end in sides.items():
        if first in {*map(key_of, spellings(side)), *sheet_keys(end.table)}:
            return side
    return None


def _positions(
    context: Context, block: Block, end: End, ids: list[Any], place: Callable[[int], Place]
) -> dict[str, int]:
    end.check(ids, place)
    positions: dict[str, int] = {}
    for position, own in enumerate(ids):
        if positions.setdefault(own, position) != position:
            raise place(position).refusal(f"{quoted(own)} is in the matrix twice.")
    if absent := [own for own in end.index if own not in positions]:
        message = f"The matrix leaves out {listed(absent)} of {end.table}, so they have no lanes."
        context.warn("missing_lanes", block.sheet.place, message, absent)
    return positions


def _symmetric(matrix: list[list[Any]], lanes: Lanes) -> bool:
    rows, columns = lanes.origins.index, lanes.destinations.index
    shared = [(rows[own], columns[own]) for own in rows if own in columns]
    return all(matrix[i][n] == matrix[m][j] for i, j in shared for m, n in shared)


def _warn_of_orientation(context: Context, corner: Place, lanes: Lanes) -> None:
    origins, destinations = lanes.origins.table, lanes.destinations.table
    context.warn(
        "matrix_orientation",
        corner,
        f"The ids fit either way round; the rows were read as {origins} (from) and the columns as "
        f"{destinations} (to). To say which, write 'from \\ to' or 'to \\ from' in this cell.",
    )
