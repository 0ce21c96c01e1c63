"""Puts the values of dotted columns together."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from app.files.reading.sheets import Place
from app.files.reading.values.cells import CellError
from app.files.shapes import ENDS, Route, Shape, dotted


class PartsError(CellError):
    def __init__(self, route: Route, message: str) -> None:
        super().__init__(message)
        self.route = route


def joined(shape: Shape, parts: dict[Route, Any], place: Callable[[Route], Place]) -> Any:
    """The value of these parts, or None if all are empty. `place` locates a part's route."""
    parts = {route: value for route, value in parts.items() if value is not None}
    try:
        return nested(shape, parts) if parts else None
    except PartsError as error:
        raise place(error.route).refusal(str(error)) from None


def nearest(routes: Iterable[Route], path: Route) -> Route | None:
    """Among these routes, the one that a fault at `path` is most about."""

    def closeness(route: Route) -> tuple[int, int]:
        pairs = zip(route, path, strict=False)
        same = next((n for n, (a, b) in enumerate(pairs) if a != b), min(len(route), len(path)))
        return same, -len(route)

    best = max(routes, key=closeness, default=None)
    return best if best is not None and (best == () or closeness(best)[0]) else None


def nested(shape: Shape, parts: dict[Route, Any], at: Route = ()) -> Any:
    """One value from its filled parts; `at` is where it stands in its row."""
    groups: dict[Any, dict[Route, Any]] = defaultdict(dict)
    for route, value in parts.items():
        if route:
            groups[route[0]][route[1:]] = value
    if () in parts:
        if not groups:
            return parts[()]
        if "sd" not in groups or "mean" in groups:
            other = dotted((*at, next(iter(groups))))
            raise PartsError(at, f"{dotted(at) or 'The value'} and {other} are both filled in.")
        groups["mean"][()] = parts[()]
    values = {name: nested(shape.at((name,)), own, (*at, name)) for name, own in groups.items()}
    if shape.items and not shape.fields:
        return _listed(values, ENDS if shape.interval else range(len(values)), at)
    return _of_its_kind(shape, values)


def _listed(values: dict[Any, Any], wanted: Any, at: Route) -> list[Any]:
    for part in wanted:
        if part not in values:
            lacking = dotted((*at, part + 1 if isinstance(part, int) else part))
            raise PartsError((*at, part), f"{lacking} is needed too.")
    return [values[part] for part in wanted]


def _of_its_kind(shape: Shape, values: dict[str, Any]) -> Any:
    """Without its tag, an object is the first kind that takes just these fields."""
    if not shape.kinds or shape.kinds[0].tag in values:
        return values
    if values.keys() == {"mean"}:
        return values["mean"]
    for kind in shape.kinds:
        if kind.required <= {kind.tag, *values} <= kind.allowed:
            return {kind.tag: kind.name} | values
    return values
