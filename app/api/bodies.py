"""Reads request bodies within the size limit, and works on large ones away from the event loop."""

import zlib
from collections.abc import Callable
from typing import Any, TypeVar

from anyio import BrokenWorkerProcess, to_process, to_thread
from fastapi import Request

from app.api.access import scope_of, service_of
from app.errors import RefusalError, too_large
from app.intake.instances import NeedsInstanceError
from app.memory import uncollected
from app.store import instances
from app.store.records import InstanceRecord

T = TypeVar("T")

# Parsing holds the interpreter's lock, at about 100 ms a megabyte, so a thread is no shelter.
_SMALL_BYTES = 300_000


async def read_body(request: Request) -> bytes:
    """Unzipped, if it came gzipped."""
    limit = service_of(request).settings.max_body_bytes
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise RefusalError(415, "unsupported_encoding", "Send the body plain or gzipped.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large(limit)
    chunks, size = [], 0
    async for chunk in request.stream():
        chunks.append(chunk)
        size += len(chunk)
        if size > limit:
            raise too_large(limit)
    if encoding == "identity":
        return b"".join(chunks)
    return await to_thread.run_sync(_unzipped, b"".join(chunks), limit)


def _unzipped(rest: bytes, limit: int) -> bytes:
    parts: list[bytes] = []
    room = limit
    try:
        while rest:
            member = zlib.decompressobj(wbits=31)
            parts.append(member.decompress(rest, room + 1))
            room -= len(parts[-1])
            if room < 0:
                raise too_large(limit)
            if not member.eof or len(parts) > 1000:
                raise zlib.error("it is cut off, or in too many pieces")
            rest = member.unused_data
    except zlib.error as error:
        raise RefusalError(400, "bad_gzip", f"The body is not valid gzip: {error}.") from None
    return b"".join(parts)


async def offload(size: int, work: Callable[..., T], *arguments: Any) -> T:
    """Run work on that many bytes in a thread, or in another process if they are many."""
    if size <= _SMALL_BYTES:
        return await to_thread.run_sync(work, *arguments)
    try:
        return await to_process.run_sync(uncollected, work, *arguments)
    except (BrokenWorkerProcess, MemoryError):
        detail = "The process that handled this data ended, perhaps for lack of memory."
        raise RefusalError(503, "overloaded", detail) from None


async def take_in(
    request: Request, read: Callable[[bytes, InstanceRecord | None], T], *, weight: int = 1
) -> T:
    """Read the body, with the stored instance that it names, if any.

    `weight` is how many times over `read` may have to go through that instance.
    """
    body = await read_body(request)
    try:
        return await offload(len(body), read, body, None)
    except NeedsInstanceError as need:
        stored = await to_thread.run_sync(instances.load, scope_of(request), need.args[0])
    return await offload(len(body) + weight * stored.size, read, body, stored)
