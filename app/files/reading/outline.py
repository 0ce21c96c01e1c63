"""A first look at a sheet: where its header is, and what kind of values each column holds."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from app.files.quoting import from_cell
from app.files.reading.numbers import readings
from app.files.reading.sheets import HEADER_WITHIN, Block, Cells, Sheet, filled, label
from app.files.reading.words import says, senses_of, words_of
from app.schemas.reading import ColumnKind

MOST_HEADINGS = 200
"""How many of a sheet's headings are searched for words; a matrix may have thousands."""

_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_UNIT_SENSES = {"money", "measure", "length", "period", "multiplier", "per", "filler", "aside"}
_COMPASS = {"north", "south", "east", "west"}
_GLANCE = 20
_SAMPLE = 3000


@dataclass(frozen=True, eq=False)
class Column:
    block: Block
    index: int
    heading: str
    key: str
    """What `mapping` calls it."""

    @cached_property
    def senses(self) -> set[str]:
        return senses_of(self.heading)

    @cached_property
    def glance(self) -> list[str]:
        """A few of its filled cells."""
        found = [text for text in self._texts(_GLANCE) if text]
        return found if len(found) > 2 else self.sample[:_GLANCE]

    @cached_property
    def sample(self) -> list[str]:
        return [text for text in self._texts(_SAMPLE) if text]

    @cached_property
    def texts(self) -> list[str]:
        return [from_cell(label(cell)) for cell in self.block.column(self.index)]

    @cached_property
    def kind(self) -> ColumnKind:
        values = [v for v in self.glance if not (says(v, "nothing") or says(v, "unlimited"))]
        if not values:
            return "empty"
        return "number" if 2 * sum(map(is_number, values)) > len(values) else "text"

    @cached_property
    def is_unique(self) -> bool:
        return all(self.texts) and len(set(self.texts)) == len(self.texts)

    @property
    def is_counter(self) -> bool:
        return counts_up([label(cell) for cell in self._cells(self.block.rows[:_GLANCE])])

    @property
    def may_be_ids(self) -> bool:
        return self.kind == "text" or bool(self.glance and all(map(str.isdigit, self.glance)))

    def _cells(self, rows: Sequence[Cells]) -> list[Any]:
        return [row[self.index] if self.index < len(row) else "" for row in rows]

    def _texts(self, count: int) -> list[str]:
        """The first rows, and as many spread over the rest."""
        rows = self.block.rows
        spread = rows[count :: len(rows) // count | 1]
        return [from_cell(label(cell)) for cell in self._cells(rows[:count] + spread)]


@dataclass(frozen=True, eq=False)
class Outline:
    block: Block
    caption: str = ""
    """What stands above the header."""

    @classmethod
    def of(cls, sheet: Sheet, is_ours: Callable[[str], bool] = lambda _: False) -> "Outline":
        """`is_ours` knows the headings that surely belong to the header."""
        if not sheet.grid.rows:
            raise sheet.place.refusal("It is empty.")
        at = _header_row(sheet.grid.rows[:HEADER_WITHIN], is_ours)
        outline = cls.below(sheet, at)
        if any(map(is_ours, _labels(outline.block.header))) or outline._has_header():
            return outline._with_units_row()
        return replace(outline, block=outline.block.headless())

    @classmethod
    def below(cls, sheet: Sheet, at: int) -> "Outline":
        above = (text for row in sheet.grid.rows[:at] for text in _labels(row))
        return cls(Block.below(sheet, at), " ".join(above)[:200])

    @property
    def sheet(self) -> Sheet:
        return self.block.sheet

    @cached_property
    def columns(self) -> list[Column]:
        block = self.block
        headings = [block.heading(index) for index in range(block.width)]
        counts = Counter(headings)
        usable = (h if counts[h] == 1 and len(h) <= 200 and "\0" not in h else "" for h in headings)
        return [
            Column(block, index, headings[index], key or block.column_name(index))
            for index, key in enumerate(usable)
        ]

    @property
    def searched(self) -> list[Column]:
        """The columns at both ends, where a wide matrix has its margins."""
        columns = self.columns
        return columns[:MOST_HEADINGS] + columns[MOST_HEADINGS:][-10:]

    def only(self, rows: Sequence[int]) -> "Outline":
        return replace(self, block=self.block.only(rows))

    def turned(self) -> "Outline":
        turned = replace(self, block=self.block.turned())
        return turned if turned._has_header() else replace(self, block=turned.block.headless())

    def _has_header(self) -> bool:
        headings = [column.heading for column in self.searched if column.heading or column.glance]
        if any(map(is_worded, headings)):
            return True
        if len(headings) == 1:  # a bare list of ids or of numbers
            return not is_number(headings[0]) and any(c.kind == "number" for c in self.searched)
        if not any(map(is_number, headings)):
            return True
        return any(c.kind == "number" and not is_number(c.heading) for c in self.searched) or (
            not headings[0]
        )

    def _with_units_row(self) -> "Outline":
        """A second header row may hold nothing but units."""
        block = self.block
        if len(block.rows) < 2 or filled(block.rows[0][0]) or len(block.rows[0]) != block.width:
            return self
        units = [label(cell) for cell in block.rows[0]]
        if not all(word.senses & _UNIT_SENSES for unit in units for word in words_of(unit)):
            return self
        if any(is_number(unit) for unit in units if unit.strip("$€£0'")):
            return self
        if not any(c.kind == "number" and units[c.index] for c in self.searched):
            return self
        header = tuple(
            f"{block.heading(i)} ({unit.strip('()[]')})" if unit else block.header[i]
            for i, unit in enumerate(units)
        )
        return replace(self, block=replace(block.only(range(1, len(block.rows))), header=header))


def is_number(text: str) -> bool:
    return bool(_PLAIN_NUMBER.fullmatch(text) or (len(text) < 60 and readings(text)))


def is_worded(text: str) -> bool:
    """Whether it reads as a heading, not as an id such as `Depot 1`."""
    words = words_of(text)
    if not words or all(word.senses & _COMPASS for word in words):
        return False
    if len(last := words[-1].text) == 1 and last in "abcdefghijklmnopqrstuvw":
        return words[-1].bracketed
    return all(word.senses and "digits" not in word.senses for word in words)


def counts_up(texts: list[str]) -> bool:
    start = 0 if texts[:1] == ["0"] else 1
    return len(texts) > 1 and texts == [str(start + step) for step in range(len(texts))]


def _labels(row: Cells) -> list[str]:
    return [text for cell in row[:MOST_HEADINGS] if (text := label(cell))]


def _header_row(rows: list[Cells], is_ours: Callable[[str], bool]) -> int:
    """The first with the most known headings. What stands above it is a title."""
    labels = [_labels(row) for row in rows]
    ours = [sum(map(is_ours, set(texts))) for texts in labels]
    if max(ours) > 1:
        return ours.index(max(ours))
    usual = sorted(map(len, labels))[3 * len(rows) // 4]
    wide = [
        index
        for index, texts in enumerate(labels)
        if 2 * len(texts) > usual or (2 * len(texts) == usual and not filled(rows[index][0]))
    ][:4]

    def score(index: int) -> int:
        if any(map(is_number, labels[index])):
            return 2 * ours[index] * (index == wide[0])
        return 2 * ours[index] + sum(map(is_worded, labels[index]))

    return max(wide, key=score, default=0)
