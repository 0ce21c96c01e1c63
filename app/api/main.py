"""Puts the HTTP application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial

from anyio import CapacityLimiter, to_thread
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api.access import Access
from app.api.budget import Budget
from app.api.errors import handle_errors
from app.api.metrics import ServiceMetrics
from app.api.observe import Observe
from app.api.openapi import document
from app.api.responses import refuses
from app.api.root_path import UnderRootPath
from app.api.routes import comparisons, downloads, health, instances, jobs, models, studies
from app.api.watcher import Watcher
from app.bundle import VERSION
from app.service import Service
from app.store.jobs import watched as watched_jobs
from app.store.studies import watched as watched_studies

_DESCRIPTION = """\
Sitewright tells a planner where to put facilities when the future is uncertain.

To try it, open **POST /v1/jobs**, choose *Try it out*, pick a model's example and execute it.
Then give the job's `id` to **GET /v1/jobs/{id}/result**.
"""
_TAGS = {
    "jobs": "Solve an instance, follow the work and fetch the plan.",
    "models": "What can be solved.",
    "instances": "Stored data, to solve more than once or to vary.",
    "studies": "What-if variants of one instance, compared in one table.",
    "service": "For those who run it.",
}


def create_app(service: Service) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        app.state.probes = CapacityLimiter(2)  # they need no key, and must not take every thread
        service.start()
        yield
        await to_thread.run_sync(service.stop)

    app = FastAPIOffline(
        title="Sitewright",
        version=VERSION,
        description=_DESCRIPTION,
        openapi_tags=[{"name": name, "description": text} for name, text in _TAGS.items()],
        lifespan=lifespan,
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service, app.state.metrics = service, ServiceMetrics(service.database)
    app.state.watchers = {
        kind: Watcher(partial(read, service.database), service.closing.is_set)
        for kind, read in (("job", watched_jobs), ("study", watched_studies))
    }
    app.include_router(health.router)
    for resource in (jobs, downloads, comparisons, models, instances, studies):
        app.include_router(resource.router, prefix="/v1", responses=refuses(401, 403, 422, 503))
    handle_errors(app)
    app.add_middleware(Budget, settings=service.settings)
    app.add_middleware(Access, settings=service.settings)
    app.add_middleware(Observe)
    if service.settings.root_path:
        app.add_middleware(UnderRootPath, root=service.settings.root_path)
    described = partial(document, app, service.settings)
    app.openapi = cache(described)  # type: ignore[method-assign]
    return app
