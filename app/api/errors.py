"""Every error, as a problem document (RFC 9457)."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from app.errors import RefusalError
from app.schemas.faults import Fault, InvalidInputError
from app.schemas.reading import Reading, RefusedFilesError
from app.schemas.resources import FieldError, Problem, Remedy
from app.schemas.validation import complaint
from app.store.database import UNAVAILABLE

log = logging.getLogger(__name__)

PROBLEM_JSON = "application/problem+json"

_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "2"},
}
_METHODS = ("GET", "POST", "DELETE")


def problem(
    status: int,
    code: str,
    detail: str,
    faults: list[Fault] | None = None,
    headers: Mapping[str, str] | None = None,
    reading: Reading | None = None,
) -> Response:
    document = Problem(
        type="about:blank",
        title=HTTPStatus(status).phrase,
        status=status,
        code=code,
        detail=detail,
        errors=faults and [_field_error(fault) for fault in faults],
    )
    headers = {**_HEADERS.get(status, {}), **(headers or {})}
    text = document.model_dump_json(exclude_none=True)
    if reading:  # its nulls have meanings, so it is written apart
        text = f'{text[:-1]},"reading":{reading.model_dump_json()}}}'
    return Response(text, status, headers, PROBLEM_JSON)


def _field_error(fault: Fault) -> FieldError:
    choices = [Remedy(label=label, changes=changes) for label, changes in fault.choices]
    return FieldError(pointer=fault.pointer, message=fault.message, choices=choices or None)


def handle_errors(app: FastAPI) -> None:
    known = RefusalError, InvalidInputError, RequestValidationError, HTTPException, ClientDisconnect
    for kind in (*known, *UNAVAILABLE):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Any) -> Response:
    match error:
        case RefusalError():
            return problem(error.status, error.code, error.detail)
        case RefusedFilesError():
            return _invalid(error.faults, error.reading)
        case InvalidInputError():
            return _invalid(error.faults)
        case RequestValidationError():
            return _invalid(
                [Fault(e["loc"], f"{e['loc'][-1]} {complaint(e)}.") for e in error.errors()]
            )
        case HTTPException(status_code=405):
            allowed = ", ".join(method for method in _METHODS if _is_routed(request, method))
            detail = f"This address takes {allowed}."
            return problem(405, "method_not_allowed", detail, headers={"Allow": allowed})
        case HTTPException(status_code=404):
            return problem(404, "not_found", "There is no such address; /docs lists them all.")
        case HTTPException():
            return problem(error.status_code, "bad_request", str(error.detail))
        case ClientDisconnect():
            return problem(400, "bad_request", "The body was cut off.")
    log.warning("The database is unavailable: %s", getattr(error, "orig", error))
    detail = "The database is away or full. Try again; an Idempotency-Key makes that safe."
    return problem(503, "database_unavailable", detail)


def _invalid(faults: list[Fault], reading: Reading | None = None) -> Response:
    more = f" There are {len(faults) - 1} more in errors." if len(faults) > 1 else ""
    return problem(422, "invalid_input", faults[0].message + more, faults, reading=reading)


def _is_routed(request: Request, method: str) -> bool:
    scope = {**request.scope, "method": method}
    return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)
