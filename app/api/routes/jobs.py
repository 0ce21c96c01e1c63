"""Jobs: submit, poll, follow, cancel and delete."""

import orjson
from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from app import logs
from app.api.access import scope_of, service_of
from app.api.bodies import take_in
from app.api.openapi import reference
from app.api.parameters import (
    ById,
    ByModel,
    ByStatus,
    Cursor,
    IdempotencyKey,
    Limit,
    ResourceId,
    Wait,
)
from app.api.responses import BODY_REFUSALS, JSON, answer, gives, one_of, refuses, takes
from app.api.waiting import events, finished
from app.intake.jobs import read_job
from app.schemas.registry import MODELS
from app.schemas.requests import job_request
from app.schemas.resources import Job, JobList
from app.store import jobs
from app.store.records import NewJob

router = APIRouter(prefix="/jobs", tags=["jobs"])

_EXAMPLES = {name: orjson.loads(model.example()) for name, model in MODELS.items()}
_EVENT_STREAM = "text/event-stream"
_EVENT = {
    "type": "object",
    "properties": {
        "event": {"type": "string", "enum": ["progress", "status"]},
        "data": {"type": "string", "contentMediaType": JSON, "contentSchema": reference(Job)},
    },
}


async def submit(request: Request, new: NewJob, key: str | None = None) -> Job:
    service = service_of(request)
    job = await to_thread.run_sync(jobs.submit, scope_of(request), new, key, service.settings)
    logs.job_id.set(job.id)
    if job.status == "queued":
        service.dispatcher.announce([job.id])
    return job


@router.post(
    "",
    status_code=202,
    responses=gives("Accepted, and on disk.", Job, *BODY_REFUSALS, 404, 409, 429, status=202),
    openapi_extra=takes(one_of(job_request), _EXAMPLES),
)
async def create_job(
    request: Request, wait: Wait = 0, idempotency_key: IdempotencyKey = None
) -> Response:
    """Solve an instance. Poll the job at `Location`, then fetch its result."""
    job = await submit(request, await take_in(request, read_job), idempotency_key)
    job = await finished(request, wait, job)
    return answer(job, 202, {"Location": f"/v1/jobs/{job.id}"})


@router.get("/{id}", responses=gives("The job.", Job, 404))
async def get_job(request: Request, id: ResourceId, wait: Wait = 0) -> Response:
    """A job's status and progress."""
    job = await to_thread.run_sync(jobs.get, scope_of(request), id)
    return answer(await finished(request, wait, job))


@router.get("", responses=gives("A page of jobs.", JobList))
def list_jobs(
    request: Request,
    status: ByStatus = None,
    model: ByModel = None,
    instance_id: ById = None,
    study_id: ById = None,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> Response:
    """The jobs, newest first."""
    filters = {"status": status, "model": model, "instance_id": instance_id, "study_id": study_id}
    return answer(jobs.page(scope_of(request), limit, cursor, **filters))


@router.post("/{id}/cancel", responses=gives("The job, which may not have stopped yet.", Job, 404))
async def cancel_job(request: Request, id: ResourceId, wait: Wait = 0) -> Response:
    """Stop a job within 3 s; its best plan becomes its result. A finished job stays as it is."""
    job = await to_thread.run_sync(jobs.cancel, scope_of(request), id)
    return answer(await finished(request, wait, job))


@router.delete("/{id}", status_code=204, responses=refuses(404, 409))
def delete_job(request: Request, id: ResourceId) -> None:
    """Delete a finished job and its result. Its instance stays."""
    jobs.delete(scope_of(request), id)


@router.get(
    "/{id}/events",
    response_class=StreamingResponse,
    responses={200: {"content": {_EVENT_STREAM: {"schema": _EVENT}}}} | refuses(404),
)
async def follow_job(request: Request, id: ResourceId) -> Response:
    """Server-sent events, each holding the job: `progress` as it changes, then one `status`."""
    job = await to_thread.run_sync(jobs.get, scope_of(request), id)
    stream = () if request.scope["is_head"] else events(request, job)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(stream, headers=headers, media_type=_EVENT_STREAM)
