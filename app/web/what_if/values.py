"""The values that a user types for a sweep: a list, or a range."""

import math
import re
from typing import Any, NoReturn

from app.schemas.faults import Fault, InvalidInputError, quoted
from app.schemas.requests import MAX_VARIANTS

_RANGE = re.compile(r"(\S+)\s+to\s+(\S+)(?:\s+by\s+(\S+))?")
_COMMA_IN_A_NUMBER = re.compile(r"\d,\d{3}(?!\d)|\d,\d.*[\s;]|[\s;].*\d,\d|^0,\d+$")
"""Before three digits, in a list that has other separators, or as in 0,5."""


def values_in(text: str) -> list[Any]:
    """Of `1 to 4`, `0.8 to 0.95 by 0.05`, or numbers and words; `none` is None."""
    text = text.replace("−", "-").replace("%", "").strip()
    if _COMMA_IN_A_NUMBER.search(text):
        refuse_values("Write numbers as 1500 or 0.5, and put a space after each comma.")
    if ends := _RANGE.fullmatch(text):
        return _range(*(_value(end or "1") for end in ends.groups()))
    if not (words := re.findall(r"[^\s,;]+", text)):
        refuse_values("Give at least one value.")
    return list(dict.fromkeys(map(_value, words)))


def numbers_in(text: str) -> list[Any]:
    for value in (values := values_in(text)):
        if not isinstance(value, int | float):
            refuse_values(f"{quoted(value or 'none')} is not a number.")
    return values


def refuse_values(message: str) -> NoReturn:
    raise InvalidInputError([Fault(("query", "values"), message)])


def _range(first: Any, last: Any, step: Any) -> list[Any]:
    are_numbers = all(isinstance(part, int | float) for part in (first, last, step))
    if not (are_numbers and step > 0 and 0 <= (last - first) / step < MAX_VARIANTS):
        refuse_values(f"A range needs numbers, low to high, for at most {MAX_VARIANTS} values.")
    count = math.floor((last - first) / step + 1e-9) + 1
    digits = 12 - math.floor(math.log10(max(abs(first), abs(last), step)))
    return [_value(str(round(first + k * step, digits))) for k in range(count)]


def _value(word: str) -> Any:
    try:
        number = float(word)
    except ValueError:
        return None if word == "none" else word
    if not math.isfinite(number):
        return word
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
