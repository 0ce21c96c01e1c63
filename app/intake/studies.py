"""Study requests: named variants, or a sweep that stands for them."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import orjson

from app.intake.instances import derive, model_named, record_of, referred
from app.intake.jobs import check_method, method_of, request_hash
from app.intake.parsing import parse_object
from app.schemas.faults import Fault, InvalidInputError, Path, quoted, refuse
from app.schemas.requests import MAX_VARIANTS, study_request
from app.schemas.validation import validate
from app.store.records import InstanceRecord, Json, NewJob, NewStudy


def read_study(body: bytes, stored: InstanceRecord | None = None, *, max_bytes: int) -> NewStudy:
    """`max_bytes` limits the variants' instances together, since each is checked and stored."""
    data = parse_object(body)
    model = model_named(data.get("model"))
    request = validate(study_request(model), data)
    field = "sweep" if request.sweep else "variants"
    count = _count(request)
    base = referred(stored, request.instance_id, model.name)
    method, size = method_of(request), 0
    variants: list[NewJob] = []
    for name, changes, at in _cases(request, base):
        try:
            instance = derive(base, changes, at)
            check_method(model, instance, request)
        except InvalidInputError as refusal:
            raise InvalidInputError([_named(f, name, request) for f in refusal.faults]) from None
        record = record_of(model, name, instance)
        size += record.size
        if size + (count - len(variants) - 1) * min(base.size, record.size) > max_bytes:
            limit = f"{max_bytes / 2**20:g} MB (4 × MAX_BODY_MB)"
            message = f"The {count} variants' instances together pass the limit of {limit}."
            refuse([Fault((field,), message)])
        variants.append(NewJob(model.name, name, record, method, changes=_storable(changes)))
    fingerprint = request_hash(data)
    return NewStudy(model.name, request.name, request.instance_id, method, fingerprint, variants)


def _count(request: Any) -> int:
    if bool(request.variants) == bool(request.sweep):
        refuse([Fault(("variants",), "Give either variants or sweep, and not both.")])
    if request.variants:
        names = [variant.name for variant in request.variants]
        refuse(
            Fault(("variants", index, "name"), f"Two variants are named {quoted(name)}.")
            for index, name in enumerate(names)
            if name in names[:index]
        )
        return len(names)
    sizes = [len(values) for values in request.sweep.values()]
    if sum(map(math.log2, sizes)) > 30 or math.prod(sizes) > MAX_VARIANTS:
        message = f"The sweep's combinations are over the limit of {MAX_VARIANTS} variants."
        refuse([Fault(("sweep",), message)])
    return math.prod(sizes)


def _cases(request: Any, base: InstanceRecord) -> Iterator[tuple[str, Json, Path]]:
    for index, variant in enumerate(request.variants or ()):
        yield variant.name, variant.changes, ("variants", index, "changes")
    if not request.sweep:
        return
    data = orjson.loads(base.json)
    ids = {row.get("id") for rows in data.values() if _is_table(rows) for row in rows}
    paths = [_split(field, ids) for field in request.sweep]
    for values in itertools.product(*request.sweep.values()):
        changes: Json = {}
        for field, path, value in zip(request.sweep, paths, values, strict=True):
            changes = _with(changes, path, value, field)
        shown = (f"{field}={_shown(v)}" for field, v in zip(request.sweep, values, strict=True))
        yield ", ".join(shown)[:500].replace("\0", " "), changes, ("sweep",)


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _split(field: str, ids: set[str]) -> list[str]:
    """`sites.St. Louis.status` has three parts, if that is a site's id."""
    parts, path = field.split(".", 31), []
    while parts:
        length = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in ids), 1)
        path.append(".".join(parts[:length]))
        del parts[:length]
    return path


def _with(changes: Any, path: list[str], value: Any, field: str) -> Json:
    key, *rest = path
    if not isinstance(changes, dict) or (key in changes and not rest):
        refuse([Fault(("sweep", field), f"{quoted(field)} overlaps another swept field.")])
    return {**changes, key: _with(changes.get(key, {}), rest, value, field) if rest else value}


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else orjson.dumps(_storable(value)).decode()


def _storable(value: Any) -> Any:
    """Whole numbers of over 64 bits become floats, as they do in the instance."""
    if isinstance(value, dict):
        return {key: _storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_storable(item) for item in value]
    if isinstance(value, int) and abs(value) >= 2**63:
        return float(max(min(value, 1e308), -1e308))
    return value


def _named(fault: Fault, name: str, request: Any) -> Fault:
    path = fault.path
    if path[:1] == ("sweep",):
        inside = ".".join(map(str, path[1:])) + "."
        path = ("sweep", *[field for field in request.sweep if inside.startswith(field + ".")][:1])
    return Fault(path, f"Variant {quoted(name)}: {fault.message}")
