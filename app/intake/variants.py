"""A study's variant as a recipe: writing one down, and following it to the instance."""

from typing import Any

import orjson

from app.bundle import release
from app.intake.changes import apply_changes
from app.intake.instances import placed_tables, record_of, with_inheritance
from app.schemas.base import id_text
from app.schemas.instance import BaseInstance
from app.schemas.registry import MODELS
from app.schemas.validation import validate
from app.store.records import InstanceRecord, Json, Recipe

_FOUND = {"lat", "lon", "found_as", "found_by"}


def recipe_for(changes: Json, places: Json, carried: list[str]) -> Recipe:
    return Recipe(changes=storable(changes), places=places, carried=carried, release=release())


def places_found(data: Json, instance: BaseInstance) -> Json:
    """What looking up the places of `data` has added to it."""
    places: Json = {}
    for table in placed_tables(instance):
        for given, row in zip(data.get(table, ()), instance.rows(table), strict=True):
            if row.lat is not None and given.get("lat") is None:
                places.setdefault(table, {})[row.id] = row.model_dump(include=_FOUND)
    if places and instance.country:
        places["country"] = instance.country
    return places


def variant_of(base: InstanceRecord, recipe: Recipe) -> BaseInstance:
    """Nothing is looked up again."""
    schema = MODELS[base.model].instance
    data = apply_changes(schema, orjson.loads(base.json), recipe["changes"], ())
    for name, found in recipe["places"].items():
        if name == "country":
            data[name] = found
        else:
            data[name] = [row | found.get(id_text(row["id"]), {}) for row in data[name]]
    instance = validate(schema, data)
    instance.check()
    return instance


def follow(base: InstanceRecord, recipe: Recipe) -> InstanceRecord:
    """`base` is as the store gives it with a recipe: under the variant's name."""
    record = record_of(MODELS[base.model], base.name, variant_of(base, recipe))
    return with_inheritance(record, base, recipe["carried"])


def storable(value: Any) -> Any:
    """Whole numbers of over 64 bits become floats, as they do in the instance."""
    if isinstance(value, dict):
        return {key: storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [storable(item) for item in value]
    if isinstance(value, int) and abs(value) >= 2**63:
        return float(max(min(value, 1e308), -1e308))
    return value
