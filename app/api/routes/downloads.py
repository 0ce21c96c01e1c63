"""What can be fetched whole: examples, instances, results and studies."""

from typing import Annotated, Literal

import orjson
from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from app.api import budget
from app.api.access import scope_of, service_of
from app.api.attachments import MEDIA_TYPES, WRITING_WEIGHT, XLSX, download
from app.api.bodies import load_instance, offload
from app.api.parameters import Plans, ResourceId, Wait
from app.api.responses import JSON, gives, one_of
from app.api.routes.models import ModelInPath, find_model
from app.api.study_answers import finished_study, for_a_workbook, read_study, study_answer
from app.files import exports
from app.files.exports import ResultFormat
from app.schemas import requests
from app.schemas.model import ExampleKind
from app.schemas.resources import Study
from app.store import instances, jobs

router = APIRouter()

_COPIES = 3  # of stored JSON, between unpacking it and sending it

Kind = Annotated[ExampleKind, Query(description="The paper's example, or one with a map.")]
JsonOrWorkbook = Annotated[Literal["json", "xlsx"], Query(description="JSON, or a workbook.")]
AnyFormat = Annotated[
    ResultFormat,
    Query(
        description="`xlsx` is a workbook, `csv` a zip of tables and `html` a report. "
        "`svg` is the map as an image. "
        "`geojson` needs positions as lat and lon; without them it is a 409."
    ),
]

_RESULT = gives("The result.", one_of(requests.result), 404, 409, files=(*MEDIA_TYPES.values(),))
_RESULT[200]["content"] |= {
    MEDIA_TYPES["geojson"]: {"schema": {"type": "object", "required": ["type", "features"]}},
    MEDIA_TYPES["html"]: {"schema": {"type": "string"}},
    MEDIA_TYPES["svg"]: {"schema": {"type": "string"}},
}


async def result_json(request: Request, job_id: str, *, final: bool = True) -> bytes:
    """A small one is unpacked at once, and a large one when there is room."""
    scope = scope_of(request)
    result = await to_thread.run_sync(lambda: jobs.result(scope, job_id, final=final))
    if result.rough_size <= budget.SMALL_BYTES:
        return result.json
    await budget.reserve(_COPIES * result.rough_size)
    return await to_thread.run_sync(lambda: result.json)


@router.get(
    "/models/{model}/example",
    tags=["models"],
    responses=gives(
        "A body for `POST /v1/jobs`.", one_of(requests.job_request), 404, files=(XLSX,)
    ),
)
def get_example(
    model: ModelInPath, kind: Kind = "paper", format: JsonOrWorkbook = "json"
) -> Response:
    """A request that is ready to post, or its instance as a workbook to fill in."""
    example = find_model(model).example(kind)
    if format == "xlsx":
        return download(exports.example_workbook(example), format, model)
    return Response(example, media_type=JSON)


@router.get(
    "/instances/{id}",
    tags=["instances"],
    responses=gives("The instance.", one_of(requests.stored_instance), 404, files=(XLSX,)),
)
async def get_instance(
    request: Request, id: ResourceId, format: JsonOrWorkbook = "json"
) -> Response:
    """A stored instance with its data, or as a workbook that imports back to the same."""
    scope = scope_of(request)
    summary = await to_thread.run_sync(instances.summary, scope, id)
    record = await load_instance(request, id)
    if format == "xlsx":
        book = await offload(WRITING_WEIGHT * record.size, exports.instance_workbook, record)
        return download(book, format, f"instance-{summary.id}")
    await budget.reserve(_COPIES * record.size)
    data = orjson.Fragment(await to_thread.run_sync(lambda: record.json))
    whole = summary.model_dump(mode="json") | {"warnings": record.warnings, "instance": data}
    return Response(orjson.dumps(whole), media_type=JSON)


@router.get("/jobs/{id}/result", tags=["jobs"], responses=_RESULT)
async def get_result(request: Request, id: ResourceId, format: AnyFormat = "json") -> Response:
    """A finished job's result; 409 while there is none."""
    scope = scope_of(request)
    result = await result_json(request, id)
    if format == "json":
        return Response(result, media_type=JSON)
    job, instance = await to_thread.run_sync(jobs.get, scope, id), None
    if format in exports.NEEDS_INSTANCE:
        instance = await load_instance(request, job.instance_id)
    size = WRITING_WEIGHT * (len(result) + (instance.size if instance else 0))
    tile_url = service_of(request).settings.tile_url
    content = await offload(size, exports.result_file, format, result, instance, job.name, tile_url)
    return download(content, format, f"result-{job.id}")


@router.get(
    "/jobs/{id}/best",
    tags=["jobs"],
    responses=gives("The best result so far.", one_of(requests.result), 404, 409),
)
async def get_best_result(request: Request, id: ResourceId) -> Response:
    """The best result so far, while the job goes on; 409 before the first plan."""
    return Response(await result_json(request, id, final=False), media_type=JSON)


@router.get(
    "/studies/{id}", tags=["studies"], responses=gives("The study.", Study, 404, files=(XLSX,))
)
async def get_study(
    request: Request,
    id: ResourceId,
    wait: Wait = 0,
    plans: Plans = True,
    format: JsonOrWorkbook = "json",
) -> Response:
    """A study as one comparison table."""
    study = await finished_study(request, wait, await read_study(request, id))
    if format == "json":
        return await study_answer(request, study, plans)
    text = study.model_dump_json()
    if plans:
        text = await to_thread.run_sync(for_a_workbook, scope_of(request), study)
    base = await load_instance(request, study.instance_id)
    size = WRITING_WEIGHT * (len(text) + base.size)
    book = await offload(size, exports.study_workbook, text, base)
    return download(book, format, f"study-{study.id}")
