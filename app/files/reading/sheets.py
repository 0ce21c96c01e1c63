"""A sheet or a text file as rows of cells, and how to name a place in it."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import itemgetter
from pathlib import PurePosixPath
from typing import Any

from app.errors import RefusalError
from app.files.quoting import tidy
from app.schemas.faults import Fault, InvalidInputError, Path, quoted
from app.schemas.results import Notice

Cells = tuple[Any, ...]

_MOST_CELLS = 100_000_000

OVERFLOW = "overflow"
"""The sheet for texts that are too long for a cell: one a row, cut across the columns."""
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
            if row and (str(row[0]).strip() or any(map(filled, row))):
                kept.append(tuple(row))
                numbers.append(number)
        return cls(kept, numbers, delimiter)


@dataclass(eq=False)
class Sheet:
    """Its cells are loaded when they are first needed."""

    place: Place
    file: str
    title: str
    """Its name in its workbook, or its file's without the extension."""
    load: Callable[[], Grid]
    alone: bool = True
    """It is all that its file holds, so it answers to the file's name too."""
    warnings: list[Notice] = field(default_factory=list)
    """From loading it. They matter only if it is used."""
    name: str = ""
    """What `mapping` calls it; no other sheet of the import has this name."""

    @cached_property
    def _loaded(self) -> Grid | InvalidInputError | RefusalError:
        try:
            return self.load()
        except (InvalidInputError, RefusalError) as refusal:
            return refusal

    @property
    def grid(self) -> Grid:
        if isinstance(self._loaded, Grid):
            return self._loaded
        raise self._loaded

    @property
    def has_cells(self) -> bool:
        """A file that cannot be read does no harm unless it is needed."""
        return isinstance(self._loaded, Grid) and bool(self._loaded.rows)

    @property
    def titles(self) -> list[str]:
        stem = [PurePosixPath(self.file).stem] if self.alone else []
        return list(dict.fromkeys([self.title, *stem]))


@dataclass(frozen=True, eq=False)
class Block:
    """A header and the rows below it."""

    sheet: Sheet
    header: Cells
    header_number: int
    rows: list[Cells]
    numbers: Sequence[int]
    lines: Sequence[int] | None = None
    """Set if the block runs across its sheet: the sheet's row for each of the block's columns.
    Then `numbers` count the sheet's columns."""

    @property
    def width(self) -> int:
        return len(self.header)

    @classmethod
    def below(cls, sheet: Sheet, header: int) -> "Block":
        rows, numbers = sheet.grid.rows, sheet.grid.numbers
        return cls(sheet, rows[header], numbers[header], rows[header + 1 :], numbers[header + 1 :])

    def headless(self) -> "Block":
        """With its header as the first row."""
        rows, numbers = [self.header, *self.rows], [self.header_number, *self.numbers]
        return replace(self, header=("",) * self.width, rows=rows, numbers=numbers)

    def only(self, rows: Sequence[int]) -> "Block":
        numbers = [self.numbers[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], numbers=numbers)

    def turned(self) -> "Block":
        """Its columns as rows, with the first as the header."""
        self.check()
        whole = self.headless() if any(map(filled, self.header)) else self
        kept = [i for i in range(self.width) if any(map(filled, whole.column(i)))] or [0]
        header, *rows = (tuple(whole.column(index)) for index in kept)
        return Block(self.sheet, header, kept[0], rows, kept[1:], whole.numbers)

    def column(self, index: int) -> list[Any]:
        try:
            return list(map(itemgetter(index), self.rows))
        except IndexError:
            return [row[index] if index < len(row) else "" for row in self.rows]

    def heading(self, index: int) -> str:
        return label(self.header[index]) if index < len(self.header) else ""

    def line(self, row: int | None) -> str:
        """Where one of the block's rows, or its header, stands in the sheet."""
        number = self.header_number if row is None else self.numbers[row]
        return f"row {number}" if self.lines is None else f"column {column_letters(number)}"

    def column_name(self, index: int) -> str:
        if self.lines is None or index >= len(self.lines):
            return f"column {column_letters(index)}"
        return f"row {self.lines[index]}"

    def place(self, row: int | None = None, column: int | None = None) -> Place:
        """Without a row, it is in the header."""
        words = f"{self.sheet.place.words}, {self.line(row)}"
        if column is not None:
            heading = self.heading(column)
            words += f", {self.column_name(column)}" + (heading and f" ({quoted(heading)})")
        return Place(self.sheet.place.path, words)

    def check(self) -> None:
        """Before its cells are read. An unquoted 1,200 would shift every cell after it."""
        length = self.width
        if length * len(self.rows) > _MOST_CELLS:
            size = f"{len(self.rows):,} rows of {length:,} columns"
            raise self.place().refusal(f"There are {size}; the limit is {_MOST_CELLS:,} cells.")
        if max(map(len, self.rows), default=0) <= length:
            return
        for index, row in enumerate(self.rows):
            if len(row) > length and any(map(filled, row[length:])):
                raise self.place(index, length).refusal(
                    f"The row has {len(row)} cells and the header {length}. "
                    f"Put quotes around a value that holds {self.sheet.grid.delimiter!r}."
                )


def column_letters(index: int) -> str:
    """A, B, ... Z, AA, as a spreadsheet counts."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def filled(cell: Any) -> bool:
    return not isinstance(cell, str) or (cell != "" and not cell.isspace())


def label(cell: Any) -> str:
    """A cell as it reads, for a heading or a message."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if isinstance(cell, Broken) else tidy(str(cell))
