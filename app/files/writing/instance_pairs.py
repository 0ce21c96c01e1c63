"""A pair field's sheets: a matrix as a labelled matrix, and a map as a list of lanes."""

from collections.abc import Iterator
from typing import Any

from app.files.quoting import to_cell
from app.files.shapes import Route, Shape, dotted
from app.files.writing.instance_cells import cells_of, in_order
from app.files.writing.tabs import Tab
from app.files.writing.xlsx import MOST_COLUMNS, MOST_ROWS
from app.schemas.pairs import Between
from app.schemas.uncertain import is_distribution


def needs_sheet(value: Any, between: Between, instance: dict[str, Any]) -> bool:
    """One value for all lanes, or a field without any lane, is a setting."""
    if isinstance(value, list):
        return bool(instance.get(between.origins) and instance.get(between.destinations))
    return isinstance(value, dict) and not is_distribution(value) and any(value.values())


def pair_tabs(
    name: str, value: Any, shape: Shape, between: Between, instance: dict[str, Any]
) -> list[Tab]:
    """`shape` is that of one lane's value."""
    origins, destinations = (
        [row["id"] for row in instance[table]] for table in (between.origins, between.destinations)
    )
    if isinstance(value, dict):
        if sum(map(len, value.values())) <= MOST_ROWS:
            return [_lane_list(name, value, shape)]
        rows = (value.get(origin, {}) for origin in origins)
        value = [[row.get(end) for end in destinations] for row in rows]
    corner = [between.origins, between.destinations]
    if len(destinations) >= MOST_COLUMNS:  # within the limit on pairs, the other side then fits
        value, origins, destinations = list(zip(*value, strict=True)), destinations, origins
        corner.reverse()
    header = [" \\ ".join(corner), *map(to_cell, destinations)]
    routes = _routes(value, shape)
    return [
        Tab(dotted((name, *route)), header, _layer(origins, value, shape, route, routes), [0])
        for route in routes
    ]


def _routes(rows: Any, shape: Shape) -> list[Route]:
    if not shape.fields:
        return [()]
    found = {route for row in rows for value in row for route, _ in cells_of(value, shape)}
    return in_order(found, shape) or [()]


def _layer(
    ids: list[str], rows: Any, shape: Shape, route: Route, routes: list[Route]
) -> Iterator[list[Any]]:
    for own, row in zip(ids, rows, strict=True):
        cells = row if routes == [()] else (dict(cells_of(v, shape)).get(route) for v in row)
        yield [to_cell(own), *cells]


def _lane_list(name: str, lanes: dict[str, dict[str, Any]], shape: Shape) -> Tab:
    routes = _routes((row.values() for row in lanes.values()), shape)
    rows = (
        [to_cell(origin), to_cell(end), *map(dict(cells_of(value, shape)).get, routes)]
        for origin, row in lanes.items()
        for end, value in row.items()
    )
    return Tab(name, ["from", "to", *(dotted(("value", *route)) for route in routes)], rows, [0, 1])
