"""Liveness, readiness and metrics. They need no key."""

import logging

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from prometheus_client import generate_latest
from sqlalchemy.exc import SQLAlchemyError

from app.api.access import service_of
from app.api.responses import answer, gives
from app.bundle import VERSION
from app.errors import RefusalError
from app.schemas.resources import Health
from app.service import Service
from app.store import monitoring

log = logging.getLogger(__name__)

router = APIRouter(tags=["service"])

_PROMETHEUS = "text/plain; version=0.0.4; charset=utf-8"


@router.get("/health", responses=gives("The process answers.", Health))
async def get_health() -> Response:
    """Liveness. It looks at nothing else."""
    return answer(Health(status="ok", version=VERSION))


@router.get("/ready", responses=gives("The database and the broker take work.", Health, 503))
async def get_readiness(request: Request) -> Response:
    """Readiness. Without the broker, jobs are still accepted, and wait for it."""
    one_at_a_time = request.app.state.probes
    await to_thread.run_sync(_refuse_if_unready, service_of(request), limiter=one_at_a_time)
    return answer(Health(status="ok", version=VERSION))


def _refuse_if_unready(service: Service) -> None:
    try:  # only a write shows that a database takes jobs
        monitoring.report_alive(service.database, service.id, solvers=0, seconds=60)
    except SQLAlchemyError as error:
        log.warning("The database takes no writes: %s", getattr(error, "orig", error))
        detail = "The database is away, read-only or full."
        raise RefusalError(503, "database_unavailable", detail) from None
    if trouble := service.dispatcher.trouble():
        raise RefusalError(503, "broker_unavailable", trouble)


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def get_metrics(request: Request) -> Response:
    """Figures for Prometheus."""
    text = generate_latest(request.app.state.metrics) + generate_latest()
    return Response(text, media_type=_PROMETHEUS)
