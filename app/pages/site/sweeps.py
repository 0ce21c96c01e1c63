"""What the sweep form offers for an instance, going by its model's schema."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from app.pages.report.case import Case
from app.pages.report.parts import Json
from app.pages.words import heading, is_number, setting
from app.schemas.model import Model
from app.schemas.structure import fields_of, tables_of

_MOST_SITES = 200
_MOST_COUNTS = 8


class Choice(NamedTuple):
    field: str
    label: str
    help: str
    suggestion: str
    """Values to try, as the form takes them."""


def sweep_choices(model: Model, case: Case) -> dict[str, list[Choice]]:
    """By group. Counts come first, since how many to open is the commonest question."""
    settings = sorted(_settings(model, case), key=lambda choice: " to " not in choice.suggestion)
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
    for name, (forms, description) in _forms(model).items():
        now = case.instance.get(name)
        words = [word for form in forms for word in form.get("enum", ())]
        kinds = {form.get("type") for form in forms}
        if isinstance(now, list | dict) or not (words or kinds & {"integer", "number"}):
            continue
        suggestion = ", ".join(words)
        if "integer" in kinds:
            suggestion = f"1 to {min(now or len(case.rows.get('sites', ())) or 4, _MOST_COUNTS)}"
            suggestion = suggestion if name != "min_sites" else ""
        elif is_number(now) and now:
            top = min(form.get("maximum", 2 * now) for form in forms)
            low = max(form.get("minimum", 0) for form in forms)
            tried = (min(max(now * share, low), top) for share in (0.8, 0.9, 1, 1.1, 1.2))
            suggestion = ", ".join(dict.fromkeys(f"{value:.10g}" for value in tried))
        today = "It is not set now." if now is None else f"It is {setting(now)} now."
        yield Choice(name, heading(name), f"{description.replace('`', '')} {today}", suggestion)


@cache
def _forms(model: Model) -> dict[str, tuple[list[Json], str]]:
    """Each field's alternatives in JSON Schema, and its description."""
    fields = model.instance.model_json_schema()["properties"]
    return {name: (list(_leaves(one)), one.get("description", "")) for name, one in fields.items()}


def _leaves(schema: Json) -> Iterator[dict[str, Any]]:
    branches = schema.get("anyOf") or schema.get("oneOf")
    if not branches:
        yield schema
    for branch in branches or ():
        yield from _leaves(branch)
