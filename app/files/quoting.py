"""Text in a cell. Cells are tidied as they are read, so text that must stay untidy is quoted."""

import json
import re
import unicodedata
from contextlib import suppress

import orjson

_PADDING = re.compile(r"\A[\s\ufeff\u200b\0]+|(?<![\s\ufeff\u200b\0])[\s\ufeff\u200b\0]+\Z")
# A workbook's XML gives its own meaning to _x0041_, and its writer to <r>.
_UNSAFE = re.compile(r'_x[0-9a-fA-F]{4}_|\A<r>|\A"|[\0-\x1f\ufffe\uffff]')


def tidy(text: str) -> str:
    if text.isascii() and "\0" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", _PADDING.sub("", text))


def from_cell(text: str) -> str:
    text = tidy(text)
    if text.startswith('"'):
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(text)
    return text


def to_cell(text: str) -> str:
    """What `from_cell` reads as exactly this text."""
    return text if text and tidy(text) == text and not _UNSAFE.search(text) else as_json(text)


def as_json(value: object) -> str:
    """JSON that no reading of a cell alters."""
    return json.dumps(value).replace("_x", "\\u005fx")
