"""The start page and the lists, and the place where all pages join the application."""

from typing import Annotated

from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.staticfiles import StaticFiles

from app.api.access import scope_of
from app.api.parameters import Cursor
from app.schemas.resources import JobStatus
from app.store import jobs, studies
from app.web import job_page, sign_in
from app.web.check import routes as check
from app.web.pitches import pitches
from app.web.responses import PageRoute, page
from app.web.study import routes as study
from app.web.what_if import routes as what_if

router = APIRouter(route_class=PageRoute)

_PAGE_SIZE, _LATEST = 25, 5


def add_pages(app: FastAPI) -> None:
    for pages in (router, *(part.router for part in (check, job_page, what_if, study, sign_in))):
        app.include_router(pages, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[("app.web", "static"), ("app.report", "static")]))


@router.get("/")
def start(request: Request) -> Response:
    latest = jobs.page(scope_of(request), 4 * _PAGE_SIZE, None).items
    own = [job for job in latest if not job.study_id]  # a study's variants would crowd them out
    return page(request, "start", pitches=pitches(), jobs=own[:_LATEST])


@router.get("/jobs")
def job_list(
    request: Request, status: Annotated[JobStatus | None, Query()] = None, cursor: Cursor = None
) -> Response:
    listing = jobs.page(scope_of(request), _PAGE_SIZE, cursor, status=status)
    return page(request, "jobs", listing=listing, only=status)


@router.get("/studies")
def study_list(request: Request, cursor: Cursor = None) -> Response:
    return page(request, "studies", listing=studies.page(scope_of(request), _PAGE_SIZE, cursor))
