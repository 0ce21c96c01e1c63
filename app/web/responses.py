"""Answers in HTML, for pages and for their errors."""

from collections.abc import Callable, Coroutine
from typing import Any
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import ChoiceLoader, PackageLoader

from app.api.access import service_of
from app.errors import RefusalError
from app.report import templating
from app.schemas.registry import MODELS
from app.store.database import UNAVAILABLE

_TEMPLATES = templating.TEMPLATES.overlay(
    loader=ChoiceLoader([PackageLoader("app.web"), PackageLoader("app.report")])
)
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; "
    "connect-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    signed_in = request.scope["owner"] if service_of(request).settings.api_keys else None
    html = _TEMPLATES.get_template(f"site/{template}.html").render(
        models=MODELS, owner=signed_in, path=request.scope["path"], **values
    )
    return HTMLResponse(html, status, _HEADERS)


class PageRoute(APIRoute):
    """Sends a caller with no key to sign in, and shows other refusals as a page."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_as_page(request: Request) -> Response:
            try:
                return await handle(request)
            except RefusalError as refusal:
                if refusal.status == 401:
                    back = urlencode({"next": request.scope["path"]})
                    return RedirectResponse(f"/sign-in?{back}", 303)
                return page(request, "error", refusal.status, detail=refusal.detail)
            except RequestValidationError:
                return page(request, "error", 404, detail="There is no such page.")
            except UNAVAILABLE:
                return page(request, "error", 503, detail="The database is away. Try again soon.")

        return handle_as_page
