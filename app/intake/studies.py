"""Study requests: named variants, or a sweep that stands for them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import orjson

from app.intake import sweeps
from app.intake.instances import model_named, referred
from app.intake.jobs import method_of, request_hash
from app.intake.parsing import parse_object
from app.intake.variant_checks import Case, VariantChecker
from app.schemas.faults import Fault, InvalidInputError, quoted, refuse
from app.schemas.model import Model
from app.schemas.requests import job_request, study_request
from app.schemas.validation import validate
from app.store.records import InstanceRecord, Json, NewStudy, NewVariant


def read_study(body: bytes, stored: InstanceRecord | None = None, *, max_bytes: int) -> NewStudy:
    """`max_bytes` limits the variants that have to be made whole in order to check them."""
    given = parse_object(body)
    model = model_named(given.get("model"))
    request = validate(study_request(model), given)
    refuse(_faults(request))
    base = referred(stored, request.instance_id, model.name)
    data = orjson.loads(base.json)
    cases = list(_cases(model, request, data))
    checker = VariantChecker(base, data, cases, max_bytes)
    variants: list[NewVariant] = []
    for case in cases:
        try:
            variants.append(checker.checked(case))
        except InvalidInputError as refusal:
            raise InvalidInputError([_named(f, case, request) for f in refusal.faults]) from None
    method, fingerprint = method_of(request), request_hash(given)
    return NewStudy(model.name, request.name, request.instance_id, method, fingerprint, variants)


def _faults(request: Any) -> Iterator[Fault]:
    if bool(request.variants) == bool(request.sweep):
        yield Fault(("variants",), "Give either variants or sweep, and not both.")
    elif request.sweep:
        sweeps.refuse_if_too_many(request.sweep)
    names = [variant.name for variant in request.variants or ()]
    for index, name in enumerate(names):
        if name in names[:index]:
            yield Fault(("variants", index, "name"), f"Two variants are named {quoted(name)}.")


def _cases(model: Model, request: Any, data: Json) -> Iterator[Case]:
    for name, changes in sweeps.combinations(request.sweep, data) if request.sweep else ():
        yield Case(name, changes, ("sweep",), request)
    for index, variant in enumerate(request.variants or ()):
        case = Case(variant.name, variant.changes, ("variants", index, "changes"), request)
        if own := {
            key: value for key in ("method", "plan") if (value := getattr(variant, key)) is not None
        }:
            try:
                valid = validate(job_request(model), own | {"model": model.name})
            except InvalidInputError as refusal:
                raise InvalidInputError(
                    [_named(f, case, request) for f in refusal.faults]
                ) from None
            how = request.model_copy(update={key: getattr(valid, key) for key in own})
            case = replace(case, how=how, has_own_plan="plan" in own)
        yield case


def _named(fault: Fault, case: Case, request: Any) -> Fault:
    """The fault with its variant's name, and its place in the request."""
    path, first = fault.path, fault.path[0] if fault.path else None
    if first == "sweep":
        inside = ".".join(map(str, path[1:])) + "."
        path = ("sweep", *[field for field in request.sweep if inside.startswith(field + ".")][:1])
    elif first in ("method", "plan") and request.variants:
        variant = request.variants[case.at[1]]
        is_own = getattr(variant, first) is not None or (variant.method and request.plan is None)
        path = (*case.at[:2], *path) if is_own else path
    return replace(fault, path=path, message=f"Variant {quoted(case.name)}: {fault.message}")
