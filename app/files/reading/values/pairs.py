"""A pair field from its sheets, in whichever layout each has."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from app.files.reading.sheets import Place
from app.files.reading.sources import VALUE, Source
from app.files.reading.values.cells import Context
from app.files.reading.values.ends import End
from app.files.reading.values.lane_lists import LaneMap, Layer, read_list, warn_of_blanks
from app.files.reading.values.matrices import complete, read_matrix
from app.files.reading.values.nesting import joined, nearest
from app.files.shapes import Route, Shape, dotted
from app.schemas.faults import Path


@dataclass(frozen=True)
class Lanes:
    """A pair field to be read."""

    name: str
    shape: Shape
    """That of one lane's value."""
    origins: End
    destinations: End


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
    context: Context, source: Source, lanes: Lanes, part: Route, as_it_stands: bool
) -> list[Layer]:
    """`as_it_stands`: the sheet is one that we wrote, so nothing is left to be understood."""
    ends, is_distance = (lanes.origins, lanes.destinations), lanes.name.endswith("distance")
    if source.frame:
        how = {"as_it_stands": as_it_stands, "is_distance": is_distance}
        shape, pick = lanes.shape.at(part), source.picks[VALUE]
        layers = [read_matrix(context, source, pick, shape, ends, part, **how)]
    else:
        layers = read_list(context, source, lanes.shape, ends, part)
        if not as_it_stands:
            warn_of_blanks(context, source)
        same_places = lanes.origins.index.keys() == lanes.destinations.index.keys()
        for layer in layers if same_places and not as_it_stands else ():
            count = len(lanes.origins.index)
            if isinstance(layer.values, dict) and _is_most_of_a_chart(layer.values, count):
                complete(context, source.sheet.place, layer.values, is_distance)
    if source.orientation and not (as_it_stands and source.layout == "list"):
        by_order = source.frame and (source.frame.top is None or source.frame.side is None)
        if by_order or not all(_is_symmetric(lanes, layer) for layer in layers):
            severity, message = source.orientation
            context.warnings.add("matrix_orientation", severity, source.sheet.place, message)
    return layers


def _is_most_of_a_chart(lanes: LaneMap, places: int) -> bool:
    return places > 2 and places * (places - 1) / 2 <= sum(map(len, lanes.values())) < places**2


def _is_symmetric(lanes: Lanes, layer: Layer) -> bool:
    values = layer.values
    if isinstance(values, dict):
        entries = _entries(lanes, layer)
        return all(values.get(end, {}).get(origin) == value for origin, end, value in entries)
    rows, columns = lanes.origins.index, lanes.destinations.index
    shared = [(rows[own], columns[own]) for own in rows if own in columns]
    return all(values[i][n] == values[m][j] for i, j in shared for m, n in shared)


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
