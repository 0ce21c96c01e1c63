"""Python, NumPy and pandas values as JSON, and as the cells of a CSV file."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Number
from typing import Any

_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


def json_text(value: Any) -> str:
    return json.dumps(plain(value), separators=(",", ":"))


def plain(value: Any) -> Any:
    """What `json` can write. NaN and infinity become None: no value, no lane or no limit."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Number):
        number = float(value)  # type: ignore[arg-type]
        return number if math.isfinite(number) else None
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [plain(item) for item in value]
    return None if type(value).__name__ in ("NAType", "NaTType") else str(value)


def cell(value: Any) -> str:
    """Exact, and with no doubt about its decimal mark."""
    value = plain(value)
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")  # pandas makes 7.0 of the id 7
        return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value)
