"""What if any one setting, or a site's status, is another? Going by the model's schema."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from app.report.labels import label_of, value_label
from app.report.parts import Json
from app.report.story import Story
from app.report.words import setting, shortened
from app.schemas.instance import BaseInstance
from app.schemas.model import Model
from app.schemas.registry import MODELS
from app.schemas.structure import tables_of
from app.web.controls import typed
from app.web.what_if.question import Choice, Question
from app.web.what_if.values import refuse_values, values_in

_MOST_SITES = 200
_MOST_TRIED = 20_000
"""Rows and lanes. The suggestions for a larger instance are not checked beforehand."""
_COUNTS = "min_sites", "max_sites", "facility_count", "new_plants", "new_hubs"
"""These have questions of their own."""


def setting_question(story: Story) -> Question:
    model = MODELS[story.result["model"]]
    statuses = {
        f"{table}.{row_id}.status": (table, row_id)
        for table, schema in tables_of(model.instance).items()
        if "status" in schema.model_fields
        for row_id, row in list(story.rows.get(table, {}).items())[:_MOST_SITES]
        if model.name != "market_entry" or row.get("owner") == "entrant"
    }
    choices = sorted(_settings(model, story), key=lambda choice: not choice.suggestion)
    choices += [
        Choice(key, f"Status of {shortened(story.label(*row), 50)}", "open, closed")
        for key, row in statuses.items()
    ]

    def variant(key: str, value: Any) -> Json:
        if key in statuses:
            table, row_id = statuses[key]
            name = f"{shortened(story.label(table, row_id), 120)} {setting(value)}"
            return {"name": name[:200], "changes": {table: {row_id: {"status": value}}}}
        if key not in _fields(model):
            refuse_values("Choose a setting.")
        text = value_label(key, value).lower() if isinstance(value, str) else setting(value)
        return {"name": f"{label_of(key)}: {text}"[:200], "changes": {key: value}}

    return Question(
        "setting",
        "Another setting?",
        "What if",
        lambda key, text: [variant(key, value) for value in values_in(text)],
        "Values",
        choices[0].suggestion,
        choices,
    )


def _settings(model: Model, story: Story) -> Iterator[Choice]:
    is_valid = _validity(model, story.instance)
    for name, field in _fields(model).items():
        now, forms = story.instance.get(name, field.get("default")), list(_forms(field))
        is_plain = any("enum" in f or f.get("type") in ("integer", "number") for f in forms)
        is_unused = now is None and any(form.get("type") == "array" for form in forms)
        is_unused |= name == "detour" and name not in story.instance
        if not is_plain or is_unused or isinstance(now, list | dict) or name in _COUNTS:
            continue
        values = [value for value in _suggestions(now, forms) if is_valid(name, value)]
        if len(values) != 1:
            note = "It is not set now." if now is None else f"It is {setting(now)} now."
            yield Choice(name, label_of(name), typed(values), note)


def _validity(model: Model, data: Json) -> Callable[[str, Any], bool]:
    """Whether a setting may take a value, given all the others."""
    lists = [value for value in data.values() if isinstance(value, list | dict)]
    if math.prod(sorted(map(len, lists))[-2:]) > _MOST_TRIED:
        return lambda name, value: True
    instance = model.instance.model_validate(data)
    return lambda name, value: not any(instance.model_copy(update={name: value}).faults())


def _suggestions(now: Any, forms: list[Json]) -> list[Any]:
    if words := [word for form in forms for word in form.get("enum", ())]:
        return words
    if not now:
        return []
    low = max(form.get("minimum", 0) for form in forms)
    high = min(form.get("maximum", math.inf) for form in forms)
    is_whole = any(form.get("type") == "integer" for form in forms)
    step = 1 if is_whole else min(now / 10, (high - now) / 3) or now / 10
    if not is_whole:
        step = float(f"{step:.1g}")
    tried = (round(now + k * step, 12) for k in range(-2, 3))
    return [value for value in tried if low <= value <= high]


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
