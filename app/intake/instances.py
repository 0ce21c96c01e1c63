"""Instances: given whole, or derived from a stored one."""

from collections.abc import Callable, Collection
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeVar

import orjson

from app.intake.changes import apply_changes
from app.intake.parsing import parse_object
from app.intake.position_warnings import position_warnings
from app.schemas.faults import Fault, InvalidInputError, Path, quoted, refuse, suggestion
from app.schemas.instance import BaseInstance
from app.schemas.model import Model
from app.schemas.registry import MODELS
from app.schemas.requests import DerivedInstanceRequest, instance_request
from app.schemas.structure import tables_of
from app.schemas.tables import Row
from app.schemas.validation import validate
from app.store.records import InstanceRecord, Json, packed

T = TypeVar("T")

_may_load_places = ContextVar("may_load_places", default=True)


class NeedsPlacesError(Exception):
    """Work that was to go `without_places` has a town or a postcode to look up."""


class NeedsInstanceError(Exception):
    """The request refers to the stored instance with this id: read it again, given that one."""


def read_instance(body: bytes, stored: InstanceRecord | None = None) -> InstanceRecord:
    data = parse_object(body)
    if "base_id" in data or ("changes" in data and "instance" not in data):
        derived = validate(DerivedInstanceRequest, data)
        base = referred(stored, derived.base_id, derived.model)
        model = MODELS[base.model]
        _, instance = changed(
            model.instance, orjson.loads(base.json), derived.changes, ("changes",)
        )
        record = record_of(model, derived.name, instance)
        return with_inheritance(record, base, import_warnings(base))
    model = model_named(data.get("model"))
    request = validate(instance_request(model), data)
    return record_of(model, request.name, checked(request.instance, ("instance",)))


def checked(instance: BaseInstance, at: Path = ()) -> BaseInstance:
    """Refuse an unsound instance, and locate the rows that name a town or a postcode."""
    tables = placed_tables(instance)
    spots = [
        (table, index)
        for table in tables
        for index, row in enumerate(instance.rows(table))
        if row.is_to_be_located
    ]
    if spots and not any(row.x is not None for table in tables for row in instance.rows(table)):
        if not _may_load_places.get():
            raise NeedsPlacesError
        from app.intake.locating import located  # slow to import, and seldom needed

        return located(instance, spots, at)
    instance.check(at)
    return instance


def placed_tables(instance: BaseInstance) -> list[str]:
    """Those whose rows have ids, and may have positions."""
    return [name for name, row in tables_of(type(instance)).items() if issubclass(row, Row)]


def without_places(work: Callable[..., T], *arguments: Any) -> T:
    token = _may_load_places.set(False)
    try:
        return work(*arguments)
    finally:
        _may_load_places.reset(token)


def model_named(name: Any) -> Model:
    if isinstance(name, str) and name in MODELS:
        return MODELS[name]
    given = f", not {quoted(name)}.{suggestion(name, MODELS)}" if isinstance(name, str) else "."
    raise InvalidInputError([Fault(("model",), f"model must be one of {', '.join(MODELS)}{given}")])


def referred(stored: InstanceRecord | None, wanted: str, model: str | None) -> InstanceRecord:
    if stored is None:
        raise NeedsInstanceError(wanted)
    if model not in (None, stored.model):
        message = f"The instance {wanted} is one of {stored.model}, not of {quoted(model)}."
        refuse([Fault(("model",), message)])
    return stored


def record_of(model: Model, name: str | None, instance: BaseInstance) -> InstanceRecord:
    """For an instance that is `checked`."""
    text = instance.model_dump_json(exclude_unset=True, exclude_none=True).encode()
    warnings = warnings_of(instance)
    return InstanceRecord(model.name, name, instance.sense, warnings, len(text), packed(text))


def warnings_of(instance: BaseInstance) -> list[Json]:
    return [w.model_dump() for w in (*position_warnings(instance), *instance.warnings())]


def import_warnings(record: InstanceRecord) -> list[str]:
    """The codes of its warnings that came from reading its files: its data cannot give them."""
    if not record.warnings:
        return []
    own = {warning["code"] for warning in warnings_of(opened(record))}
    return sorted({warning["code"] for warning in record.warnings} - own)


def with_inheritance(
    derived: InstanceRecord, base: InstanceRecord, codes: Collection[str]
) -> InstanceRecord:
    """With its base's extra columns, and its base's warnings that have these codes."""
    carried = [w for w in base.warnings if w["code"] in codes and w not in derived.warnings]
    return replace(derived, warnings=carried + derived.warnings, extras=base.extras)


def opened(record: InstanceRecord) -> Any:
    return MODELS[record.model].instance.model_validate(orjson.loads(record.json))


def changed(
    schema: type[BaseInstance], base: Json, changes: Json, at: Path, *, locate: bool = True
) -> tuple[Json, BaseInstance]:
    """The changed data, and its instance. A fault points at the change that is nearest to it."""
    data = apply_changes(schema, base, changes, at)
    try:
        instance = validate(schema, data)
        if locate:
            return data, checked(instance)
        instance.check()
        return data, instance
    except InvalidInputError as refusal:
        faults = [replace(f, path=at + _within(changes, data, f.path)) for f in refusal.faults]
        raise InvalidInputError(faults) from None


def _within(changes: Any, data: Any, path: Path) -> Path:
    found: list[str | int] = []
    for part in path:
        try:
            data = data.get(part) if isinstance(data, dict) else data[part]
            by_id = isinstance(changes, dict) and isinstance(part, int)
            keys = [part] if not by_id else [data[k] for k in ("id", "from", "to") if k in data]
            for key in keys:
                changes = changes[key]
                found.append(key)
        except (LookupError, TypeError):
            break
    return tuple(found)
