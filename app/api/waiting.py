"""`?wait=`: holds an answer until its job or study has finished."""

import asyncio
import time
from collections.abc import Callable
from typing import TypeVar

from anyio import to_thread
from fastapi import Request

from app.api.access import service_of
from app.schemas.resources import UNFINISHED, Job, StudySummary
from app.store.database import UNAVAILABLE

T = TypeVar("T", bound=Job | StudySummary)

_LOOKS_A_SECOND = 200  # by all who wait, or their looks would take the solvers' cores
_asleep: set[Request] = set()


async def finished(request: Request, seconds: float, latest: T, read: Callable[[], T]) -> T:
    """Looks again after a tenth of the time waited, or less often while many others wait.

    What was accepted stays accepted: while the database is away, the last state seen stands.
    """
    began, closing = time.monotonic(), service_of(request).closing
    while latest.status in UNFINISHED and not closing.is_set():
        waited = time.monotonic() - began
        if waited >= seconds:
            break
        pause = max(waited / 10, (len(_asleep) + 1) / _LOOKS_A_SECOND)
        _asleep.add(request)
        try:
            await asyncio.sleep(min(pause, 0.2, seconds - waited))
        finally:
            _asleep.discard(request)
        try:
            latest = await to_thread.run_sync(read)
        except UNAVAILABLE:
            continue
    return latest
