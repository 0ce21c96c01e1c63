"""An instance's values as the cells and dotted names from which the import rebuilds them."""

from collections.abc import Iterator
from typing import Any

from app.files.quoting import as_json, to_cell
from app.files.shapes import ENDS, Route, Shape


def cells_of(value: Any, shape: Shape, at: Route = ()) -> Iterator[tuple[Route, Any]]:
    if isinstance(value, dict) and value:
        for name, part in value.items():
            yield from cells_of(part, shape.at((name,)), (*at, name))
    elif isinstance(value, list) and shape.interval:
        yield from zip(((*at, end) for end in ENDS), value, strict=True)
    elif isinstance(value, dict | list):
        yield at, as_json(value)
    elif value is not None:
        yield at, to_cell(value) if isinstance(value, str) else value


def heading(route: Route) -> str:
    return ".".join(to_cell(str(part)) for part in route)


def in_order(routes: Any, shape: Shape) -> list[Route]:
    """As the schema lists them; a map's keys stay as they came."""
    ranks = {route: rank for rank, route in enumerate(shape.routes())}
    return sorted(routes, key=lambda route: ranks.get(route, ranks.get(route[:-1], -1)))
