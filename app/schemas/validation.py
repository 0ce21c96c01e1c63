"""Validates data against a schema, and puts Pydantic's errors in a planner's words."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.schemas.base import id_text
from app.schemas.faults import Fault, InvalidInputError, Path, quoted, refuse, suggestion, under
from app.schemas.pairs import Between
from app.schemas.structure import fields_of, mark_of, schemas_in

S = TypeVar("S", bound=BaseModel)

_TOO_MANY_TO_LIST = 200_000
_WORDING = {
    "missing": "is required",
    "finite_number": "must be a finite number",
    "float_type": "must be a number, not {given}",
    "int_type": "must be a whole number, not {given}",
    "string_type": "must be text, not {given}",
    "bool_type": "must be true or false, not {given}",
    "list_type": "must be a list, not {given}",
    "dict_type": "must be an object, not {given}",
    "model_type": "must be an object, not {given}",
    "greater_than": "must be above {gt:,.10g}, not {given}",
    "greater_than_equal": "must be at least {ge:,.10g}, not {given}",
    "less_than": "must be below {lt:,.10g}, not {given}",
    "less_than_equal": "must be at most {le:,.10g} (the limit), not {given}",
    "too_short": "needs {min_length} or more entries, not {actual_length}",
    "too_long": "takes at most {max_length:,} entries",
    "string_too_long": "takes at most {max_length} characters",
    "literal_error": "must be {expected}, not {given}",
    "union_tag_invalid": "needs a {discriminator} that is one of {expected_tags}",
    "union_tag_not_found": "needs a {discriminator} that says what kind it is",
    "int_parsing": "must be a whole number, not {given}",
    "float_parsing": "must be a number, not {given}",
    "bool_parsing": "must be true or false, not {given}",
    "value_error": "{error}",
}


def validate(schema: type[S], data: Any, at: Path = ()) -> S:
    """Build the schema from parsed JSON, or raise `InvalidInputError` with paths under `at`."""
    try:
        return schema.model_validate(data)
    except ValidationError as failure:
        if (count := failure.error_count()) > _TOO_MANY_TO_LIST:
            message = f"There are {count:,} mistakes, too many to list; try a small part first."
            raise InvalidInputError([Fault(at, message)]) from None
        refuse(under(at, _faults(schema, data, failure)))
        raise


def _faults(schema: type[BaseModel], data: Any, failure: ValidationError) -> Iterator[Fault]:
    for error in failure.errors(include_url=False):
        path = _path_in(data, error)
        if error["type"] == "extra_forbidden":
            place, known = _describe(schema, data, path[:-1])
            word = str(path[-1])
            hint = suggestion(word, known) or f" The fields are {', '.join(known)}."
            yield Fault(path, f"{place} has an unknown field {quoted(word)}.{hint}")
        else:
            message = f"{_describe(schema, data, path)[0]} {complaint(error)}"
            yield Fault(path, message if message.endswith("?") else message + ".")


def complaint(error: Mapping[str, Any]) -> str:
    """What is wrong with the value, as the end of a sentence."""
    if wording := _WORDING.get(error["type"]):
        return wording.format(given=_shown(error.get("input")), **error.get("ctx", {}))
    return f"is not valid: {error['msg']}"


def _shown(value: Any) -> str:
    """Enough of a value to find it by; a request is never echoed whole."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int | float):
        return "so large a number" if abs(value) > 1e300 else f"{value:,.10g}"
    if isinstance(value, str):
        return f"the text {quoted(value)}"
    return "a list" if isinstance(value, list) else "an object"


def _path_in(data: Any, error: Mapping[str, Any]) -> Path:
    """Pydantic's location, less the union tags that are no part of the data."""
    path: list[str | int] = []
    for part in error["loc"]:
        if (isinstance(data, dict) and part in data) or (
            isinstance(data, list) and isinstance(part, int)
        ):
            path.append(part)
            data = data[part]
    return (*path, error["loc"][-1]) if error["type"] == "missing" else tuple(path)


def _describe(schema: type[BaseModel], data: Any, path: Path) -> tuple[str, list[str]]:
    """The place in words ("customers 'A3' demand"), and the fields that may stand there."""
    schemas, words = [schema], []
    axes: list[tuple[str, Any] | None] = []
    for part in path:
        child = data[int(part)] if isinstance(data, list) else data.get(part)
        fields = [fields_of(option)[part] for option in schemas if part in fields_of(option)]
        if axes:
            axis = axes.pop(0)
            words.append(f"{axis[0]} {_name_of(axis[1], part)}" if axis else quoted(part))
        elif isinstance(part, int):
            kind = "row" if isinstance(child, dict) else "entry"
            words.append(_row_name(child) or f"{kind} {part + 1}")
        elif fields:
            words.append(part)
            schemas = [inner for field in fields for inner in schemas_in(field.annotation)]
            between = mark_of(fields[0], Between)
            if between and not (isinstance(child, dict) and _kind_of(child)):
                ends = ("from", data.get(between.origins)), ("to", data.get(between.destinations))
                axes = [None, *ends] if between.named else [*ends]
        else:
            words.append(quoted(part))
        data = child
    if isinstance(data, dict) and (kind := _kind_of(data)):
        schemas = [option for option in schemas if option.__name__.lower() == kind] or schemas
    known = list(dict.fromkeys(name for option in schemas for name in fields_of(option)))
    if len(words) > 1 and words[0] == "instance":
        words = words[1:]
    return " ".join(words) or "The input", known


def _kind_of(value: dict[str, Any]) -> str:
    kind = value.get("distribution")
    return kind if isinstance(kind, str) else ""


def _row_name(row: Any) -> str:
    if not isinstance(row, dict):
        return ""
    own, start, end = (id_text(row.get(key)) for key in ("id", "from", "to"))
    if isinstance(own, str) and own.strip():
        return quoted(own)
    if isinstance(start, str) and isinstance(end, str):
        return f"from {quoted(start)} to {quoted(end)}"
    return ""


def _name_of(table: Any, key: str | int) -> str:
    if isinstance(key, str):
        return quoted(key)
    row = table[key] if isinstance(table, list) and key < len(table) else None
    return _row_name(row) or f"row {key + 1}"
