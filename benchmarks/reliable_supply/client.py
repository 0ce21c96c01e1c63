"""A warm service with one solver, timed as its client sees it."""

import contextlib
import time
from collections.abc import Iterator

from benchmarks.harness import (
    Json,
    served,
    service,
)
from benchmarks.reliable_supply.instances import scattered
from tests.support.deployment import Deployment


@contextlib.contextmanager
def warm_service(**settings: str) -> Iterator[Deployment]:
    with service(solvers=1, **settings) as running:
        solved(running, scattered(20, 50, fixed_cost=1e4))
        yield running


def solved(running: Deployment, instance: Json, **options: float) -> tuple[Json, float]:
    """The result, and the seconds from encoding the request to having decoded the result."""
    began = time.perf_counter()
    request = {"model": "reliable_supply", "instance": instance}
    return served(running, request, "auto", **options), time.perf_counter() - began
