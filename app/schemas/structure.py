"""What a schema class is made of, for the code that serves every model alike."""

from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from app.schemas.pairs import Between
from app.schemas.tables import Entry, Row

M = TypeVar("M")


class MayName:
    """Marks a text that is an id of these tables or some other name, such as a group's.

    The model checks it. A row goes when the row that it names is removed.
    """

    def __init__(self, *tables: str) -> None:
        self.tables = tables


@cache
def fields_of(schema: type[BaseModel]) -> dict[str, FieldInfo]:
    """The fields by their names in JSON."""
    return {field.alias or name: field for name, field in schema.model_fields.items()}


def schemas_in(annotation: Any) -> list[type[BaseModel]]:
    """The schema classes that a type mentions, through lists, maps and unions."""
    if get_origin(annotation) is None and isinstance(annotation, type):
        return [annotation] if issubclass(annotation, BaseModel) else []
    parts = get_args(annotation)
    if get_origin(annotation) is Annotated:
        parts = parts[:1]
    return [schema for part in parts for schema in schemas_in(part)]


def mark_of(field: FieldInfo, kind: type[M]) -> M | None:
    """The field's mark of that kind: `Between`, `RefersTo`, `KeyedBy` or `MayName`."""
    return next((mark for mark in field.metadata if isinstance(mark, kind)), None)


@cache
def tables_of(schema: type[BaseModel]) -> dict[str, type[Row] | type[Entry]]:
    """Each table's name, and the class of its rows."""
    return {
        name: row
        for name, field in fields_of(schema).items()
        for row in schemas_in(field.annotation)
        if issubclass(row, Row | Entry)
    }


@cache
def pair_fields_of(schema: type[BaseModel]) -> dict[str, Between]:
    marks = {name: mark_of(field, Between) for name, field in fields_of(schema).items()}
    return {name: between for name, between in marks.items() if between}
