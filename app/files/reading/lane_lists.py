"""A pair field as a list of lanes: from, to and value."""

from functools import partial
from typing import Any

from app.files.quoting import from_cell
from app.files.reading.cells import Context
from app.files.reading.columns import Renames, find_columns, lacking, read_column
from app.files.reading.lanes import Lanes, Layer, read_ids
from app.files.reading.names import Headings, singular
from app.files.reading.numbers import readings
from app.files.reading.sheets import HEADER_WITHIN, Block, Cells, Place, Sheet, filled, label
from app.files.shapes import Route, Shape
from app.schemas.faults import quoted

FROM, TO, VALUE = ("from",), ("to",), ("value",)

_TEXT = Shape({"string"})


def lane_headings(lanes: Lanes) -> Headings:
    """The value's column may be called after the field, and the ends' after their tables."""
    headings = Headings(Shape(fields={"from": _TEXT, "to": _TEXT, "value": lanes.shape}))
    for route in ((), *lanes.shape.routes()):
        for rank, name in enumerate((lanes.name, lanes.name.rpartition("_")[2])):
            headings.add(" ".join((name, *map(str, route))), rank, VALUE + route)
    for route, end in ((FROM, lanes.origins), (TO, lanes.destinations)):
        for word in ("", "id", "name", "code"):
            headings.add(f"{singular(end.table)} {word}", 2, route)
    return headings


def named_columns(block: Block, lanes: Lanes, renames: Renames) -> dict[Route, int]:
    """For a header that names both ends."""
    columns = find_columns(block, lane_headings(lanes), renames)
    for end in (FROM, TO):
        if end not in columns:
            raise lacking(block, end[0])
    if len(columns) == 2:
        others = [i for i in range(block.width) if i not in columns.values() and block.heading(i)]
        if len(others) != 1:
            raise lacking(block, "value")
        columns[VALUE] = others[0]
    return columns


def unnamed_columns(sheet: Sheet, lanes: Lanes) -> tuple[Block, dict[Route, int]] | None:
    """Three columns under any headings or none, if the first two hold ids."""
    grid = sheet.grid
    for index, row in enumerate(grid.rows[:HEADER_WITHIN]):
        used = [column for column, cell in enumerate(row) if filled(cell)]
        if len(used) == 3 and readings(label(row[used[2]])):
            if not _is_lane(row, used, lanes):
                break
            has_header = index > 0 and len(grid.rows[index - 1]) > used[2]
            header = grid.rows[index - 1] if has_header else ("",) * len(row)
            if has_header and _is_lane(header, used, lanes):
                break
            block = Block(sheet, header, grid.numbers[0], grid.rows[index:], grid.numbers[index:])
            return block, dict(zip((FROM, TO, VALUE), used, strict=True))
    return None


def read_lanes(
    context: Context, block: Block, lanes: Lanes, columns: dict[Route, int], part: Route
) -> list[Layer]:
    """`part` is what the whole sheet holds, as `speed.mean` does."""
    if not block.rows:
        raise block.sheet.place.refusal("It lists no lane. Fill it in, or remove it.")
    block.note_used(columns.values())
    ends = [columns[FROM], columns[TO]]
    ids = [
        read_ids(context, block.sheet, block.column(i), partial(block.place, column=i))
        for i in ends
    ]
    if lanes.turned(set(ids[0]), set(ids[1])):
        ends.reverse()
        ids.reverse()
    for end, own, column in zip((lanes.origins, lanes.destinations), ids, ends, strict=True):
        end.check(own, partial(block.place, column=column))
    layers = []
    for route, column in columns.items():
        if route[:1] == VALUE:
            shape = lanes.shape.at(part + route[1:])
            values = read_column(context, block, column, shape, of_lanes=True)
            place = partial(_place, block, ids, column)
            layers.append(Layer(part + route[1:], _by_lane(block, ids, values, column), place))
    return layers


def _is_lane(row: Cells, used: list[int], lanes: Lanes) -> bool:
    first, second = (from_cell(label(row[column])) for column in used[:2])
    origins, destinations = lanes.origins.index, lanes.destinations.index
    return any(a in origins and b in destinations for a, b in ((first, second), (second, first)))


def _by_lane(
    block: Block, ids: list[list[str]], values: list[Any], column: int
) -> dict[str, dict[str, Any]]:
    lanes: dict[str, dict[str, Any]] = {origin: {} for origin in dict.fromkeys(ids[0])}
    for row, (origin, destination, value) in enumerate(zip(*ids, values, strict=True)):
        if lanes[origin].setdefault(destination, value) != value:
            earlier = block.numbers[_row_of(ids, origin, destination) or 0]
            raise block.place(row, column).refusal(
                f"The lane from {quoted(origin)} to {quoted(destination)} has another value in "
                f"row {earlier}. Keep one."
            )
    return lanes


def _row_of(ids: list[list[str]], *lane: str) -> int | None:
    return next((row for row, ends in enumerate(zip(*ids, strict=True)) if ends == lane), None)


def _place(block: Block, ids: list[list[str]], column: int, origin: str, destination: str) -> Place:
    row = _row_of(ids, origin, destination)
    return block.sheet.place if row is None else block.place(row, column)
