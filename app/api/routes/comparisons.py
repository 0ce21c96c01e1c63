"""Any two finished jobs of one model, side by side."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response

from app.api.access import scope_of, service_of
from app.api.attachments import MEDIA_TYPES, WRITING_WEIGHT, XLSX, download
from app.api.bodies import load_instance, offload
from app.api.parameters import ResourceId
from app.api.responses import JSON, gives
from app.api.routes.downloads import result_json
from app.errors import RefusalError
from app.files import exports
from app.schemas.comparison import Comparison
from app.store import jobs

router = APIRouter()

Other = Annotated[str, Path(description="The job to compare it with, such as today's network.")]
Format = Annotated[exports.ComparisonFormat, Query(description="JSON, a workbook or a report.")]

_ANSWERS = gives("The comparison.", Comparison, 404, 409, files=(XLSX,))
_ANSWERS[200]["content"][MEDIA_TYPES["html"]] = {"schema": {"type": "string"}}


@router.get("/jobs/{id}/comparison/{other}", tags=["jobs"], responses=_ANSWERS)
async def get_comparison(
    request: Request, id: ResourceId, other: Other, format: Format = "json"
) -> Response:
    """What changes from the `other` job's plan to this one's; 409 until both have a result."""
    sides = [await _finished(request, job_id) for job_id in (id, other)]
    first, second = (instance.model for _, instance, _ in sides)
    if first != second:
        detail = f"One job is of {first} and the other of {second}; compare two of one model."
        raise RefusalError(409, "different_models", detail)
    size = WRITING_WEIGHT * sum(len(result) + instance.size for result, instance, _ in sides)
    tile_url = service_of(request).settings.tile_url
    content = await offload(size, exports.comparison_file, format, *sides, tile_url)
    if format == "json":
        return Response(content, media_type=JSON)
    return download(content, format, f"comparison-{id}")


async def _finished(request: Request, job_id: str) -> exports.Finished:
    result = await result_json(request, job_id)
    job = await to_thread.run_sync(jobs.get, scope_of(request), job_id)
    return result, await load_instance(request, job.instance_id), job.name
