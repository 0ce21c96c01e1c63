"""Answers in HTML, for pages and for their errors."""

from collections.abc import Callable, Coroutine
from typing import Any, NamedTuple
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import ChoiceLoader, PackageLoader

from app.api.access import service_of
from app.errors import RefusalError
from app.report import templating
from app.report.drawing.ground import tile_origin
from app.schemas.registry import MODELS
from app.store.database import UNAVAILABLE

_TEMPLATES = templating.TEMPLATES.overlay(
    loader=ChoiceLoader([PackageLoader("app.web"), PackageLoader("app.report")])
)


class Visit(NamedTuple):
    """What a page needs of its request, in a form that another process can take."""

    root: str
    """`ROOT_PATH`, with which every address of ours begins."""
    path: str
    owner: str | None
    """Who is signed in."""
    tile_url: str | None

    @classmethod
    def of(cls, request: Request) -> "Visit":
        root, settings = request.scope.get("root_path", ""), service_of(request).settings
        owner = request.scope["owner"] if settings.api_keys else None
        return cls(root, request.scope["path"].removeprefix(root), owner, settings.tile_url)

    def render(self, template: str, **values: Any) -> str:
        return _TEMPLATES.get_template(f"{template}.html").render(
            values, models=MODELS, **self._asdict()
        )

    def answer(self, html: str, status: int = 200) -> Response:
        images = f"data: {tile_origin(self.tile_url) or ''}".strip()
        headers = {
            "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; "
            f"connect-src 'self'; img-src {images}; form-action 'self'; base-uri 'none'; "
            "frame-ancestors 'none'",
            "Referrer-Policy": "same-origin",
            "Cache-Control": "no-store",
        }
        return HTMLResponse(html, status, headers)


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    visit = Visit.of(request)
    return visit.answer(visit.render(f"site/{template}", **values), status)


def redirect(request: Request, address: str) -> Response:
    return RedirectResponse(Visit.of(request).root + address, 303)


class PageRoute(APIRoute):
    """Sends a caller with no key to sign in, and shows other refusals as a page."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_as_page(request: Request) -> Response:
            try:
                return await handle(request)
            except RefusalError as refusal:
                if refusal.status == 401:
                    back = urlencode({"next": Visit.of(request).path})
                    return redirect(request, f"/sign-in?{back}")
                return page(request, "error", refusal.status, detail=refusal.detail)
            except RequestValidationError:
                return page(request, "error", 404, detail="There is no such page.")
            except UNAVAILABLE:
                detail = "The database cannot be reached. Try again soon."
                return page(request, "error", 503, detail=detail)

        return handle_as_page
