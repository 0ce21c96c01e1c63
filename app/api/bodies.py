"""Reads request bodies within the size limit, and works on large ones away from the event loop."""

import asyncio
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from anyio import to_thread
from fastapi import Request

from app.api import budget
from app.api.access import scope_of, service_of
from app.api.budget import PARSED, SMALL_BYTES
from app.api.variants import followed
from app.errors import RefusalError, too_large
from app.intake.instances import NeedsInstanceError
from app.settings import MB
from app.store import instances
from app.store.records import InstanceRecord

T = TypeVar("T")

_MOST_SILENT_SECONDS = 60
_ZIP_FILE, _ZIP_PACKING = b"PK\x03\x04", 6  # a workbook is one


async def read_body(request: Request) -> bytes:
    """Unzipped, if it came gzipped, and with the memory reserved that parsing it takes."""
    limit = service_of(request).settings.max_body_bytes
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise RefusalError(415, "unsupported_encoding", "Send the body plain or gzipped.")
    body = await _received(request, limit)
    if encoding != "identity":
        size = await to_thread.run_sync(lambda: sum(map(len, _unzipped(body, limit))))
        await budget.reserve(PARSED * size)
        body = await to_thread.run_sync(lambda: b"".join(_unzipped(body, limit)))
    is_upload = request.headers.get("content-type", "").lower().startswith("multipart/")
    await budget.reserve(
        PARSED * len(body) * (_ZIP_PACKING if is_upload and _ZIP_FILE in body else 1)
    )
    return body


async def _received(request: Request, limit: int) -> bytes:
    """A body that has to wait for room stays unread until then."""
    announced = int(request.headers.get("content-length", 0))
    if announced > limit:
        raise too_large(limit)
    await budget.reserve_for_body(announced)
    chunks, size, stream = [], 0, request.stream()
    while True:
        try:
            async with asyncio.timeout(_MOST_SILENT_SECONDS):
                chunks.append(await anext(stream))
        except StopAsyncIteration:
            return b"".join(chunks)
        except TimeoutError:
            raise RefusalError(400, "bad_request", "The body was cut off.") from None
        if (size := size + len(chunks[-1])) > limit:
            raise too_large(limit)
        if not announced and size > SMALL_BYTES:
            await budget.reserve_for_body(limit)


def _unzipped(body: bytes, limit: int) -> Iterator[bytes]:
    """In pieces, so that its size can be learnt without holding it."""
    member, members, size = zlib.decompressobj(wbits=31), 1, 0
    try:
        for start in range(0, len(body), MB):
            rest, part = body[start : start + MB], b""
            while rest or (part and not member.eof):
                if member.eof:
                    member, members = zlib.decompressobj(wbits=31), members + 1
                yield (part := member.decompress(rest, MB))
                if (size := size + len(part)) > limit:
                    raise too_large(limit)
                if members > 1000:
                    raise zlib.error("it is in too many pieces")
                rest = member.unused_data if member.eof else member.unconsumed_tail
        if body and not member.eof:
            raise zlib.error("it is cut off")
    except zlib.error as error:
        raise RefusalError(400, "bad_gzip", f"The body is not valid gzip: {error}.") from None


async def offload(size: int, work: Callable[..., T], *arguments: Any) -> T:
    """Run work that is like parsing so many bytes, within the budget and off the event loop.

    A size of `sys.maxsize` is for work on a body, of which nobody can tell how much it will be.
    """
    if size != sys.maxsize:
        await budget.reserve(size)
    return await budget.run(size, work, *arguments)


async def load_instance(request: Request, wanted: str, *, keep: bool = False) -> InstanceRecord:
    """`keep` stores a study's variant whole, for what is to refer to it."""
    scope = scope_of(request)
    record, recipe = await to_thread.run_sync(instances.ingredients, scope, wanted)
    if recipe:
        record = await followed(record, recipe)
        if keep:
            await to_thread.run_sync(instances.write_out, scope, wanted, record)
    return record


async def take_in(
    request: Request, read: Callable[[bytes, InstanceRecord | None], T], *, weight: int = 1
) -> T:
    """Read the body, with the stored instance that it names, if any.

    `weight` is how many times over `read` may have to go through that instance.
    """
    body = await read_body(request)
    try:
        return await budget.run(len(body), read, body, None)
    except NeedsInstanceError as need:
        stored = await load_instance(request, need.args[0], keep=True)
    await budget.reserve(PARSED * (len(body) + stored.size))
    return await budget.run(len(body) + weight * stored.size, read, body, stored)
