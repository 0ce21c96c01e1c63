"""Cells to values, by the shape of the field that they fill."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from app.files.quoting import from_cell, tidy
from app.files.reading.geometry import degrees
from app.files.reading.names import key_of
from app.files.reading.numbers import Mark, Marks, currency_in, readings, usual_numbers
from app.files.reading.sheets import OVERFLOW, Broken, Place, Sheet, label
from app.files.reading.sources import Warnings
from app.files.reading.words import VOCABULARY, meanings, says, words_of
from app.files.shapes import Shape
from app.intake.parsing import parse_object
from app.schemas.faults import InvalidInputError, quoted

_OVERFLOWED = re.compile(rf"{OVERFLOW} row ([0-9]{{1,7}})")
_LIST_MARK = re.compile(r"[;|\n]|, |\.\.| to |(?<=[0-9]) ?[-–] ?(?=[0-9])")
_MOMENTS = (datetime.date, datetime.time, datetime.timedelta)
_MOST_SHOWN = 5
_MOST_COUNTED = 10_000


class CellError(ValueError):
    """What is wrong with one cell, as a sentence."""


@dataclass
class Context:
    """What all the sheets of one import share."""

    marks: Marks
    overflow: Sheet | None = None
    warnings: Warnings = field(default_factory=Warnings)
    matrix_cells: int = 0


@dataclass(frozen=True)
class _Number:
    """One that was written as text, until its column has shown its decimal mark."""

    text: str
    values: dict[Mark, float]


@dataclass
class Column:
    """Cells that hold the same kind of value: a table's column, or a whole matrix."""

    context: Context
    sheet: Sheet
    shape: Shape
    place: Callable[[int], Place]
    of_lanes: bool = False
    name: str = ""
    """The field that it fills, where that decides what a cell may say."""
    _proved: set[Mark] = field(default_factory=set)
    _signs: dict[str, int] = field(default_factory=dict)

    def read(self, cells: list[Any]) -> list[Any]:
        """None stands for an empty cell."""
        if "number" in self.shape.types and (numbers := self._quickly(cells)) is not None:
            return numbers
        known: dict[str, Any] = {}
        if self.shape.is_text and set(map(type, cells)) == {str}:
            known = {cell: self._text(cell) for cell in set(cells)}
            return list(map(known.__getitem__, cells))
        values: list[Any] = []
        wrong: dict[int, str] = {}
        for index, cell in enumerate(cells):
            try:
                if type(cell) is not str:
                    values.append(self._typed(cell))
                    continue
                if cell not in known:
                    known[cell] = self._settled(self._written(cell, index), index)
                values.append(known[cell])
            except CellError as error:
                wrong[index] = str(error)
                if len(wrong) > _MOST_COUNTED:
                    break
        self._refuse(wrong)
        self._warn_of_currencies()
        self.context.marks.note(self.sheet, self._proved)
        if self.shape.is_text:
            return values
        return [self._decided(value, index) for index, value in enumerate(values)]

    def _refuse(self, wrong: dict[int, str]) -> None:
        if not wrong:
            return
        first, *others = wrong
        message = wrong[first]
        if others:
            places = (self.place(index).words for index in others[:_MOST_SHOWN])
            shown = "; ".join(words.removeprefix(f"{self.sheet.place.words}, ") for words in places)
            shown = (
                re.sub(r", column \w+ \(.*?\)(?=;|$)", "", shown) if not self.of_lanes else shown
            )
            count = f"Over {_MOST_COUNTED:,}" if len(wrong) > _MOST_COUNTED else f"{len(wrong):,}"
            message += f" {count} cells here cannot be read; the next are in {shown}."
        raise self.place(first).refusal(message)

    def _warn_of_currencies(self) -> None:
        known = meanings("currencies")
        signs = {known.get(sign.casefold(), sign): index for sign, index in self._signs.items()}
        if len(signs) > 1:
            message = f"The column has both {' and '.join(list(signs)[:2])}. Nothing was converted."
            place = self.place(list(signs.values())[1])
            self.context.warnings.add("mixed_units", "check", place, message)

    def _quickly(self, cells: list[Any]) -> list[Any] | None:
        types = set(map(type, cells))
        if types <= {float, str} and float in types:
            bare = all(cell == "" for cell in cells if type(cell) is str)
            return [None if cell == "" else cell for cell in cells] if bare else None
        if types != {str} or (usual := usual_numbers(cells)) is None:
            return None
        values, mark = usual
        whole = "".join(cells)
        if sum(sign in whole for sign in "$€£") > 1:
            return None
        if mark:
            if self.context.marks.given not in (None, mark) or self._may_be_list(mark):
                return None
            self.context.marks.note(self.sheet, [mark])
        return values

    def _typed(self, cell: Any) -> Any:
        if isinstance(cell, Broken):
            raise CellError(cell.complaint)
        if isinstance(cell, _MOMENTS):
            raise CellError("It is a date or a time. Format the cell as a number or as text.")
        if "boolean" in self.shape.types and cell in (0, 1):
            return bool(cell)
        return label(cell) if self.shape.is_text else cell

    def _text(self, cell: str) -> str | None:
        if not (text := tidy(cell)):
            return None
        choices = self.shape.choices
        return (choices and choice_for(text, choices)) or from_cell(text)

    def _written(self, cell: str, index: int) -> Any:
        shape, text = self.shape, tidy(cell)
        if not text or shape.is_text:
            return self._text(cell)
        if "boolean" in shape.types:
            if (truth := truth_of(text)) is None:
                raise CellError(f"{quoted(text)} is neither yes nor no.")
            return truth
        if self.of_lanes and (says(text, "nothing") or says(text, "unlimited")):
            message = f"{quoted(text)} means no lane."
            self.context.warnings.add("read_as_empty", "note", self.place(index), message)
            return None
        if self.name in ("capacity", "max_distance", "up_to") and says(text, "unlimited"):
            return None
        if (
            self.name in ("lat", "lon")
            and not readings(text)
            and (angle := degrees(text)) is not None
        ):
            return angle
        if shape.items and shape.items.is_text and text[0] != "[":
            return [
                part.strip() for part in re.split(r"[;,|\n]", self._whole(text)) if part.strip()
            ]
        if sign := currency_in(text):
            self._signs.setdefault(sign, index)
        text = self._whole(text)
        if text[:1] in "[{" and (value := _json(text)) is not None:
            return value
        if shape.items and (text[:1] == "[" or _LIST_MARK.search(text)):
            return [_number(part) for part in _LIST_MARK.split(text.strip("[]()")) if part.strip()]
        number = _number(text)
        if all(map(self._may_be_list, number.values)):
            raise CellError(
                f"{quoted(text)} could be one number or two. Separate a list with semicolons, "
                "or give `decimal` as comma."
            )
        return number if shape.types & {"number", "integer"} or not shape.items else [number]

    def _may_be_list(self, mark: Mark) -> bool:
        """Where decimal commas are not the custom, 78,89 is as likely an interval."""
        unusual = self.sheet.grid.delimiter in ("", ",") and self.context.marks.given is None
        return mark == "," and unusual and self.shape.items is not None

    def _whole(self, text: str) -> str:
        overflow, pointer = self.context.overflow, _OVERFLOWED.fullmatch(text)
        if not (overflow and pointer):
            return text
        if (number := int(pointer[1])) not in overflow.grid.numbers:
            raise CellError(f"The sheet {OVERFLOW} has nothing in row {number}.")
        return "".join(map(str, overflow.grid.rows[overflow.grid.numbers.index(number)])) or text

    def _settled(self, value: Any, index: int) -> Any:
        """A number that can be read in one way only is a float from here on."""
        if isinstance(value, list):
            return [self._settled(item, index) for item in value]
        if not isinstance(value, _Number):
            return value
        if given := self.context.marks.given:
            if given not in value.values:
                raise CellError(f"{quoted(value.text)} does not have {given!r} as decimal mark.")
            return value.values[given]
        if len(value.values) == 1:
            if self._proved and self._proved != value.values.keys():
                raise CellError(
                    f"{quoted(value.text)} does not have {min(self._proved)!r} as decimal mark, "
                    "as the numbers before it do. Write them all in one way."
                )
            self._proved.update(value.values)
        distinct = set(value.values.values())
        return distinct.pop() if len(distinct) == 1 else value

    def _decided(self, value: Any, index: int) -> Any:
        if isinstance(value, list):
            return [self._decided(item, index) for item in value]
        if not isinstance(value, _Number):
            return value
        if self._proved:
            return value.values[min(self._proved)]
        place = partial(self.place, index)
        return value.values[self.context.marks.assume(self.sheet, value.text, place)]


