"""The OpenAPI document's schemas, under names that a generated client can use."""

import re
from typing import Any

import orjson
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from app.schemas.registry import MODELS
from app.settings import Settings

_PREFIX = "#/components/schemas/"
_referred: dict[str, type[BaseModel]] = {}


def schema_name(schema: type[BaseModel]) -> str:
    """A model's classes carry its name, since several have a `Site` or a `Plan`."""
    owner = next((part for part in schema.__module__.split(".") if part in MODELS), "")
    return owner.title().replace("_", "") + schema.__name__


def reference(schema: type[BaseModel]) -> dict[str, str]:
    """Refer to the schema, and have the document hold it."""
    _referred[schema_name(schema)] = schema
    return {"$ref": _PREFIX + schema_name(schema)}


class _Generator(GenerateJsonSchema):
    def model_schema(self, schema: Any) -> dict[str, Any]:
        return super().model_schema(schema) | {"title": schema_name(schema["cls"])}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema(schema: type[BaseModel]) -> dict[str, Any]:
    """One that stands alone."""
    return schema.model_json_schema(schema_generator=_Generator)


def document(app: FastAPI, settings: Settings) -> dict[str, Any]:
    whole = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        tags=app.openapi_tags,
        servers=[{"url": settings.root_path}] if settings.root_path else None,
    )
    key = {"type": "http", "scheme": "bearer", "description": "A secret from `API_KEYS`."}
    whole["components"] = {"schemas": _components(), "securitySchemes": {"key": key}}
    for path, operations in whole["paths"].items():
        for operation in operations.values() if path.startswith("/v1") else ():
            operation["security"] = [{"key": []}] if settings.api_keys else [{}, {"key": []}]
    return whole


def _components() -> dict[str, Any]:
    wanted: Any = [(schema, "validation") for schema in _referred.values()]
    _, found = models_json_schema(
        wanted, ref_template=_PREFIX + "{model}", schema_generator=_Generator
    )
    names = {old: schema["title"] for old, schema in found["$defs"].items()}
    assert len(set(names.values())) == len(names), "two schemas have one name"
    text = orjson.dumps({names[old]: schema for old, schema in found["$defs"].items()}).decode()
    renamed = re.sub(f'(?<={_PREFIX})[^"]+', lambda old: names[old[0]], text)
    return dict(sorted(orjson.loads(renamed).items()))
