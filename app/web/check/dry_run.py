"""What the page sends to have itself drawn."""

from typing import Any

from pydantic import BaseModel

from app.report.parts import Json
from app.schemas.reading import Reading
from app.schemas.resources import FieldError
from app.schemas.results import Notice


class Choices(BaseModel):
    """The import's form fields, as far as the user has set them."""

    model: str
    mapping: dict[str, dict[str, Any]] = {}
    settings: Json = {}
    changes: Json = {}
    decimal: str | None = None
    encoding: str | None = None


class DryRun(BaseModel):
    """The choices, with the API's answer to them: a check that passed, or a refusal."""

    choices: Choices
    reading: Reading | None = None
    warnings: list[Notice] = []
    errors: list[FieldError] | None = None
    detail: str | None = None
