"""Numbers as people write them. `1,200` takes its meaning from the numbers around it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from app.files.reading.sheets import Place, Sheet
from app.schemas.faults import quoted
from app.schemas.results import Notice, Severity

Mark = Literal[".", ","]
"""A decimal mark."""

_SIGNS = "$€£¥₹₩₽₺₪₫₴₱฿¢"
_CODES = "USD|EUR|GBP|CNY|RMB|JPY|CHF|CAD|AUD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|kr\\.?|zł|Kč|元|円"
_MONEY = rf"(?:(?:[A-Z]{{1,2}}(?=\$))?[{_SIGNS}]|{_CODES})"
_CURRENCY = re.compile(rf"\A([-+(]? ?){_MONEY}|{_MONEY}(?=[-)]?\Z)")
_POINT_CURRENCY = re.compile("(?<!R)\\$|[£¥₹]")
_POWERS = {"%": -2, "k": 3, "K": 3, "M": 6, "万": 4}
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_GROUP_MARKS: dict[Mark, str] = {".": ",", ",": "."}
_WRITTEN: dict[Mark, re.Pattern[str]] = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{2}})*(?:[{group} '’][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?<=[0-9{mark}]){_EXPONENT}"
    )
    for mark, group in _GROUP_MARKS.items()
}
_UNUSUAL_LINE: dict[Mark, re.Pattern[str]] = {
    mark: re.compile(rf"\n(?!(?:-?[$€£]?(?=[0-9]){pattern.pattern}(?: ?€)?)?(?:\n|\Z))")
    for mark, pattern in _WRITTEN.items()
}
_PLAIN = str.maketrans("", "", "0123456789.\n")
_POINT_PROVED = re.compile(r"\.(?:[0-9]{1,2}|[0-9]{4,})\n")
_DIGITS = {
    ".": str.maketrans("", "", ", '’$€£"),
    ",": str.maketrans(",", ".", ". '’$€£"),
}


def usual_numbers(texts: list[str]) -> tuple[list[float | None], Mark | None] | None:
    """The quick way, for a whole column that leaves no doubt; with the mark that it proves."""
    joined = "\n".join(["", *texts])
    if _POINT_PROVED.search(joined, 0, 10_000) and not joined.translate(_PLAIN):
        with suppress(ValueError):
            return [float(text) if text else None for text in texts], "."
    marks = [mark for mark, unusual in _UNUSUAL_LINE.items() if not unusual.search(joined)]
    doubtful = len(marks) > 1 and any(mark in joined for mark in marks)
    if not marks or doubtful or joined.count("\n") != len(texts):
        return None
    digits = joined.translate(_DIGITS[marks[0]]).split("\n")[1:]
    return [float(text) if text else None for text in digits], None if marks[1:] else marks[0]


def readings(text: str) -> dict[Mark, float]:
    """Its value under each decimal mark that it allows."""
    written = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    bare = _CURRENCY.sub(r"\1", written, count=1).strip(" °")
    sign = 1
    if bare.startswith("(") and bare.endswith(")"):
        sign, bare = -1, bare[1:-1]
    elif bare.startswith("-") or bare.endswith("-"):
        sign, bare = -1, bare[1:] if bare.startswith("-") else bare[:-1]
    suffix = next((end for end in _POWERS if bare.endswith(end)), "")
    bare = bare.removeprefix("+").removesuffix(suffix).strip()
    found: dict[Mark, float] = {}
    for mark, pattern in _WRITTEN.items():
        if bare.strip(".,")[:1].isdigit() and pattern.fullmatch(bare):
            digits, _, exponent = bare.translate(_DIGITS[mark]).lower().partition("e")
            found[mark] = sign * float(f"{digits}e{int(exponent or 0) + _POWERS.get(suffix, 0)}")
    if len(found) > 1 and "," in bare and _POINT_CURRENCY.search(written):
        del found[","]
    return found


def currency_in(text: str) -> str | None:
    """The sign or code beside a number."""
    found = _CURRENCY.search(text)
    return found[0].strip("-+( ") if found else None


@dataclass
class Marks:
    """The decimal marks that an import's numbers prove, for those numbers that prove none."""

    given: Mark | None = None
    proved: dict[Sheet, set[Mark]] = field(default_factory=lambda: defaultdict(set))
    assumed: dict[Sheet, tuple[Mark, str, Place]] = field(default_factory=dict)
    """For a sheet with doubtful numbers: the mark that was taken, and the first of them."""

    def note(self, sheet: Sheet, marks: Iterable[Mark]) -> None:
        self.proved[sheet].update(marks)

    def assume(self, sheet: Sheet, text: str, place: Callable[[], Place]) -> Mark:
        if sheet not in self.assumed or ("," in text and "," not in self.assumed[sheet][1]):
            mark = self.assumed[sheet][0] if sheet in self.assumed else self._clue(sheet) or "."
            self.assumed[sheet] = mark, text, place()
        return self.assumed[sheet][0]

    def revise(self) -> bool:
        """Whether later numbers overturned an assumption, so that all must be read again."""
        wrong = any((self._clue(s) or ".") != mark for s, (mark, *_) in self.assumed.items())
        if wrong:
            self.assumed.clear()
        return wrong

    def doubts(self) -> list[Notice]:
        warnings = []
        for sheet, (mark, text, place) in self.assumed.items():
            delimiter, both = sheet.grid.delimiter, readings(text)
            # Commas between cells speak for a decimal point, whatever the other files do.
            usual = delimiter == "," and "," not in text
            if len(self.proved[sheet]) == 1 or (mark == "." if usual else self._clue(sheet)):
                continue
            doubt = f"{quoted(text)} could be {both['.']:.15g} or {both[',']:.15g}"
            advice = "Give `decimal` as point or comma to say which."
            if delimiter == ";" or len(self.proved[sheet]) > 1:
                raise place.refusal(f"{doubt}. {advice}")
            # Where commas separate the cells, a comma inside a number all but surely groups it.
            severity: Severity = "note" if delimiter == "," else "check"
            taken = f"It was read as {both[mark]:.15g}, and the others like it in the same way."
            message = f"{place.words}: {doubt}. {taken} {advice}"
            warnings.append(Notice(code="ambiguous_number", message=message, severity=severity))
        return warnings

    def _clue(self, sheet: Sheet) -> Mark | None:
        """From the sheet itself, else from the others that were saved in the same way."""
        alike = (m for s, m in self.proved.items() if s.grid.delimiter == sheet.grid.delimiter)
        marks = self.proved.get(sheet) or set().union(*alike)
        return next(iter(marks)) if len(marks) == 1 else None
