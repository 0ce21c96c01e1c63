"""An instance's single values as inputs, before solving and for solving again."""

from collections.abc import Collection
from typing import NamedTuple

from app.files.shapes import Shape, shape_of
from app.report.labels import help_on, label_of, unit_label, value_label
from app.report.parts import Json
from app.report.words import setting
from app.schemas.model import Model
from app.schemas.structure import pair_fields_of, tables_of
from app.schemas.uncertain import is_distribution
from app.web.controls import Control, Kind, Option, put, typed

_UNITS = ("distance_unit", "currency", "quantity_unit")
_SHARES = ("min_reliability", "min_service_probability")
_MAIN = (
    *("objective", "transport_rate", "facility_count", "min_sites", "max_sites", "max_distance"),
    *("new_plants", "new_hubs", "price", "unit_cost", "unit_capacity", "budget"),
    *("uncollected_penalty", "min_service_probability", "unserved_cost", "service_distances"),
)
"""What most people set, in this order. So is whatever the instance sets or needs."""


class SettingsForm(NamedTuple):
    main: list[Control]
    units: list[Control]
    more: list[Control]

    def find(self, field: str) -> Control | None:
        return next((c for part in self for c in part if c.path[-1:] == (field,)), None)


def settings_form(model: Model, values: Json, by_lane: Collection[str] = ()) -> SettingsForm:
    """Each input edits `settings`. The fields in `by_lane` come from a sheet."""
    shape, pairs = shape_of(model.instance), pair_fields_of(model.instance)
    form = SettingsForm([], [], [])
    for name in dict.fromkeys((*_MAIN, *shape.fields)):
        is_matrix = name in pairs and (pairs[name].named or pairs[name].from_positions)
        if name not in shape.fields or name in tables_of(model.instance) or is_matrix:
            continue
        control = _control(name, shape.fields[name], values, name in by_lane)
        is_main = name in _MAIN or name in shape.required or values.get(name) is not None
        (form.units if name in _UNITS else form.main if is_main else form.more).append(control)
    return form


def _control(name: str, shape: Shape, values: Json, is_by_lane: bool) -> Control:
    key, label, now = f"setting-{name}", label_of(name), values.get(name)
    hint, path = help_on(name, shape.description), ("settings", name)
    if shape.choices:
        options = [
            Option(value_label(name, word), [put(word, *path)], word == (now or shape.default))
            for word in shape.choices
        ]
        return Control(key, label, "select", options, help=hint * (name not in _UNITS))
    kind: Kind = "text" if shape.is_text else "numbers"
    kind = "number" if shape.types & {"number", "integer"} else kind
    unit = unit_label(name, values.get("currency") or "", values.get("distance_unit") or "km")
    unit = "0 to 1" if name in _SHARES else unit
    if is_by_lane or (kind == "number" and isinstance(now, list | dict)):
        told = setting(now) if is_distribution(now) else "differs by lane"
        return Control(key, label, "fixed", value=told, unit=unit)
    example = {"currency": "such as $ or EUR", "quantity_unit": "such as pallets"}.get(name)
    return Control(
        key,
        label,
        kind,
        path=path,
        value=typed(now),
        placeholder=example or typed(shape.default),
        unit=unit,
        help=hint * (name not in _UNITS),
    )
