"""Scenario columns that are headed by ids alone, and so hold the amounts themselves."""

from statistics import fmean
from typing import Any

from app.files.reading.sources import Source
from app.files.reading.values.cells import Context
from app.files.reading.values.rows import Row

_TABLES = {"supply": "sources", "demand": "customers"}
_LARGEST_FACTOR = 10


def by_id(source: Source, name: str) -> set[str]:
    """The ids whose column has no other heading."""
    picks = ((route, pick.column) for route, pick in source.picks.items() if route[0] == name)
    return {
        str(route[1])
        for route, column in picks
        if route[1:] and column and column.heading.casefold() == str(route[1]).casefold()
    }


def settle_amounts(context: Context, source: Source, data: dict[str, Any]) -> None:
    """A place with no amount of its own takes the scenarios' mean. `demand` is kept as factors."""
    for name, table in _TABLES.items():
        ids, rows = by_id(source, name), data.get(table)
        if not ids or not isinstance(rows, list) or data.get("demands"):
            continue
        maps = [row[name] for row in data["scenarios"] if isinstance(row.get(name), dict)]
        places: list[Row] = [
            row for row in rows if isinstance(row, dict) and str(row.get("id")) in ids
        ]
        values = {own: [one[own] for one in maps if type(one.get(own)) is float] for own in ids}
        lacking = [row for row in places if name not in row and values[str(row["id"])]]
        for row in lacking:
            row[name] = fmean(min(value, 1e300) for value in values[str(row["id"])])
        if lacking:
            message = f"No column gives the {name}, so the mean of these scenarios was taken."
            context.warnings.add("assumed_demand", "note", source.sheet.place, message)
        large = any(value >= _LARGEST_FACTOR for own in values.values() for value in own)
        if name == "demand" and (lacking or large):
            _as_factors(source, places, maps)
        elif name == "demand":
            message = "The numbers under the customers' ids were read as factors of their demand."
            context.warnings.add("assumed_field", "check", source.sheet.place, message)


def _as_factors(source: Source, customers: list[Row], maps: list[dict[str, Any]]) -> None:
    for row in customers:
        own, base = str(row["id"]), row.get("demand")
        base = base.get("mean") if isinstance(base, dict) else base
        for amounts in (one for one in maps if type(one.get(own)) is float and one[own]):
            if type(base) not in (int, float) or not base:
                message = f"The scenarios scale each demand, so {own!r} needs one above 0."
                raise source.sheet.place.refusal(message)
            amounts[own] /= base
