"""The start page, and the pages of jobs and studies."""

from typing import Annotated

import orjson
from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.staticfiles import StaticFiles

from app.api.access import scope_of
from app.api.parameters import Cursor
from app.errors import RefusalError
from app.report.models import story_of
from app.report.parts import Json
from app.report.story import Story
from app.report.verdict import verdict_on
from app.schemas.registry import MODELS
from app.schemas.resources import UNFINISHED, Job, JobStatus
from app.store import instances, jobs, studies
from app.store.scope import Scope
from app.web import sign_in
from app.web.comparison import Comparison
from app.web.responses import PageRoute, page
from app.web.sweeps import limits_of, sweep_choices

router = APIRouter(route_class=PageRoute)

_PAGE_SIZE = 25
_MOST_BYTES = 8 * 2**20
"""Parsing a larger instance would hold up other requests, so its pages speak of ids alone."""


def add_pages(app: FastAPI) -> None:
    for pages in (router, sign_in.router):
        app.include_router(pages, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[("app.web", "static"), ("app.report", "static")]))


@router.get("/")
def start(request: Request) -> Response:
    return page(request, "start", jobs=jobs.page(scope_of(request), 5, None).items)


@router.get("/jobs")
def job_list(
    request: Request, status: Annotated[JobStatus | None, Query()] = None, cursor: Cursor = None
) -> Response:
    listing = jobs.page(scope_of(request), _PAGE_SIZE, cursor, status=status)
    return page(request, "jobs", listing=listing, only=status)


@router.get("/jobs/{job_id}")
def job_page(request: Request, job_id: str) -> Response:
    scope = scope_of(request)
    job = jobs.get(scope, job_id)
    model, result = MODELS[job.model], _result(scope, job)
    story = _story(scope, job.instance_id, result or {"model": job.model})
    if job.status in UNFINISHED:
        return page(request, "progress", job=job, model=model, measure=story.measure())
    return page(
        request,
        "job",
        job=job,
        model=model,
        **verdict_on(story, None) if result else {"result": None},
        has_map=story.on_earth,
        choices=sweep_choices(model, story),
        limits=limits_of(model, story.instance),
    )


@router.get("/studies")
def study_list(request: Request, cursor: Cursor = None) -> Response:
    return page(request, "studies", listing=studies.page(scope_of(request), _PAGE_SIZE, cursor))


@router.get("/studies/{study_id}")
def study_page(request: Request, study_id: str) -> Response:
    scope = scope_of(request)
    study = studies.get(scope, study_id)
    story = _story(scope, study.instance_id, {"model": study.model})
    measures = [story.measure(row.changes) for row in study.rows]
    is_comparable = len(set(measures)) == 1
    comparison = Comparison(study, measures[0])
    return page(
        request,
        "study",
        study=study,
        story=story,
        comparison=comparison,
        measures=measures,
        is_comparable=is_comparable,
        curve=comparison.chart() if is_comparable else None,
        unfinished=sum(row.status in UNFINISHED for row in study.rows),
    )


def _result(scope: Scope, job: Job) -> Json | None:
    try:
        return None if job.status in UNFINISHED else orjson.loads(jobs.result(scope, job.id).json)
    except RefusalError:
        return None


def _story(scope: Scope, instance_id: str, result: Json) -> Story:
    record = instances.load(scope, instance_id)
    if record.size > _MOST_BYTES:
        return Story(result, {})
    return story_of(result, orjson.loads(record.json))
