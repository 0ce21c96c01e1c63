"""Studies: variants of one instance, solved as jobs and compared."""

from functools import partial

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from app.api.access import scope_of, service_of
from app.api.bodies import take_in
from app.api.parameters import (
    ById,
    ByModel,
    ByStatus,
    Cursor,
    IdempotencyKey,
    Limit,
    Plans,
    ResourceId,
    Wait,
)
from app.api.responses import BODY_REFUSALS, answer, gives, one_of, refuses, takes
from app.api.study_answers import finished_study, study_answer
from app.intake.studies import read_study
from app.schemas.requests import MAX_VARIANTS, study_request
from app.schemas.resources import Study, StudyList
from app.store import studies

router = APIRouter(prefix="/studies", tags=["studies"])

_EXAMPLES = {
    "sweep": {
        "model": "reliable_supply",
        "instance_id": "the id of a stored instance",
        "sweep": {"max_sites": [1, 2, 3, 4]},
    }
}


@router.post(
    "",
    status_code=202,
    responses=gives("Accepted, and on disk.", Study, *BODY_REFUSALS, 404, 409, 429, status=202),
    openapi_extra=takes(one_of(study_request), _EXAMPLES),
)
async def create_study(
    request: Request, wait: Wait = 0, plans: Plans = True, idempotency_key: IdempotencyKey = None
) -> Response:
    """Solve variants of a stored instance: named ones, or every combination in a sweep."""
    service = service_of(request)
    read = partial(read_study, max_bytes=4 * service.settings.max_body_bytes)
    new = await take_in(request, read, weight=MAX_VARIANTS // 10)
    scope, settings = scope_of(request), service.settings
    study = await to_thread.run_sync(studies.submit, scope, new, idempotency_key, settings)
    del new
    service.dispatcher.announce([row.job_id for row in study.rows if row.status == "queued"])
    study = await finished_study(request, wait, study)
    return await study_answer(request, study, plans, 202, {"Location": f"/v1/studies/{study.id}"})


@router.get("", responses=gives("A page of studies.", StudyList))
def list_studies(
    request: Request,
    status: ByStatus = None,
    model: ByModel = None,
    instance_id: ById = None,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> Response:
    """The studies, newest first, without their rows."""
    filters = {"status": status, "model": model, "instance_id": instance_id}
    return answer(studies.page(scope_of(request), limit, cursor, **filters))


@router.post("/{id}/cancel", responses=gives("The study, perhaps not stopped yet.", Study, 404))
async def cancel_study(
    request: Request, id: ResourceId, wait: Wait = 0, plans: Plans = True
) -> Response:
    """Cancel every variant that has not finished."""
    study = await to_thread.run_sync(studies.cancel, scope_of(request), id)
    return await study_answer(request, await finished_study(request, wait, study), plans)


@router.delete("/{id}", status_code=204, responses=refuses(404, 409))
def delete_study(request: Request, id: ResourceId) -> None:
    """Delete a finished study with its jobs and its variants' instances."""
    studies.delete(scope_of(request), id)