def truth_of(text: str) -> bool | None:
    """A site that is `existing` is current; a `candidate` is not."""
    if any(says(text, meaning) for meaning in ("yes", "existing", "open")):
        return True
    return False if any(says(text, meaning) for meaning in ("no", "optional", "closed")) else None


def choice_for(text: str, choices: list[str]) -> str | None:
    for choice in choices:
        if key_of(choice) == key_of(text) or (choice in VOCABULARY["cells"] and says(text, choice)):
            return choice
    if "optional" in choices and says(text, "existing"):
        return "optional"
    if "entrant" in choices and says(text, "optional"):
        return "entrant"
    unit = next((meanings("lengths").get(word.text) for word in words_of(text)), None)
    return unit if unit in choices else None


def scaled(value: Any, factor: float) -> Any:
    """To 15 digits, so that 1.1 thousand is 1100 and not 1100.0000000000002."""
    if type(value) in (float, int):
        return float(f"{value * factor:.15g}") if abs(value) < 1e300 else value
    if isinstance(value, list):
        return [scaled(part, factor) for part in value]
    if isinstance(value, dict) and "distribution" in value:
        return {k: part if k == "weights" else scaled(part, factor) for k, part in value.items()}
    return value


def _number(text: str) -> _Number:
    if values := readings(text.strip()):
        return _Number(text.strip(), values)
    advice = " Leave the cell empty if there is none." if says(text, "nothing") else ""
    raise CellError(f"{quoted(text)} is not a number.{advice}")


def _json(text: str) -> Any:
    try:
        return parse_object(b'{"cell":%s}' % text.encode())["cell"]
    except InvalidInputError:
        return None
