"""A matrix of lanes, with ids down its side and along its top, or in the order of the tables."""

from collections.abc import Callable, Sequence
from typing import Any

from app.files.reading.sheets import Place
from app.files.reading.sources import Pick, Source
from app.files.reading.values.cells import Column, Context, scaled
from app.files.reading.values.ends import End
from app.files.reading.values.lane_lists import ID_SHAPE, Layer
from app.files.shapes import Route, Shape
from app.schemas.faults import quoted
from app.schemas.pairs import MAX_PAIRS
from app.schemas.results import listed

_MOST_CELLS = 8 * MAX_PAIRS

Matrix = list[list[Any]]


def read_matrix(
    context: Context,
    source: Source,
    pick: Pick,
    shape: Shape,
    ends: tuple[End, End],
    route: Route = (),
    *,
    as_it_stands: bool = False,
    is_distance: bool = False,
) -> Layer:
    """`as_it_stands`: an empty cell is no lane, whatever pattern the empty cells make."""
    block, frame = source.block, source.frame
    assert frame
    context.matrix_cells += len(ends[0].index) * len(ends[1].index)
    if context.matrix_cells > _MOST_CELLS:
        raise block.sheet.place.refusal(f"The matrices pass the limit of {_MOST_CELLS:,} cells.")
    turned, columns, width = frame.rows_are == "to", frame.columns, len(frame.columns)
    of_rows, of_columns = reversed(ends) if turned else ends

    def beside(position: int) -> Place:
        return block.place(min(position, len(block.rows) - 1), frame.side)

    down: list[Any] = list(of_rows.index)
    if frame.side is not None:
        down = Column(context, block.sheet, ID_SHAPE, beside).read(block.column(frame.side))
    top: list[Any] = list(of_columns.index) if frame.top is None else [t or None for t in frame.top]
    if (len(down), len(top)) != (len(block.rows), width):
        raise block.sheet.place.refusal(
            f"It has {len(block.rows):,} rows of {width:,} numbers, but without ids it needs "
            f"{len(down):,} rows of {len(top):,}."
        )

    def inside(position: int) -> Place:
        return block.place(position // width, columns[position % width])

    cells = [row[i] if i < len(row) else "" for row in block.rows for i in columns]
    values = Column(context, block.sheet, shape, inside, True).read(cells)
    values = values if pick.scale == 1 else scaled(values, pick.scale)
    chart = [values[start : start + width] for start in range(0, len(values), width)]
    if not as_it_stands and None not in down + top:
        down, top, chart = _completed(context, source, down, top, chart, is_distance)
    row_of = _positions(context, source, of_rows, down, beside)
    column_of = _positions(
        context, source, of_columns, top, lambda at: block.place(None, columns[min(at, width - 1)])
    )
    offsets = [column_of.get(own) for own in of_columns.index]
    rows = (chart[row_of[own]] if own in row_of else None for own in of_rows.index)
    matrix = [[None if row is None or at is None else row[at] for at in offsets] for row in rows]

    def place(origin: str, destination: str) -> Place:
        row, column = (destination, origin) if turned else (origin, destination)
        if row_of.get(row, len(cells)) < len(block.rows) and column_of.get(column, width) < width:
            return block.place(row_of[row], columns[column_of[column]])
        return block.sheet.place

    return Layer(route, list(map(list, zip(*matrix, strict=True))) if turned else matrix, place)


def _completed(
    context: Context,
    source: Source,
    down: list[str],
    top: list[str],
    chart: Matrix,
    is_distance: bool,
) -> tuple[list[str], list[str], Matrix]:
    """A road atlas fills one triangle of its chart, and leaves out the diagonal."""
    spelled = {text.casefold(): text for text in down}
    named = [
        spelled.get(text.casefold(), text) if text not in down else text for text in top[:5000]
    ]
    places = list(dict.fromkeys([*down, *named]))
    if len(top) > 5000 or len(places) > min(len(down), len(top)) + 1 or len(set(down)) < len(down):
        return down, top, chart
    if len(set(named)) < len(top) or not any(None in row or row.count(0) > 1 for row in chart):
        return down, top, chart
    if all(own.isdigit() for own in places) and len(down) != len(top):
        return down, top, chart
    lanes = {own: dict(zip(named, row, strict=True)) for own, row in zip(down, chart, strict=True)}
    if not complete(context, source.sheet.place, lanes, is_distance):
        return down, top, chart
    top = [*top, *(own for own in places if own not in named)]
    named += top[len(named) :]
    return places, top, [[lanes[own].get(end) for end in named] for own in places]


def complete(
    context: Context, place: Place, lanes: dict[str, dict[str, Any]], is_distance: bool
) -> bool:
    """Mirrors lanes that are given one way only, and puts each place at distance 0 from itself."""
    places = list(dict.fromkeys([*lanes, *(end for row in lanes.values() for end in row)]))
    if len(places) < 2 or any(lanes.get(own, {}).get(own) for own in places):
        return False
    pairs = [
        (lanes.get(a, {}).get(b), lanes.get(b, {}).get(a), a, b)
        for index, a in enumerate(places)
        for b in places[:index]
    ]
    blank = 0 if len(places) > 2 and all(None not in pair[:2] for pair in pairs) else None
    one_way = [pair for pair in pairs if (pair[0] == blank) != (pair[1] == blank)]
    both = any(blank not in pair[:2] for pair in pairs)
    mirrored = not both and len(one_way) > 0.75 * len(pairs)
    if mirrored:
        for there, back, a, b in one_way:
            value = back if there == blank else there
            lanes.setdefault(a, {})[b] = lanes.setdefault(b, {})[a] = value
        notices = context.warnings.notices  # the empty triangle may be full of dashes
        notices[:] = [
            n for n in notices if n.code != "read_as_empty" or not n.message.startswith(place.words)
        ]
        message = "Each lane is given in one direction only, and was taken to be the same in both."
        context.warnings.add("mirrored_matrix", "note", place, message)
    unset = [own for own in places if lanes.get(own, {}).get(own) is None]
    zeroed = (mirrored or is_distance) and len(unset) == len(places) and (mirrored or both)
    for own in unset if zeroed or mirrored else ():
        lanes.setdefault(own, {})[own] = 0.0
    if zeroed and not mirrored:
        message = "It has no distance from a place to itself, so 0 was taken."
        context.warnings.add("empty_diagonal", "note", place, message)
    return mirrored or zeroed


def _positions(
    context: Context, source: Source, end: End, texts: Sequence[Any], place: Callable[[int], Place]
) -> dict[str, int]:
    ids, positions = end.resolve(context, texts, place), dict[str, int]()
    for position, text in enumerate(texts):
        if text in ids and positions.setdefault(ids[text], position) != position:
            raise place(position).refusal(f"{quoted(text)} is in the matrix twice.")
    if absent := [own for own in end.index if own not in positions]:
        message = f"The matrix leaves out {listed(absent)} of {end.table}, so they have no lanes."
        context.warnings.add("missing_lanes", "check", source.sheet.place, message, absent)
    return positions
