"""A job's page: its progress, and then its answer with the questions that may follow."""

from typing import Annotated

import orjson
from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from app.api.access import scope_of
from app.api.bodies import offload
from app.report.change import Change
from app.report.overview import Overview
from app.report.verdict import verdict_on
from app.schemas.registry import MODELS
from app.schemas.resources import UNFINISHED, Job
from app.store import jobs
from app.web.responses import PageRoute, Visit, page, redirect
from app.web.settings_form import settings_form
from app.web.stories import FinishedJob, quick_story
from app.web.what_if.questions import questions_for

router = APIRouter(route_class=PageRoute)

_MOST_OTHERS = 100
_STAGES = {
    "compiling": "Compiling the solver. This happens once after an installation or upgrade, "
    "may take a few minutes, and does not count against the time limit."
}

JobId = Annotated[str, Query(pattern=r"^[0-9a-z]{1,64}$")]


@router.get("/jobs/{job_id}")
async def job_page(request: Request, job_id: str) -> Response:
    scope, visit = scope_of(request), Visit.of(request)
    job = await to_thread.run_sync(jobs.get, scope, job_id)
    if job.status in UNFINISHED:
        story = await to_thread.run_sync(quick_story, scope, job.instance_id, job.model)
        return page(request, "progress", job=job, measure=story.measure(), stages=_STAGES)
    finished = await to_thread.run_sync(FinishedJob.load, scope, job)
    latest = await to_thread.run_sync(
        lambda: jobs.page(scope, _MOST_OTHERS, None, model=job.model, status="succeeded").items
    )
    others = [
        other for other in latest if other.id != job.id and other.study_id in (None, job.study_id)
    ]
    return visit.answer(await offload(finished.weight, _rendered, visit, finished, others))


@router.get("/compare")
def compare(request: Request, job: JobId, other: JobId, format: str = "html") -> Response:
    """A form cannot put its values into a path."""
    kind = "xlsx" if format == "xlsx" else "html"
    return redirect(request, f"/v1/jobs/{job}/comparison/{other}?format={kind}")


def _rendered(visit: Visit, finished: FinishedJob, others: list[Job]) -> str:
    job, story = finished.job, finished.story()
    model, change = MODELS[job.model], Change.from_today(story)
    request = {"model": job.model, "name": job.name, "instance_id": job.instance_id}
    return visit.render(
        "site/job",
        job=job,
        model=model,
        request=orjson.dumps(request | {"options": job.options}).decode(),
        **verdict_on(story, change) if finished.result else {"result": None},
        overview=Overview(story, change, visit.tile_url) if finished.result else None,
        questions=questions_for(story),
        settings=settings_form(model, story.instance),
        others=others,
    )
