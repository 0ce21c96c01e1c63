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


async def finished(request: Request, seconds: float, latest: T, read: Callable[[], T]) -> T:
    """Looks again after a tenth of the time waited, so that no answer is more than that late.

    What was accepted stays accepted: while the database is away, the last state seen stands.
    """
    began, closing = time.monotonic(), service_of(request).closing
    while latest.status in UNFINISHED and not closing.is_set():
        waited = time.monotonic() - began
        if waited >= seconds:
            break
        await asyncio.sleep(min(max(waited / 10, 0.005), 0.2, seconds - waited))
        try:
            latest = await to_thread.run_sync(read)
        except UNAVAILABLE:
            continue
    return latest
