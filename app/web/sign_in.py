"""Signing in with an API key, which the browser then keeps in a cookie that no script can read."""

import re
from typing import Annotated
from urllib.parse import parse_qsl, quote

from fastapi import APIRouter, Query, Request, Response

from app.api.access import KEY_COOKIE, owner_of, service_of
from app.errors import RefusalError
from app.web.responses import PageRoute, Visit, page, redirect

router = APIRouter(route_class=PageRoute)

_MOST_BYTES = 8192
_OWN_PAGE = re.compile(r"(/[a-z0-9]+)+")

Next = Annotated[str, Query(alias="next")]


@router.get("/sign-in")
def sign_in_form(request: Request, target: Next = "/") -> Response:
    if request.scope["owner"]:
        return _onward(request, target)
    return page(request, "sign_in", target=target, refused=False)


@router.post("/sign-in")
async def sign_in(request: Request, target: Next = "/") -> Response:
    # Latin-1 keeps the key's bytes as they are, which is also how a header carries them.
    form = dict(parse_qsl((await _short_body(request)).decode("latin-1"), encoding="latin-1"))
    secret = form.get("key", "").strip(" \t\r\n")
    if owner_of(secret, service_of(request).settings) is None:
        return page(request, "sign_in", 403, target=target, refused=True)
    response = _onward(request, target)
    is_secure = request.headers.get("origin", str(request.base_url)).startswith("https:")
    value = quote(secret, safe="", encoding="latin-1")
    path = Visit.of(request).root or "/"
    response.set_cookie(
        KEY_COOKIE, value, path=path, httponly=True, samesite="lax", secure=is_secure
    )
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    response = _onward(request, "/")
    response.delete_cookie(KEY_COOKIE, Visit.of(request).root or "/", httponly=True)
    return response


def _onward(request: Request, target: str) -> Response:
    return redirect(request, target if _OWN_PAGE.fullmatch(target) else "/")


async def _short_body(request: Request) -> bytes:
    """Anyone may post here, so the body is not read beyond what a key can take."""
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > _MOST_BYTES:
            raise RefusalError(413, "body_too_large", "That is too long to be an API key.")
    return body
