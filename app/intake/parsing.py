"""Reads JSON within the limits on nesting and size."""

import codecs
import re
from typing import Any

import numpy as np
from pydantic_core import from_json

from app.schemas.faults import Fault, InvalidInputError
from app.schemas.pairs import MAX_PAIRS
from app.schemas.tables import MAX_ROWS

MAX_NESTING = 32
_MAX_CONTAINERS = 10 * MAX_ROWS
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_NOT_PUNCTUATION = _NOT_STRUCTURE.replace(b",", b"")


def parse_object(body: bytes) -> dict[str, Any]:
    """NaN and Infinity get through, so that validation can point at them."""
    _check_structure(body)
    try:
        data = from_json(body.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        raise _refused(f"The body is not valid JSON in UTF-8: {error}.") from None
    if not isinstance(data, dict):
        raise _refused("The body must be a JSON object.")
    return data


def _check_structure(body: bytes) -> None:
    """Before parsing, since three bytes of JSON can take a hundred of memory."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    # A byte is wide enough: the depth passes the limit before it wraps.
    if np.cumsum(opens.view(np.int8) * 2 - 1, dtype=np.int8).max(initial=0) > MAX_NESTING:
        raise _refused(f"The body's nesting is over the limit of {MAX_NESTING} levels.")
    if np.count_nonzero(opens) > _MAX_CONTAINERS:
        held = f"over {_MAX_CONTAINERS:,} lists and objects"
        raise _refused(f"The body holds {held}; the limit is {MAX_ROWS:,} rows an instance.")
    if unescaped.count(b",") >= MAX_PAIRS and (cells := _largest_matrix(unescaped)) > MAX_PAIRS:
        raise _refused(f"The instance has {cells:,} pairs; the limit is {MAX_PAIRS:,}.")


def _largest_matrix(text: bytes) -> int:
    """Its cells: without its numbers, a matrix is only brackets and commas."""
    stretches = re.finditer(rb"\[\[[\[\],]*+", text.translate(None, _NOT_PUNCTUATION))
    return max((found[0].rstrip(b",").count(b",") + 1 for found in stretches), default=0)


def _refused(message: str) -> InvalidInputError:
    return InvalidInputError([Fault((), message)])
