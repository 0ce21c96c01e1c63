"""Holding an answer until its job or study has finished (`?wait=`), and following a job."""

import time
from collections.abc import AsyncIterator
from typing import TypeVar

from fastapi import Request

from app.api import budget
from app.api.access import service_of
from app.api.watcher import Watcher
from app.errors import not_found
from app.schemas.resources import UNFINISHED, Job, StudySummary

T = TypeVar("T", Job, StudySummary)

# From the request's arrival: nginx and most load balancers give up on 60 s of silence.
_MOST_SECONDS = 55
_KEEP_ALIVE_SECONDS = 15


async def finished(request: Request, seconds: float, latest: T) -> T:
    """As it is when it has finished, or when the time is up."""
    if not seconds or latest.status not in UNFINISHED:
        return latest
    budget.release()
    end = min(time.monotonic() + seconds, request.scope["arrived"] + _MOST_SECONDS)
    kind, closing = "job" if isinstance(latest, Job) else "study", service_of(request).closing
    watcher: Watcher = request.app.state.watchers[kind]
    with watcher.watch(latest.id) as watch:
        while not closing.is_set() and (left := end - time.monotonic()) > 0:
            has_changed = await watch.changed(left)
            if watch.is_gone:
                raise not_found(kind, latest.id)
            if has_changed and watch.row.status not in UNFINISHED:
                break
    return type(latest)(**watch.row._mapping) if watch.row else latest


async def events(request: Request, job: Job) -> AsyncIterator[str]:
    """Server-sent: the job as it changes, and at least often enough to keep a proxy listening."""
    told, told_at, closing = None, 0.0, service_of(request).closing
    watcher: Watcher = request.app.state.watchers["job"]
    with watcher.watch(job.id) as watch:
        while job.status in UNFINISHED:
            if closing.is_set() or watch.is_gone:
                return
            if job != told or time.monotonic() - told_at > _KEEP_ALIVE_SECONDS / 2:
                yield f"event: progress\ndata: {job.model_dump_json()}\n\n"
                told, told_at = job, time.monotonic()
            if await watch.changed(_KEEP_ALIVE_SECONDS):
                job = Job(**watch.row._mapping)
    yield f"event: status\ndata: {job.model_dump_json()}\n\n"
