"""What can be fetched whole: examples, instances, results and studies."""

from typing import Annotated

import orjson
from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from app.api.access import scope_of
from app.api.parameters import ResourceId, Wait
from app.api.responses import JSON, answer, gives, one_of
from app.api.routes.models import ModelInPath, find_model
from app.api.routes.studies import finished_study
from app.schemas import requests
from app.schemas.model import ExampleKind
from app.schemas.resources import Study
from app.store import instances, jobs, studies

router = APIRouter()

Kind = Annotated[ExampleKind, Query(description="The paper's example, or one with a map.")]


@router.get(
    "/models/{model}/example",
    tags=["models"],
    responses=gives("A body for `POST /v1/jobs`.", one_of(requests.job_request), 404),
)
def get_example(model: ModelInPath, kind: Kind = "paper") -> Response:
    """A request that is ready to post."""
    return Response(find_model(model).example(kind), media_type=JSON)


@router.get(
    "/instances/{id}",
    tags=["instances"],
    responses=gives("The instance.", one_of(requests.stored_instance), 404),
)
def get_instance(request: Request, id: ResourceId) -> Response:
    """A stored instance, with its data."""
    scope = scope_of(request)
    summary = instances.summary(scope, id).model_dump(mode="json")
    data = orjson.Fragment(instances.load(scope, id).json)
    return Response(orjson.dumps(summary | {"instance": data}), media_type=JSON)


@router.get(
    "/jobs/{id}/result",
    tags=["jobs"],
    responses=gives("The result.", one_of(requests.result), 404, 409),
)
def get_result(request: Request, id: ResourceId) -> Response:
    """A finished job's result; 409 while there is none."""
    return Response(jobs.result(scope_of(request), id).json, media_type=JSON)


@router.get(
    "/jobs/{id}/best",
    tags=["jobs"],
    responses=gives("The best result so far.", one_of(requests.result), 404, 409),
)
def get_best_result(request: Request, id: ResourceId) -> Response:
    """The best result so far, while the job goes on; 409 before the first plan."""
    return Response(jobs.result(scope_of(request), id, final=False).json, media_type=JSON)


@router.get("/studies/{id}", tags=["studies"], responses=gives("The study.", Study, 404))
async def get_study(request: Request, id: ResourceId, wait: Wait = 0) -> Response:
    """A study as one comparison table."""
    study = await to_thread.run_sync(studies.get, scope_of(request), id)
    return answer(await finished_study(request, wait, study))
