"""The pieces of a report, ready to be laid out."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from app.report import words
from app.report.units import PLAIN, SHARE, Amount, Unit, unit_of

MOST_ROWS = 1000
"""Of a table. The workbook has the rest."""

Json = dict[str, Any]


def written(value: Any) -> str:
    if isinstance(value, Amount):
        return value.unit.text(value)
    if value is None or words.is_number(value):
        return words.figure(value)
    if isinstance(value, list) and len(value) == 2 and all(map(words.is_number, value)):
        return words.span(value)
    return value if isinstance(value, str) else words.setting(value)


class Measure(NamedTuple):
    """What the objective is called, and how it reads."""

    name: str
    unit: Unit = PLAIN

    @property
    def is_share(self) -> bool:
        return self.unit is SHARE

    @property
    def title(self) -> str:
        return self.unit.titled(self.name)

    def text(self, value: float | None) -> str:
        return self.unit.text(value)


class Line(NamedTuple):
    name: str
    amount: float


@dataclass(frozen=True)
class Breakdown:
    """Amounts that add up to a total; what is taken off is negative."""

    title: str
    lines: list[Line]
    total: Line

    @property
    def decimals(self) -> int:
        return words.decimals_for(self._largest)

    def width(self, line: Line) -> float:
        """Of its bar, in percent of the longest."""
        return round(100 * abs(line.amount) / (self._largest or 1), 1)

    @property
    def _largest(self) -> float:
        return max(abs(line.amount) for line in (*self.lines, self.total))


class Column(NamedTuple):
    heading: str
    is_numeric: bool
    cells: list[str]


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    count: int
    """Rows in all, with those that are left out."""
    note: str = ""

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def table(
    title: str,
    rows: Sequence[Json],
    view: Callable[[Json], Json],
    *,
    by: str | None = None,
    note: str = "",
) -> Table:
    """`view` gives a row's cells by heading. Of too many rows, those with most `by` are kept."""
    kept = rows
    if len(rows) > MOST_ROWS:
        kept = heapq.nlargest(MOST_ROWS, rows, key=lambda row: row[by]) if by else rows[:MOST_ROWS]
        which = f"with the largest {words.heading(by).lower()}" if by else "that come first"
        note += f" These are the {MOST_ROWS:,} rows {which}; the workbook has all {len(rows):,}."
    cells = [view(row) for row in kept]
    headings = dict.fromkeys(heading for row in cells for heading in row)
    columns = [_column(heading, [row.get(heading) for row in cells]) for heading in headings]
    filled = [column for column in columns if set(column.cells) - {words.MISSING, ""}]
    return Table(title, filled, len(rows), note.strip())


def _column(heading: str, values: list[Any]) -> Column:
    """Numbers get the same decimals, so that they line up, and their unit goes in the heading."""
    given = [value for value in values if value is not None]
    if not given or not all(map(words.is_number, given)) or unit_of(given[0]) is SHARE:
        return Column(heading, not any(isinstance(v, str) for v in given), [*map(written, values)])
    is_whole = all(float(value).is_integer() for value in given)
    decimals = 0 if is_whole else words.decimals_for(max(map(abs, given)))
    cells = [words.figure(value, decimals) for value in values]
    return Column(unit_of(given[0]).titled(heading), True, cells)
