"""Writes the request for a study, which the page then posts to the API."""

from typing import Annotated

import orjson
from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from app.api.access import scope_of
from app.api.bodies import offload
from app.api.responses import JSON
from app.store import jobs
from app.web.stories import FinishedJob
from app.web.what_if.questions import study_request

router = APIRouter()


class Asked(BaseModel):
    question: str
    choice: str = ""
    values: str = ""
    without: list[str] = []


@router.get("/jobs/{job_id}/what-if")
async def what_if(request: Request, job_id: str, asked: Annotated[Asked, Query()]) -> Response:
    scope = scope_of(request)
    finished = await to_thread.run_sync(lambda: FinishedJob.load(scope, jobs.get(scope, job_id)))
    return Response(await offload(finished.weight, _body, finished, asked), media_type=JSON)


def _body(finished: FinishedJob, asked: Asked) -> bytes:
    parts = asked.question, asked.choice, asked.values, asked.without
    return orjson.dumps(study_request(finished.job, finished.story(), *parts))
