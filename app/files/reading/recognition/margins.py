"""Rows that are not data like the others: totals, and the margins of a matrix."""

from app.files.reading.meaning import LIKELY, PLACE_KINDS, best_fit
from app.files.reading.numbers import readings
from app.files.reading.outline import Column, Outline, is_worded
from app.files.reading.sheets import Block, label
from app.files.reading.sources import Source
from app.files.reading.words import senses_of, words_of
from app.schemas.faults import quoted

_MARGIN_FIELDS = ("demand", "supply", "capacity", "fixed_cost", "handling_cost")
_MOST_MARGINS = 4
_ROUNDING = 0.005


def is_total(text: str) -> bool:
    words = words_of(text)
    return 0 < len(words) <= 3 and any("total" in word.senses for word in words)


def is_margin(text: str) -> bool:
    """Whether a label beside a matrix names an amount, not a place."""
    if not text[:1].isalpha():
        return False
    words = words_of(text)
    if not all(w.senses and ("digits" not in w.senses or len(w.text) == 4) for w in words):
        return False
    is_amount = any(word.senses - PLACE_KINDS - {"digits"} for word in words)
    fits = is_amount and best_fit(text, "columns", _MARGIN_FIELDS)[0] >= LIKELY
    return fits or (is_total(text) and is_worded(text))


def margin_rows(outline: Outline, side: int) -> set[int]:
    rows = outline.block.rows
    ends = {*range(len(rows))[:_MOST_MARGINS], *range(len(rows))[-_MOST_MARGINS:]}
    found = {row for row in ends if side < len(rows[row]) and is_margin(label(rows[row][side]))}
    return found if len(found) < len(rows) else set()


def without(outline: Outline, rows: set[int]) -> Outline:
    kept = range(len(outline.block.rows))
    return outline.only([row for row in kept if row not in rows]) if rows else outline


def leave_out_margins(source: Source) -> None:
    """For a table that stands beside a matrix."""
    first = next((column for column in source.outline.searched if column.glance), None)
    if first is None:
        return
    rows = margin_rows(source.outline, first.index)
    labels = [label(source.block.rows[row][first.index]) for row in rows]
    lanes = [c for c in source.outline.searched if c.kind == "number" and not is_worded(c.heading)]
    if len(lanes) > 1 and not all(map(is_total, labels)):
        source.outline = without(source.outline, rows)


def leave_out_total(source: Source) -> None:
    """A last row that sums the others, if its label or its gaps show that it is no place."""
    block = source.block
    if len(block.rows) < 2:
        return
    last = [label(cell) for cell in block.rows[-1]] + [""] * block.width
    above = [label(cell) for cell in block.rows[-2]] + [""] * block.width
    columns = source.outline.searched
    name = next((last[c.index] for c in columns if is_total(last[c.index])), "")
    gaps = [c for c in columns if above[c.index] and not last[c.index]]
    first = next((c for c in columns if above[c.index]), None)
    unplaced = any(c is first or c.senses & {"lat", "x", "coordinate", "city"} for c in gaps)
    if not (name or unplaced):
        return
    numbers = [c for c in columns if readings(last[c.index]) and not c.senses & {"id"}]
    sums = [column for column in numbers if _sums_up(block, column)]
    place = block.place(len(block.rows) - 1)
    if sums and (name or (len(sums) == len(numbers) and (first in gaps or len(block.rows) > 2))):
        source.outline = source.outline.only(range(len(block.rows) - 1))
        source.notices.append(
            ("total_row", "note", place, "It sums the rows above, and was left out.")
        )
    elif name and is_worded(name) and not senses_of(name) & {"site", "customer"}:
        message = (
            f"{quoted(name)} is not the sum of the rows above, so it was read as a row like them. "
            "Remove it if it is a total."
        )
        source.notices.append(("total_row", "check", place, message))


def _sums_up(block: Block, column: Column) -> bool:
    *parts, total = (readings(label(cell)) for cell in block.column(column.index))
    for mark, value in total.items():
        summed = sum(part.get(mark, 0) for part in parts)
        if value and abs(summed - value) <= _ROUNDING * abs(value):
            return True
    return False
