"""Gives each request an id, a line in the log and a place in the metrics; reads HEAD as GET."""

import logging
import re
import secrets
import time

from prometheus_client import Histogram
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import logs
from app.api.errors import problem
from app.api.root_path import own_path

log = logging.getLogger(__name__)

_SECONDS = Histogram(
    "sitewright_request_seconds", "Time to answer a request.", ["method", "route", "status"]
)
_SOUND_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")


class Observe:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _SOUND_ID.fullmatch(given) else secrets.token_hex(8)
        logs.request_id.set(request_id)
        logs.job_id.set(None)
        method, path, status = scope["method"], own_path(scope), 0
        # A copy: the server still sees HEAD, and leaves out the body.
        scope = {**scope, "arrived": time.monotonic(), "is_head": method == "HEAD"}
        scope["method"] = "GET" if scope["is_head"] else method

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = (
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                )
                message["headers"] = [*message.get("headers", ()), *marks]
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        except Exception:
            log.exception("The request failed")
            if not status:
                detail = f"This is a fault in Sitewright. Its log has more under {request_id}."
                await problem(500, "internal_error", detail)(scope, receive, send_marked)
        seconds, route = (
            time.monotonic() - scope["arrived"],
            getattr(scope.get("route"), "path", ""),
        )
        labels = "", ""
        if route and status != 405:  # else a caller could make up any number of labels
            prefix = "/v1" if path.startswith("/v1/") else ""  # a route does not know its router's
            labels = method, prefix + route.removeprefix(prefix)
        _SECONDS.labels(*labels, status).observe(seconds)
        log.info("%s %s %d %.1f ms", method, scope["path"][:200], status, seconds * 1000)
