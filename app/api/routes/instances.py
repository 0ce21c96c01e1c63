"""Instances: store one, derive one from another, import one, list and delete them."""

import sys
from typing import Any

import orjson
from anyio import to_thread
from fastapi import APIRouter, Request, Response

from app.api.access import scope_of, service_of
from app.api.bodies import offload, read_body, take_in
from app.api.errors import PROBLEM_JSON
from app.api.openapi import json_schema, reference
from app.api.parameters import ByModel, Cursor, DryRun, Limit, ResourceId
from app.api.responses import BODY_REFUSALS, JSON, answer, gives, one_of, refuses, takes
from app.files.reading.form import JSON_FIELDS, MOST_PARTS, MULTIPART, import_form
from app.files.reading.request import ImportRequest
from app.intake.instances import read_instance
from app.schemas.reading import ImportCheck, ImportProblem, ImportSummary
from app.schemas.registry import MODELS
from app.schemas.requests import DerivedInstanceRequest, instance_request
from app.schemas.resources import InstanceCheck, InstanceList, InstanceSummary
from app.store import instances
from app.store.records import InstanceRecord

router = APIRouter(prefix="/instances", tags=["instances"])

STORED_OR_CHECKED = gives("Valid, and not stored.", InstanceCheck) | gives(
    "Stored.", InstanceSummary, *BODY_REFUSALS, 404, status=201
)

_IMPORTED = gives("Valid, and not stored.", ImportCheck) | gives(
    "Stored.", ImportSummary, *BODY_REFUSALS, 422, status=201
)
_IMPORTED[415]["description"] = f"The body is not {MULTIPART}, plain or gzipped."
_IMPORTED[422]["content"] = {PROBLEM_JSON: {"schema": reference(ImportProblem)}}
_REQUESTS = {"anyOf": [*one_of(instance_request)["oneOf"], reference(DerivedInstanceRequest)]}
_EXAMPLES = {
    name: {key: orjson.loads(model.example())[key] for key in ("model", "name", "instance")}
    for name, model in MODELS.items()
}


def _import_form() -> dict[str, Any]:
    """A form's fields are text: they are never null, and objects come as JSON."""
    fields: dict[str, Any] = {
        "files": {
            "type": "array",
            "items": {"type": "string", "format": "binary"},
            "minItems": 1,
            "maxItems": MOST_PARTS,
            "description": "A workbook, CSV, TSV or GeoJSON files, or a zip of them. Sheets and "
            "columns are recognized by their words and their content.",
        }
    }
    for name, field in json_schema(ImportRequest)["properties"].items():
        as_json = {"type": "string", "contentMediaType": JSON, "default": "{}"}
        kind = as_json if name in JSON_FIELDS else field.get("anyOf", [field])[0]
        fields[name] = kind | {"description": field["description"]}
    form = {"type": "object", "properties": fields, "required": ["files"]}
    content = {MULTIPART: {"schema": form | {"additionalProperties": False}}}
    return {"requestBody": {"required": True, "content": content}}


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


@router.post("/import", status_code=201, responses=_IMPORTED, openapi_extra=_import_form())
async def import_instance(request: Request, dry_run: DryRun = False) -> Response:
    """Store an instance from spreadsheets. `reading` tells what was taken for what.

    Read the `warnings` of severity `check`. Each error's `message` names the file, sheet, row
    and column; its `pointer` is `/files/N`, or leads into `settings` or `mapping`.
    """
    body, kind = await read_body(request), request.headers.get("content-type", "")
    limit = service_of(request).settings.max_body_bytes
    # However few its bytes, a zip or a sparse matrix may unfold into much work.
    imported = await offload(sys.maxsize, import_form, body, kind, limit, dry_run)
    record, reading = imported.record, imported.reading
    if dry_run:
        return answer(ImportCheck.model_validate(vars(record) | {"reading": reading}))
    stored = await to_thread.run_sync(instances.add, scope_of(request), record)
    summary = ImportSummary.model_validate(vars(stored) | {"reading": reading})
    return answer(summary, 201, {"Location": f"/v1/instances/{stored.id}"})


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
