"""Looks at the database on behalf of all who wait for a job or a study, in one query."""

import asyncio
import contextvars
import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from anyio import to_thread

from app.store.database import UNAVAILABLE

log = logging.getLogger(__name__)

# A waiter is looked after again when a tenth of its time so far has passed, within these limits.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.004, 0.2
_MOST_IDS_A_QUERY = 1000


class Watch:
    def __init__(self, wanted: str) -> None:
        self.wanted, self.began = wanted, time.monotonic()
        self.due = self.began + _SHORTEST_PAUSE
        self.row: Any = None
        self.is_gone = False
        self.news = asyncio.Event()

    async def changed(self, seconds: float) -> bool:
        """Wait for a new `row`, for `is_gone`, or for the service to close."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.news.wait()
        has_news = self.news.is_set()
        self.news.clear()
        return has_news and self.row is not None


class Watcher:
    def __init__(
        self, read: Callable[[Sequence[str]], Sequence[Any]], closing: Callable[[], bool]
    ) -> None:
        """`read` gives the rows with those ids."""
        self._read, self._closing = read, closing
        self._watches: set[Watch] = set()
        self._newcomer = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    @contextmanager
    def watch(self, wanted: str) -> Iterator[Watch]:
        """The caller must have shown that the id is its own."""
        self._watches.add(watch := Watch(wanted))
        self._newcomer.set()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._look_after_all(), context=contextvars.Context())
        try:
            yield watch
        finally:
            self._watches.discard(watch)

    async def _look_after_all(self) -> None:
        while self._watches:
            self._newcomer.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(min(w.due for w in self._watches) - time.monotonic()):
                    await self._newcomer.wait()
            horizon = time.monotonic() + _SHORTEST_PAUSE / 2
            if due := [watch for watch in self._watches if watch.due <= horizon]:
                await self._look(due)

    async def _look(self, due: list[Watch]) -> None:
        """What was accepted stays accepted: while the database is away, the last state stands."""
        rows = None
        try:
            rows = await to_thread.run_sync(self._rows, list({watch.wanted for watch in due}))
        except UNAVAILABLE:
            pass
        except Exception:
            log.exception("The jobs that are waited for could not be read")
        now, closing = time.monotonic(), self._closing()
        for watch in due:
            if rows is not None and (row := rows.get(watch.wanted)) is None:
                watch.is_gone = True
            elif rows is not None and row != watch.row:
                watch.row = row
                watch.news.set()
            if closing or watch.is_gone:
                watch.news.set()
            watch.due = _next_look(now, now - watch.began)

    def _rows(self, ids: list[str]) -> dict[str, Any]:
        batches = (ids[at : at + _MOST_IDS_A_QUERY] for at in range(0, len(ids), _MOST_IDS_A_QUERY))
        return {row.id: row for batch in batches for row in self._read(batch)}


def _next_look(now: float, waited: float) -> float:
    """Those who have waited long all fall due at the same moments."""
    if waited / 10 < _LONGEST_PAUSE / 2:
        return now + max(waited / 10, _SHORTEST_PAUSE)
    return (math.floor((now + _SHORTEST_PAUSE) / _LONGEST_PAUSE) + 1) * _LONGEST_PAUSE
