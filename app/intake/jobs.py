"""Job requests."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import orjson

from app.intake.instances import checked, model_named, opened, record_of, referred
from app.intake.parsing import parse_object
from app.schemas.faults import Fault, quoted, refuse, under
from app.schemas.instance import BaseInstance
from app.schemas.model import Model
from app.schemas.requests import job_request
from app.schemas.validation import validate
from app.store.records import InstanceRecord, Method, NewJob


def read_job(body: bytes, stored: InstanceRecord | None = None) -> NewJob:
    data = parse_object(body)
    model = model_named(data.get("model"))
    request = validate(job_request(model), data)
    if (request.instance is None) == (request.instance_id is None):
        refuse([Fault(("instance",), "Give either instance or instance_id, and not both.")])
    if request.instance is None:
        instance = opened(referred(stored, request.instance_id, model.name))
    else:
        instance = checked(request.instance, ("instance",))
    check_method(model, instance, request)
    source = request.instance_id or record_of(model, request.name, instance)
    return NewJob(model.name, request.name, source, method_of(request), request_hash(data))


def check_method(model: Model, instance: BaseInstance, request: Any) -> None:
    """Refuse a method, options or a plan that do not suit the instance."""
    if request.plan is not None:
        refuse(under(("plan",), _plan_faults(instance, request.plan)))
    elif request.method == "evaluate":
        refuse([Fault(("plan",), "The method evaluate needs a plan to cost.")])
    refuse(model.job_faults(instance, request.method, request.options, request.plan))


def method_of(request: Any) -> Method:
    plan = request.plan and request.plan.model_dump(mode="json", exclude_none=True)
    return Method(request.method, request.options.model_dump(mode="json"), plan)


def request_hash(data: dict[str, Any]) -> str:
    """The same for bodies that differ only in spacing and in the order of keys."""
    try:
        text = orjson.dumps(data, option=orjson.OPT_SORT_KEYS)
    except orjson.JSONEncodeError:  # a whole number of over 64 bits
        text = repr(data).encode()
    return hashlib.sha256(text).hexdigest()


def _plan_faults(instance: BaseInstance, plan: Any) -> Iterator[Fault]:
    for _, fault in instance.reference_faults([plan]):
        yield Fault(fault.path, f"In the plan, {fault.message}")
    for name, value in plan:
        if isinstance(value, list):
            ids = Counter(getattr(item, "id", item) for item in value)
            for repeated in (key for key, count in ids.items() if count > 1):
                yield Fault((name,), f"The plan's {name} lists {quoted(repeated)} twice.")
