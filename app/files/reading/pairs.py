"""A pair field from its sheets, in whichever layout each has."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from app.files.reading.cells import Context
from app.files.reading.columns import Renames, header_row, joined, nearest
from app.files.reading.lane_lists import (
    FROM,
    TO,
    lane_headings,
    named_columns,
    read_lanes,
    unnamed_columns,
)
from app.files.reading.lanes import Lanes, Layer, Side
from app.files.reading.matrices import has_corner, matrix_header, read_matrix
from app.files.reading.sheets import Block, Place, Sheet, label
from app.files.shapes import Route, dotted
from app.schemas.faults import Path


@dataclass(frozen=True)
class PairSource:
    lanes: Lanes
    whole: Place
    layers: dict[Route, Layer]

    def place(self, path: Path) -> Place:
        if len(path) < 2:
            return self.whole
        ends = self.lanes.origins, self.lanes.destinations
        origin, destination = (
            list(end.index)[part] if isinstance(part, int) else part
            for end, part in zip(ends, path, strict=False)
        )
        return self.cell(origin, destination, path[2:])

    def cell(self, origin: str, destination: str, route: Route) -> Place:
        near = nearest(self.layers, route)
        layer = next(iter(self.layers.values())) if near is None else self.layers[near]
        return layer.place(origin, destination)


def read_layers(
    context: Context, sheet: Sheet, lanes: Lanes, part: Route, renames: Renames, rows: Side | None
) -> list[Layer]:
    headings = lane_headings(lanes)
    at = header_row(sheet, headings, renames)
    named = {
        match[1] for cell in sheet.grid.rows[at][:200] if (match := headings.find(label(cell)))
    }
    cornered = has_corner(sheet.grid.rows[0], lanes)
    if not (cornered or rows) and (renames or named >= {FROM, TO}):
        block = Block.below(sheet, at)
        return read_lanes(context, block, lanes, named_columns(block, lanes, renames), part)
    top = 0 if cornered else matrix_header(sheet, lanes)
    unnamed = None if cornered or rows else unnamed_columns(sheet, lanes)
    if unnamed and (top is None or sheet.grid.numbers[top] >= unnamed[0].numbers[0]):
        _warn_if_reversible(context, unnamed[0], lanes)
        return read_lanes(context, unnamed[0], lanes, unnamed[1], part)
    if top is None:
        raise sheet.place.refusal(
            f"{lanes.name} needs the columns from, to and value, or a matrix with the ids of "
            f"{lanes.origins.table} and {lanes.destinations.table} down its side and along its top."
        )
    return [read_matrix(context, Block.below(sheet, top), lanes, part, rows)]


def combine(lanes: Lanes, whole: Place, layers: list[Layer]) -> tuple[Any, PairSource]:
    """A matrix if every layer is one, else a map."""
    source = PairSource(lanes, whole, {layer.route: layer for layer in layers})
    if len(source.layers) < len(layers):
        routes = [layer.route for layer in layers]
        twice = next(route for route in routes if routes.count(route) > 1)
        raise whole.refusal(f"{dotted((lanes.name, *twice))} is given twice. Keep one.")
    if source.layers.keys() == {()}:
        return layers[0].values, source
    parts: dict[tuple[str, str], dict[Route, Any]] = {}
    for layer in layers:
        for origin, destination, value in _entries(lanes, layer):
            parts.setdefault((origin, destination), {})[layer.route] = value
    values: dict[str, dict[str, Any]] = {}
    for (origin, destination), own in parts.items():
        value = joined(lanes.shape, own, partial(source.cell, origin, destination))
        if isinstance(value, dict) and lanes.shape.kinds and lanes.shape.kinds[0].tag not in value:
            message = f"It needs a {lanes.shape.kinds[0].tag}, or more than {', '.join(value)}."
            raise source.cell(origin, destination, (*value,)[:1]).refusal(message)
        values.setdefault(origin, {})[destination] = value
    if any(isinstance(layer.values, dict) for layer in layers):
        return values, source
    rows = (values.get(origin, {}) for origin in lanes.origins.index)
    return [[row.get(end) for end in lanes.destinations.index] for row in rows], source


def _entries(lanes: Lanes, layer: Layer) -> Iterator[tuple[str, str, Any]]:
    if isinstance(layer.values, dict):
        for origin, cells in layer.values.items():
            yield from ((origin, end, value) for end, value in cells.items())
        return
    for origin, row in zip(lanes.origins.index, layer.values, strict=True):
        ends = zip(lanes.destinations.index, row, strict=True)
        yield from ((origin, end, value) for end, value in ends if value is not None)


def _warn_if_reversible(context: Context, block: Block, lanes: Lanes) -> None:
    if lanes.origins.index.keys() == lanes.destinations.index.keys():
        message = (
            "The ids fit either way round; the first column was read as from and the second as "
            "to. To say which, head them from and to."
        )
        context.warn("matrix_orientation", block.sheet.place, message)
