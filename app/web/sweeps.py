"""What the sweep form offers for an instance, going by its model's schema."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from app.report.case import Case
from app.report.parts import Json
from app.report.words import heading, is_number, setting
from app.schemas.instance import BaseInstance
from app.schemas.model import Model
from app.schemas.structure import fields_of, pair_fields_of, tables_of

_MOST_SITES = 200


class Choice(NamedTuple):
    field: str
    label: str
    help: str
    suggestion: str
    """Values to try, as the form takes them."""


def sweep_choices(model: Model, case: Case) -> dict[str, list[Choice]]:
    """By group. Counts come first, since how many to open is the commonest question."""
    settings = list(_settings(model, case))
    settings.sort(
        key=lambda c: (c.field != "max_sites", " to " not in c.suggestion, not c.suggestion)
    )
    statuses = [
        Choice(f"{table}.{row_id}.status", case.label(table, row_id), "", "open, closed")
        for table, schema in tables_of(model.instance).items()
        if "status" in schema.model_fields
        for row_id in list(case.rows.get(table, ()))[:_MOST_SITES]
    ]
    return {"A setting": settings, "Whether a site is open": statuses}


def limits_of(model: Model, instance: Json) -> dict[str, str]:
    """The limits that are set, and that a sweep may do without."""
    return {
        name: f"{heading(name)} ({setting(instance[name])})"
        for name, field in fields_of(model.instance).items()
        if name.startswith(("min_", "max_", "budget"))
        and field.default is None
        and is_number(instance.get(name))
    }


def _settings(model: Model, case: Case) -> Iterator[Choice]:
    for name, field in _fields(model).items():
        now, forms = case.instance.get(name, field.get("default")), list(_forms(field))
        is_plain = any("enum" in f or f.get("type") in ("integer", "number") for f in forms)
        is_unused = now is None and name in pair_fields_of(model.instance)
        if is_plain and not is_unused and not isinstance(now, list | dict):
            text = field.get("description", "").replace("`", "")
            if case.instance:
                text += " It is not set now." if now is None else f" It is {setting(now)} now."
            yield Choice(name, heading(name), text, _suggestion(name, now, forms))


def _suggestion(name: str, now: Any, forms: list[Json]) -> str:
    if words := [word for form in forms for word in form.get("enum", ())]:
        return ", ".join(words)
    if any(form.get("type") == "integer" for form in forms) and (now or name.startswith("max_")):
        middle = int(now or 4)
        return f"{max(middle - 3, 1)} to {middle + 1}"
    if not now:
        return ""
    low = max(form.get("minimum", 0) for form in forms)
    high = min(form.get("maximum", math.inf) for form in forms)
    step = min(now / 10, (high - now) / 2) or now / 10
    tried = (now + k * step for k in range(-2, 3))
    return ", ".join(f"{value:.10g}" for value in tried if low <= round(value, 12) <= high)


@cache
def _fields(model: Model) -> dict[str, Json]:
    fields = model.instance.model_json_schema()["properties"]
    return {name: field for name, field in fields.items() if name not in BaseInstance.model_fields}


def _forms(schema: Json) -> Iterator[Json]:
    """A field's alternatives in JSON Schema."""
    branches = schema.get("anyOf") or schema.get("oneOf")
    if not branches:
        yield schema
    for branch in branches or ():
        yield from _forms(branch)
