"""Cells to values, by the shape of the field that they fill."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from app.files.quoting import from_cell, tidy
from app.files.reading.names import key_of
from app.files.reading.numbers import Mark, Marks, readings, usual_numbers
from app.files.reading.sheets import Broken, Place, Sheet, label
from app.files.shapes import Shape
from app.intake.parsing import parse_object
from app.schemas.faults import Fault, InvalidInputError, quoted, refuse
from app.schemas.results import Notice

OVERFLOW = "overflow"
"""The sheet for texts that are too long for a cell: one a row, cut across the columns."""

_OVERFLOWED = re.compile(rf"{OVERFLOW} row ([0-9]{{1,7}})")
_LIST_MARK = re.compile(r"[;|\n]|, |\.\.| to |(?<=[0-9]) ?[-–] ?(?=[0-9])")
_NOTHING = {"-", "–", "—", "n/a", "na", "null", "none"}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_MOMENTS = (datetime.date, datetime.time, datetime.timedelta)
_MOST_FAULTS = 20


class CellError(ValueError):
    """What is wrong with one cell, as a sentence."""


@dataclass
class Context:
    """What all the sheets of one import share."""

    marks: Marks
    overflow: Sheet | None = None
    warnings: list[Notice] = field(default_factory=list)
    matrix_cells: int = 0

    def warn(self, code: str, place: Place, message: str, ids: Sequence[str] = ()) -> None:
        self.warnings.append(Notice(code=code, message=f"{place.words}: {message}", ids=list(ids)))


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
    _proved: set[Mark] = field(default_factory=set)

    def read(self, cells: list[Any]) -> list[Any]:
        """None stands for an empty cell."""
        if "number" in self.shape.types and (numbers := self._quickly(cells)) is not None:
            return numbers
        values, faults = [], list[Fault]()
        known: dict[str, Any] = {}
        for index, cell in enumerate(cells):
            try:
                if type(cell) is not str:
                    values.append(self._typed(cell))
                    continue
                if cell not in known:
                    known[cell] = self._settled(self._written(cell, index), index)
                values.append(known[cell])
            except CellError as error:
                faults.append(self.place(index).fault(str(error)))
                if len(faults) == _MOST_FAULTS:
                    break
        refuse(faults)
        self.context.marks.note(self.sheet, self._proved)
        if self.shape.is_text:
            return values
        return [self._decided(value, index) for index, value in enumerate(values)]

    def _quickly(self, cells: list[Any]) -> list[Any] | None:
        types = set(map(type, cells))
        if types <= {float, str} and float in types:
            bare = all(cell == "" for cell in cells if type(cell) is str)
            return [None if cell == "" else cell for cell in cells] if bare else None
        if types != {str} or (usual := usual_numbers(cells)) is None:
            return None
        values, mark = usual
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
        return label(cell) if self.shape.is_text else cell

    def _written(self, cell: str, index: int) -> Any:
        shape, text = self.shape, tidy(cell)
        if not text:
            return None
        if shape.is_text:
            chosen = (choice for choice in shape.choices if key_of(choice) == key_of(text))
            return next(chosen, None) or from_cell(text)
        if "boolean" in shape.types and text.lower() in _TRUTH:
            return _TRUTH[text.lower()]
        if self.of_lanes and text.lower() in _NOTHING:
            self.context.warn("read_as_empty", self.place(index), f"{quoted(text)} means no lane.")
            return None
        text = self._whole(text)
        if text[:1] in "[{" and (value := _json(text)) is not None:
            return value
        if shape.items and (text[:1] == "[" or _LIST_MARK.search(text)):
            return [_number(part) for part in _LIST_MARK.split(text.strip("[]()")) if part.strip()]
        number = _number(text)
        if all(map(self._may_be_list, number.values)):
            raise CellError(
                f"{quoted(text)} could be one number or two. Part a list with semicolons, "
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
        overflow.used = True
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


def _number(text: str) -> _Number:
    if values := readings(text.strip()):
        return _Number(text.strip(), values)
    advice = " Leave the cell empty if there is none." if text.lower() in _NOTHING else ""
    raise CellError(f"{quoted(text)} is not a number.{advice}")


def _json(text: str) -> Any:
    try:
        return parse_object(b'{"cell":%s}' % text.encode())["cell"]
    except InvalidInputError:
        return None
