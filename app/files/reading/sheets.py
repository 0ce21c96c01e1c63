"""A sheet or a text file as rows of cells, and how to name a place in it."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from app.files.quoting import tidy
from app.schemas.faults import Fault, InvalidInputError, Path, quoted

Cells = tuple[Any, ...]

_MOST_CELLS = 100_000_000

COUNTER = "#"
"""The heading of a column that only counts the rows."""
HEADER_WITHIN = 30
"""How many filled rows are searched for the header."""


@dataclass(frozen=True)
class Broken:
    """A cell whose formula has no usable value."""

    complaint: str


@dataclass(frozen=True)
class Place:
    """Somewhere in what was sent: as a pointer into the form, and in words."""

    path: Path
    words: str

    def fault(self, message: str) -> Fault:
        return Fault(self.path, f"{self.words}: {message}")

    def refusal(self, message: str) -> InvalidInputError:
        return InvalidInputError([self.fault(message)])


@dataclass(frozen=True)
class Grid:
    """The filled rows, with the numbers that a spreadsheet shows for them."""

    rows: list[Cells]
    numbers: Sequence[int]
    delimiter: str = ""

    @classmethod
    def of(cls, rows: Iterable[Sequence[Any]], delimiter: str = "") -> "Grid":
        kept, numbers = [], array("I")
        for number, row in enumerate(rows, 1):
            if row and (filled(row[0]) or any(map(filled, row))):
                kept.append(tuple(row))
                numbers.append(number)
        return cls(kept, numbers, delimiter)


@dataclass(eq=False)
class Sheet:
    """It is read only if something uses it."""

    place: Place
    file: str
    title: str
    """Its name in its workbook, or its file's without the extension."""
    load: Callable[[], Grid]
    alone: bool = True
    """It is all that its file holds, so it answers to the file's name too."""
    used: bool = False
    unused_columns: dict[int, str] | None = None

    @cached_property
    def grid(self) -> Grid:
        return self.load()


@dataclass
class Block:
    """A header and the rows below it."""

    sheet: Sheet
    header: Cells
    header_number: int
    rows: list[Cells]
    numbers: Sequence[int]

    def __post_init__(self) -> None:
        if self.width * len(self.rows) > _MOST_CELLS:
            size = f"{len(self.rows):,} rows of {self.width:,} columns"
            raise self.place().refusal(f"There are {size}; the limit is {_MOST_CELLS:,} cells.")
        self._refuse_long_rows()

    @property
    def width(self) -> int:
        return len(self.header)

    @classmethod
    def below(cls, sheet: Sheet, header: int) -> "Block":
        rows, numbers = sheet.grid.rows, sheet.grid.numbers
        return cls(sheet, rows[header], numbers[header], rows[header + 1 :], numbers[header + 1 :])

    def column(self, index: int) -> list[Any]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def heading(self, index: int) -> str:
        return label(self.header[index]) if index < len(self.header) else ""

    def place(self, row: int | None = None, column: int | None = None) -> Place:
        """Without a row, it is in the header."""
        number = self.header_number if row is None else self.numbers[row]
        words = f"{self.sheet.place.words}, row {number}"
        if column is not None:
            heading = self.heading(column)
            words += f", column {xl_col_to_name(column)}" + (heading and f" ({quoted(heading)})")
        return Place(self.sheet.place.path, words)

    def note_used(self, columns: Iterable[int]) -> None:
        """Several fields may read one sheet, so a column is unused only if all pass it by."""
        used, sheet = set(columns), self.sheet
        if sheet.unused_columns is None:
            sheet.unused_columns = dict(self._filled_columns(used))
        for column in used:
            sheet.unused_columns.pop(column, None)

    def _filled_columns(self, apart_from: set[int]) -> Iterator[tuple[int, str]]:
        for index in range(self.width):
            if index in apart_from or (heading := self.heading(index)) == COUNTER:
                continue
            if heading or any(map(filled, self.column(index))):
                yield index, heading or f"column {xl_col_to_name(index)}"

    def _refuse_long_rows(self) -> None:
        """An unquoted 1,200 would shift every cell after it."""
        length = self.width
        for index, row in enumerate(self.rows):
            if len(row) > length and any(map(filled, row[length:])):
                raise self.place(index, length).refusal(
                    f"The row has {len(row)} cells and the header {length}. "
                    f"Put quotes around a value that holds {self.sheet.grid.delimiter!r}."
                )


def filled(cell: Any) -> bool:
    return not isinstance(cell, str) or (cell != "" and not cell.isspace())


def label(cell: Any) -> str:
    """A cell as it reads, for a heading or a message."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if isinstance(cell, Broken) else tidy(str(cell))
