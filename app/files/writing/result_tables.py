"""A result or a study as tables: its figures in a summary, and each list of rows by itself."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from app.files.labels import Labels
from app.files.shapes import ENDS, Route, Shape, dotted, shape_of
from app.files.writing.places import Descriptions
from app.files.writing.tabs import Tab
from app.schemas import requests
from app.schemas.registry import MODELS

Json = dict[str, Any]

_HEADLINES = ("model", "outcome", "objective", "sense", "bound", "bound_kind", "gap")
_NOTICES = ("reasons", "warnings")
_MOST_CHANGES = 25  # 500 variants with as many each still fit a sheet's columns


def result_tabs(
    result: Json, name: str | None, instance: Json | None = None, extras: bytes | None = None
) -> list[Tab]:
    """With the instance, the tables have its names and positions, and the figures their units."""
    model = MODELS[result["model"]]
    shape, labels = shape_of(requests.result(model)), Labels.of(instance or {})
    known, own = Descriptions.of(model, instance or {}, extras), shape.fields["solution"]
    today = dict(result.get("baseline") or {})
    solutions = {"": result["solution"], "baseline.": today.pop("solution", None)}
    rows: list[list[Any]] = [["name", name, "A label."]] if name else []
    rows += [[key, result[key], _meaning(shape, (key,))] for key in _HEADLINES]
    rows += [[key, unit, "A unit of the figures."] for key, unit in labels.named().items()]
    rows += [[key[:-1], n["message"], n["code"]] for key in _NOTICES for n in result[key]]
    rows += [["baseline.reason", n["message"], n["code"]] for n in today.pop("reasons", ())]
    for key, value in today.items():
        cell = in_words(value) if isinstance(value, list) else value
        rows.append([f"baseline.{key}", cell, _meaning(shape, ("baseline", key))])
    tabs = []
    for prefix, solution in solutions.items():
        for route, value in parts_of(solution or {}, own):
            title = prefix + dotted(route)
            if isinstance(value, dict):
                tabs.append(Tab(title, ["id", "value"], value.items(), rounded=True))
            elif is_table(value, own.at(route)):
                beside = partial(known.beside, str(route[-1]))
                tabs.append(_table(title, value, own.at((*route, 0)), beside))
            elif value is not None:
                cells = _cells(value, route)
                rows += [[prefix + dotted(at), cell, _meaning(own, route)] for at, cell in cells]
    if result["history"]:
        tabs.append(_table("history", result["history"], Shape()))
    shown = (*_HEADLINES, *_NOTICES, "solution", "history", "baseline")
    rows += [[key, result[key], _meaning(shape, (key,))] for key in result if key not in shown]
    header = ["name", "value", "meaning"]
    if labels.named():
        header.append("unit")
        rows = [[*row, labels.unit_of(row[0]) or None] for row in rows]
    return [Tab("summary", header, rows, rounded=True), *tabs]


def study_tabs(study: Json, instance: Json | None = None) -> list[Tab]:
    model = MODELS[study["model"]]
    first = ("name", "status", "outcome", "objective", "bound", "gap", "sense", "plan")
    rows = [
        {key: row[key] for key in first}
        | {"changes": _changes(row["changes"]), "reasons": [n["message"] for n in row["reasons"]]}
        | {key: row.get(key) for key in ("job_id", "method", "open_sites", "improvement")}
        | {key: value for key, value in row.get("figures", {}).items() if key not in first}
        | {"share_within": _shares(row.get("service"))}
        for row in study["rows"]
    ]
    about = flat({key: value for key, value in study.items() if key != "rows"}, Shape())
    about |= Labels.of(instance or {}).named()
    return [
        _table("summary", rows, Shape(fields={"plan": shape_of(model.plan)})),
        Tab("study", ["name", "value"], [(key, _exact(value)) for key, value in about.items()]),
    ]


def _shares(service: list[Json] | None) -> Json:
    return {f"{level['distance']:g}": level["share"] for level in service or ()}


def flat(row: Json, shape: Shape) -> Json:
    """A row with one value under each dotted name."""
    return {
        dotted(at): cell for route, part in parts_of(row, shape) for at, cell in _cells(part, route)
    }


def is_table(value: Any, shape: Shape) -> bool:
    if not isinstance(value, list):
        return False
    return isinstance(value[0], dict) if value else bool(shape.items and shape.items.fields)


def in_words(value: Any) -> str:
    """A list or a map for one cell."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_bracketed(part)}" for key, part in value.items())
    if isinstance(value, list):
        return ", ".join(map(_bracketed, value))
    return "null" if value is None else str(value)


def _bracketed(value: Any) -> str:
    return f"({in_words(value)})" if isinstance(value, dict | list) else in_words(value)


def parts_of(value: Any, shape: Shape, at: Route = ()) -> Iterator[tuple[Route, Any]]:
    """Objects are opened; lists, and maps by id, stay whole."""
    if isinstance(value, dict) and not shape.keyed:
        for name, part in value.items():
            yield from parts_of(part, shape.fields.get(name) or Shape(), (*at, name))
    else:
        yield at, value


def _cells(value: Any, at: Route) -> Iterator[tuple[Route, Any]]:
    if isinstance(value, list) and len(value) == 2 and all(type(end) is float for end in value):
        yield from zip(((*at, end) for end in ENDS), value, strict=True)
    else:
        yield at, in_words(value) if isinstance(value, dict | list) else value


def _table(
    name: str, rows: list[Json], shape: Shape, beside: Callable[[Json], Json] = lambda _: {}
) -> Tab:
    """A column that is empty in every row is left out. Those of `beside` come last."""
    filled: dict[str, bool] = {}
    further: dict[str, None] = {}
    for row in rows:
        for key, cell in flat(row, shape).items():
            filled[key] = filled.get(key, False) or cell not in (None, "")
        further |= {key: None for key, cell in beside(row).items() if cell is not None}
    fields = list({key: None for row in rows for key in row} or shape.fields)
    header = sorted(filter(filled.get, filled), key=lambda key: fields.index(key.split(".")[0]))
    header += [key for key in further if key not in filled]
    lines = (list(map((beside(row) | flat(row, shape)).get, header)) for row in rows)
    return Tab(name, header if rows else fields, lines, rounded=True)


def _changes(changes: Json) -> Any:
    """A column for each changed value, while they are few."""
    cells = {dotted(route): value for route, value in parts_of(changes, Shape())}
    if len(cells) > _MOST_CHANGES:
        return in_words(changes)
    return {key: in_words(v) if v is None or type(v) is list else v for key, v in cells.items()}


def _exact(value: Any) -> Any:
    """A cell would round a seed of 19 digits."""
    return str(value) if type(value) is int and abs(value) > 10**15 else value


def _meaning(shape: Shape, route: Route) -> str:
    return shape.at(route).description.replace("`", "")
