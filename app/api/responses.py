"""JSON answers, and the pieces from which routes document theirs."""

from collections.abc import Callable, Mapping
from typing import Any

from fastapi import Response
from pydantic import BaseModel

from app.api.errors import PROBLEM_JSON
from app.api.openapi import reference
from app.schemas.model import Model
from app.schemas.registry import MODELS
from app.schemas.resources import Problem

JSON = "application/json"

Documented = dict[int | str, dict[str, Any]]

_REFUSALS = {
    400: "The body cannot be read.",
    401: "The API key is missing or wrong.",
    403: "The request comes from a foreign web page or host name.",
    404: "There is no such thing, or it is another API key's.",
    409: "The request conflicts with the present state; `code` says how.",
    413: "The body, unzipped, is over `MAX_BODY_MB`.",
    415: "The body's encoding is not gzip.",
    422: "The input is wrong; `errors` points at each mistake. Nothing was stored.",
    429: "The queue is at `MAX_QUEUED` or `MAX_QUEUED_PER_KEY`.",
    503: "The database is away, or the service overloaded. Try again after `Retry-After` seconds.",
}
BODY_REFUSALS = (400, 413, 415)


def answer(
    value: BaseModel, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(value.model_dump_json(), status, headers, JSON)


def one_of(per_model: Callable[[Model], type[BaseModel]]) -> dict[str, Any]:
    """Each model's own schema, told apart by the field `model`."""
    options = {name: reference(per_model(model)) for name, model in MODELS.items()}
    mapping = {name: option["$ref"] for name, option in options.items()}
    return {
        "oneOf": list(options.values()),
        "discriminator": {"propertyName": "model", "mapping": mapping},
    }


def gives(
    description: str,
    schema: type[BaseModel] | dict[str, Any],
    *refusals: int,
    status: int = 200,
    files: tuple[str, ...] = (),
) -> Documented:
    """A route's `responses`: its answer in JSON or as those media types, and its refusals."""
    content = {JSON: {"schema": schema if isinstance(schema, dict) else reference(schema)}}
    content |= {kind: {"schema": {"type": "string", "format": "binary"}} for kind in files}
    return {status: {"description": description, "content": content}} | refuses(*refusals)


def refuses(*statuses: int) -> Documented:
    content = {PROBLEM_JSON: {"schema": reference(Problem)}}
    return {status: {"description": _REFUSALS[status], "content": content} for status in statuses}


def takes(schema: dict[str, Any], examples: dict[str, Any]) -> dict[str, Any]:
    """A route's `openapi_extra`, for a JSON body that it reads itself."""
    shown = {name: {"summary": name, "value": value} for name, value in examples.items()}
    content = {JSON: {"schema": schema, "examples": shown}}
    return {"requestBody": {"required": True, "content": content}}
