"""A pair field as a list of lanes: from, to and value."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any

from app.files.reading.sheets import Block, Place, filled
from app.files.reading.sources import FROM, TO, VALUE, Pick, Source
from app.files.reading.values.cells import Column, Context, scaled
from app.files.reading.values.ends import End
from app.files.shapes import Route, Shape
from app.schemas.faults import quoted

ID_SHAPE = Shape({"string"})

LaneMap = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Layer:
    """One part of the lanes' values, such as the means."""

    route: Route
    values: list[list[Any]] | LaneMap
    """A matrix in the tables' order, or a map of maps."""
    place: Callable[[str, str], Place]
    """Where the value for two ids stands."""


def read_column(
    context: Context,
    block: Block,
    pick: Pick,
    shape: Shape,
    name: str = "",
    *,
    of_lanes: bool = False,
) -> list[Any]:
    assert pick.column
    index = pick.column.index
    place = partial(block.place, column=index)
    values = Column(context, block.sheet, shape, place, of_lanes, name).read(block.column(index))
    return values if pick.scale == 1 else scaled(values, pick.scale)


def read_list(
    context: Context, source: Source, shape: Shape, ends: tuple[End, End], part: Route
) -> list[Layer]:
    """`part` is what the whole sheet holds, as `speed.mean` does."""
    block = source.block
    if not block.rows:
        raise block.sheet.place.refusal("It lists no lane. Fill it in, or remove it.")
    ids, whole = [], True
    for route, end in zip((FROM, TO), ends, strict=True):
        pick = source.picks[route]
        texts = read_column(context, block, pick, ID_SHAPE)
        known = end.resolve(context, texts, partial(block.place, column=_index(pick)))
        same = all(text == own for text, own in known.items()) and known.keys() >= set(texts)
        ids.append(texts if same else list(map(known.get, texts)))
        whole &= same or None not in ids[-1]
    if not whole:
        kept = [origin is not None and end is not None for origin, end in zip(*ids, strict=True)]
        block = block.only(list(compress(range(len(kept)), kept)))
        ids = [list(compress(own, kept)) for own in ids]
    layers = []
    for where, pick in source.picks.items():
        if where[:1] == VALUE:
            own = part + where[1:]
            values = read_column(context, block, pick, shape.at(own), of_lanes=True)
            place = partial(_place, block, ids, _index(pick))
            layers.append(Layer(own, _by_lane(block, ids, values, _index(pick)), place))
    return layers


def warn_of_blanks(context: Context, source: Source) -> None:
    """A lane that is listed without a value is no lane, which is seldom meant."""
    columns = [_index(pick) for route, pick in source.picks.items() if route[:1] == VALUE]
    cells = [source.block.column(index) for index in columns]
    if any("" not in own for own in cells):
        return
    rows = [row for row, own in enumerate(zip(*cells, strict=True)) if not any(map(filled, own))]
    if rows:
        more = f" The same holds for {len(rows) - 1:,} more rows." if rows[1:] else ""
        message = f"The lane has no value, so it cannot be used.{more}"
        place = source.block.place(rows[0], columns[0])
        context.warnings.add("read_as_empty", "check", place, message)


def _index(pick: Pick) -> int:
    assert pick.column
    return pick.column.index


def _by_lane(block: Block, ids: list[list[Any]], values: list[Any], column: int) -> LaneMap:
    lanes: LaneMap = {origin: {} for origin in dict.fromkeys(ids[0])}
    for row, (origin, destination, value) in enumerate(zip(*ids, values, strict=True)):
        if lanes[origin].setdefault(destination, value) != value:
            earlier = block.line(_row_of(ids, origin, destination) or 0)
            raise block.place(row, column).refusal(
                f"The lane from {quoted(origin)} to {quoted(destination)} has another value in "
                f"{earlier}. Keep one."
            )
    return lanes


def _row_of(ids: list[list[Any]], *lane: str) -> int | None:
    return next((row for row, ends in enumerate(zip(*ids, strict=True)) if ends == lane), None)


def _place(block: Block, ids: list[list[Any]], column: int, origin: str, destination: str) -> Place:
    row = _row_of(ids, origin, destination)
    return block.sheet.place if row is None else block.place(row, column)
