"""Instances: store one, derive one from another, list and delete them."""

import orjson
from anyio import to_thread
from fastapi import APIRouter, Request, Response

from app.api.access import scope_of
from app.api.bodies import take_in
from app.api.openapi import reference
from app.api.parameters import ByModel, Cursor, DryRun, Limit, ResourceId
from app.api.responses import BODY_REFUSALS, answer, gives, one_of, refuses, takes
from app.intake.instances import read_instance
from app.schemas.registry import MODELS
from app.schemas.requests import DerivedInstanceRequest, instance_request
from app.schemas.resources import InstanceCheck, InstanceList, InstanceSummary
from app.store import instances
from app.store.records import InstanceRecord

router = APIRouter(prefix="/instances", tags=["instances"])

STORED_OR_CHECKED = gives("Valid, and not stored.", InstanceCheck) | gives(
    "Stored.", InstanceSummary, *BODY_REFUSALS, 404, status=201
)

_REQUESTS = {"anyOf": [*one_of(instance_request)["oneOf"], reference(DerivedInstanceRequest)]}
_EXAMPLES = {
    name: {key: orjson.loads(model.example())[key] for key in ("model", "name", "instance")}
    for name, model in MODELS.items()
}


async def store_or_check(request: Request, record: InstanceRecord, dry_run: bool) -> Response:
    if dry_run:
        return answer(InstanceCheck.model_validate(vars(record)))
    stored = await to_thread.run_sync(instances.add, scope_of(request), record)
    return answer(stored, 201, {"Location": f"/v1/instances/{stored.id}"})


@router.post(
    "", status_code=201, responses=STORED_OR_CHECKED, openapi_extra=takes(_REQUESTS, _EXAMPLES)
)
async def create_instance(request: Request, dry_run: DryRun = False) -> Response:
    """Store an instance, or with `base_id` and `changes` a changed copy of a stored one."""
    return await store_or_check(request, await take_in(request, read_instance), dry_run)


@router.get("", responses=gives("A page of instances.", InstanceList))
def list_instances(
    request: Request, model: ByModel = None, limit: Limit = 50, cursor: Cursor = None
) -> Response:
    """The stored instances, newest first, without their data."""
    return answer(instances.page(scope_of(request), limit, cursor, model))


@router.delete("/{id}", status_code=204, responses=refuses(404, 409))
def delete_instance(request: Request, id: ResourceId) -> None:
    """Delete an instance that no job or study uses."""
    instances.delete(scope_of(request), id)
