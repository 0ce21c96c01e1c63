"""Liveness, readiness and metrics. They need no key."""

from contextlib import suppress
from typing import get_args

from fastapi import APIRouter, Request, Response
from prometheus_client import CollectorRegistry, Gauge, generate_latest

from app.api.access import service_of
from app.api.responses import answer, gives
from app.bundle import VERSION
from app.errors import RefusalError
from app.schemas.resources import Health, JobStatus
from app.store import upkeep
from app.store.database import UNAVAILABLE

router = APIRouter(tags=["service"])

_PROMETHEUS = "text/plain; version=0.0.4; charset=utf-8"


@router.get("/health", responses=gives("The process answers.", Health))
async def get_health() -> Response:
    """Liveness. It looks at nothing else."""
    return answer(Health(status="ok", version=VERSION))


@router.get("/ready", responses=gives("The database and the broker answer.", Health, 503))
def get_readiness(request: Request) -> Response:
    """Readiness. Without the broker, jobs are still accepted, and wait for it."""
    service = service_of(request)
    upkeep.oldest_queued_seconds(service.database)
    if not service.dispatcher.reachable():
        raise RefusalError(503, "broker_unavailable", "Redis does not answer; jobs wait for it.")
    return answer(Health(status="ok", version=VERSION))


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def get_metrics(request: Request) -> Response:
    """Figures for Prometheus."""
    database, now = service_of(request).database, CollectorRegistry()
    up = Gauge("sitewright_database_up", "Whether the database answers.", registry=now)
    with suppress(*UNAVAILABLE):
        counts, age = upkeep.job_counts(database), upkeep.oldest_queued_seconds(database)
        up.set(1)
        jobs = Gauge("sitewright_jobs", "Stored jobs.", ["status"], registry=now)
        for status in get_args(JobStatus):
            jobs.labels(status).set(counts.get(status, 0))
        name = "sitewright_oldest_queued_job_age_seconds"
        Gauge(name, "How long the oldest queued job has waited.", registry=now).set(age)
    return Response(generate_latest(now) + generate_latest(), media_type=_PROMETHEUS)
