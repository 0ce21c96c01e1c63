"""The API's memory budget (`API_MEMORY_MB`), and the processes that do its heavy work.

A request reserves what it is likely to need before it needs it, and keeps that until its answer is
sent. It takes the three allowances in their order here, so that no two wait for each other.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process, to_thread
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.allowance import Allowance
from app.cores import CORES
from app.errors import RefusalError
from app.intake.instances import NeedsPlacesError, without_places
from app.memory import uncollected
from app.settings import MB, Settings

T = TypeVar("T")

SMALL_BYTES = 300_000
"""Parsing holds the interpreter's lock, at about 100 ms a megabyte, so a thread is no shelter for
more than this."""
PARSED = 20
"""How many times its length JSON takes in memory, by the time that it is validated."""

_PROCESSES = min(CORES, 4) + 1  # each takes about 150 MB, even when it is idle


class _Holding:
    """What one request has of one allowance."""

    def __init__(self, allowance: Allowance, name: str) -> None:
        self._allowance, self._name, self._amount = allowance, name, 0

    async def grow_to(self, amount: int) -> None:
        """More than a name may have counts as all that it may have."""
        if (amount := min(amount, self._allowance.per_name)) > self._amount:
            self.release()
            await self._allowance.take(self._name, amount)
            self._amount = amount

    def release(self) -> None:
        if self._amount:
            self._allowance.give_back(self._name, self._amount)
            self._amount = 0


class _Share:
    def __init__(self, allowances: list[Allowance], name: str) -> None:
        self.body, self.work, self.process = (_Holding(one, name) for one in allowances)


_share: ContextVar[_Share] = ContextVar("share")


class Budget:
    """Gives each request its share, and takes it back."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, eighth = app, settings.api_memory_mb * MB // 8
        self._allowances = [
            Allowance(4 * eighth // 2, per_name=3 * eighth // 2),
            Allowance(6 * eighth, per_name=4 * eighth),
            Allowance(_PROCESSES, per_name=_PROCESSES - 1),
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_in_pieces(message: Message) -> None:
            """Else the server would take a copy of it all, and hold that for a slow reader."""
            body, start = message.get("body", b""), 0
            while len(body) - start > MB:
                await send({**message, "body": body[start : start + MB], "more_body": True})
                start += MB
            await send({**message, "body": body[start:]} if start else message)

        _share.set(_Share(self._allowances, scope.get("owner") or ""))
        try:
            await self._app(scope, receive, send_in_pieces)
        finally:
            release()


async def reserve_for_body(size: int) -> None:
    if size > SMALL_BYTES:
        await _share.get().body.grow_to(size)


async def reserve(size: int) -> None:
    """Wait until this request may use that many bytes in all. A small one never waits."""
    if size > PARSED * SMALL_BYTES:
        await _share.get().work.grow_to(size)


def release() -> None:
    """For a request that has done its heavy work, and goes on only to wait."""
    _share.get().body.release()
    _share.get().work.release()


async def run(size: int, work: Callable[..., T], *arguments: Any) -> T:
    """Do work on that many bytes in a thread, or in another process if they are many.

    The lists of places are slow to load and large to keep, so they too are for other processes.
    """
    if size <= SMALL_BYTES:
        try:
            return await to_thread.run_sync(without_places, work, *arguments)
        except NeedsPlacesError:
            pass
    process = _share.get().process
    await process.grow_to(1)
    try:
        return await to_process.run_sync(uncollected, work, *arguments, limiter=CapacityLimiter(1))
    except (BrokenWorkerProcess, MemoryError):
        detail = "The process that handled this data ended, perhaps for lack of memory."
        raise RefusalError(503, "overloaded", detail) from None
    finally:
        process.release()
