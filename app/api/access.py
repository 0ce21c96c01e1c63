"""Who is calling: by API key, or else by being on this machine and no foreign web page."""

import hashlib
import hmac
import ipaddress
from contextlib import suppress
from urllib.parse import unquote, urlsplit

from fastapi import Request
from starlette.datastructures import Headers
from starlette.requests import cookie_parser
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.errors import problem
from app.api.root_path import own_path
from app.api.variants import followed_from_a_thread
from app.errors import RefusalError
from app.schemas.faults import quoted
from app.service import Service
from app.settings import Settings
from app.store import scope as store

KEY_COOKIE = "sitewright_key"
"""Holds the secret, percent-encoded, for the pages."""
LOCAL_OWNER = "local"

_PROBES = ("/health", "/ready", "/metrics")


def service_of(request: Request) -> Service:
    return request.app.state.service


def scope_of(request: Request) -> store.Scope:
    """The caller's view of the store."""
    if (owner := request.scope["owner"]) is None:
        raise _no_key()
    return store.Scope(service_of(request).database, owner, followed_from_a_thread)


def owner_of(secret: str, settings: Settings) -> str | None:
    """Digests have one length, and all are compared: the time taken tells nothing."""
    digest, owner = hashlib.sha256(secret.encode("latin-1", "replace")).digest(), None
    for name, known in settings.api_keys:
        if hmac.compare_digest(digest, hashlib.sha256(known.get_secret_value().encode()).digest()):
            owner = name
    return owner


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower() == "localhost"


class Access:
    """Sets the scope's `owner`, and refuses before any of the body is read."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and (path := own_path(scope)) not in _PROBES:
            try:
                scope["owner"] = self._owner(Headers(scope=scope))
                if scope["owner"] is None and path.startswith("/v1"):
                    raise _no_key()
            except RefusalError as refusal:
                app = problem(refusal.status, refusal.code, refusal.detail)
        await app(scope, receive, send)

    def _owner(self, headers: Headers) -> str | None:
        settings = self._settings
        if settings.api_keys and "authorization" in headers:
            scheme, _, secret = headers["authorization"].partition(" ")
            return owner_of(secret.strip(), settings) if scheme.lower() == "bearer" else None
        self._refuse_other_origins(headers)
        if settings.api_keys:
            cookie = cookie_parser(headers.get("cookie", "")).get(KEY_COOKIE, "")
            return owner_of(unquote(cookie, "latin-1"), settings)
        self._refuse_other_hosts(headers.get("host", "localhost"))
        return LOCAL_OWNER

    def _refuse_other_origins(self, headers: Headers) -> None:
        """A browser lets any page send requests here, with the user's cookies and network."""
        site, origin = headers.get("sec-fetch-site"), headers.get("origin")
        if origin is not None and site != "same-origin":
            foreign = origin.partition("://")[2].lower() != headers.get("host", "").lower()
        else:
            is_link = headers.get("sec-fetch-dest") == "document"
            foreign = site in ("cross-site", "same-site") and not is_link
        if foreign:
            detail = "A web page from another origin may not use this service."
            raise RefusalError(403, "foreign_origin", detail)

    def _refuse_other_hosts(self, host: str) -> None:
        """A foreign page could point its own name at this machine; it cannot do so with an IP."""
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            if name == "localhost" or name in self._settings.allowed_hosts:
                return
            ipaddress.ip_address(name)
            return
        detail = f"Without API keys, the host name {quoted(host)} must be in ALLOWED_HOSTS."
        raise RefusalError(403, "foreign_host", detail)


def _no_key() -> RefusalError:
    return RefusalError(401, "unauthorized", "Send an API key as `Authorization: Bearer secret`.")
