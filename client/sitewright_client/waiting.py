"""Waits for a job or a study to finish."""

import math
import time
from collections.abc import Callable
from typing import Any

from sitewright_client.connection import Connection
from sitewright_client.progress import progress_bar
from sitewright_client.record import Record

UNFINISHED = ("queued", "running")

_HELD_SECONDS = 20  # well within what proxies allow a silent answer
_REDRAW_SECONDS = 0.5


def until_finished(
    connection: Connection,
    path: str,
    describe: Callable[[Record], tuple[str, float | None, str]],
    has_bar: bool,
    timeout: float | None,
    **params: Any,
) -> Record:
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    step = _REDRAW_SECONDS if has_bar else _HELD_SECONDS
    with progress_bar(has_bar) as show:
        while True:
            seconds = min(step, max(deadline - time.monotonic(), 0))
            state = connection.get(path, wait=round(seconds, 3), **params)
            if state.status not in UNFINISHED:
                return state
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{state.id} is still {state.status}, and goes on.")
            show(*describe(state))
