"""A result or a study as tables: its figures in a summary, and each list of rows by itself."""

from collections.abc import Iterator
from typing import Any

from app.files.shapes import ENDS, Route, Shape, dotted, shape_of
from app.files.writing.tabs import Tab
from app.schemas import requests
from app.schemas.registry import MODELS

Json = dict[str, Any]

_HEADLINES = ("model", "outcome", "objective", "sense", "bound", "bound_kind", "gap")
_NOTICES = ("reasons", "warnings")
_MOST_CHANGES = 25  # 500 variants with as many each still fit a sheet's columns


def result_tabs(result: Json, name: str | None) -> list[Tab]:
    shape = shape_of(requests.result(MODELS[result["model"]]))
    own = shape.fields["solution"]
    figures = [
        *parts_of(result["solution"] or {}, own),
        *parts_of({"history": result["history"]}, shape),
    ]
    rows: list[list[Any]] = [["name", name, "A label."]] if name else []
    rows += [[key, result[key], _meaning(shape, (key,))] for key in _HEADLINES]
    rows += [[key[:-1], n["message"], n["code"]] for key in _NOTICES for n in result[key]]
    tabs = []
    for route, value in figures:
        if isinstance(value, dict):
            tabs.append(Tab(dotted(route), ["id", "value"], value.items(), rounded=True))
        elif is_table(value, own.at(route)):
            tabs.append(_table(dotted(route), value, own.at((*route, 0))))
        elif value is not None:
            rows += [[dotted(at), cell, _meaning(own, route)] for at, cell in _cells(value, route)]
    others = [key for key in result if key not in (*_HEADLINES, *_NOTICES, "solution", "history")]
    rows += [[key, result[key], _meaning(shape, (key,))] for key in others]
    return [Tab("summary", ["name", "value", "meaning"], rows, rounded=True), *tabs]


def study_tabs(study: Json) -> list[Tab]:
    model = MODELS[study["model"]]
    figures = ("name", "status", "outcome", "objective", "bound", "gap", "sense", "plan")
    rows = [
        {key: row[key] for key in figures}
        | {"changes": _changes(row["changes"]), "reasons": [n["message"] for n in row["reasons"]]}
        | {"job_id": row["job_id"]}
        for row in study["rows"]
    ]
    about = flat({key: value for key, value in study.items() if key != "rows"}, Shape())
    return [
        _table("summary", rows, Shape(fields={"plan": shape_of(model.plan)})),
        Tab("study", ["name", "value"], [(key, _exact(value)) for key, value in about.items()]),
    ]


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


def _table(name: str, rows: list[Json], shape: Shape) -> Tab:
    """A column that is empty in every row is left out."""
    filled: dict[str, bool] = {}
    for row in rows:
        for key, cell in flat(row, shape).items():
            filled[key] = filled.get(key, False) or cell not in (None, "")
    fields = list(rows[0] if rows else shape.fields)
    header = sorted(filter(filled.get, filled), key=lambda key: fields.index(key.split(".")[0]))
    lines = (list(map(flat(row, shape).get, header)) for row in rows)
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
