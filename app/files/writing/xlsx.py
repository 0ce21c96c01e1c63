"""Tables to a workbook. Text is always written as text, never as a formula or a link."""

import io
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain, count, islice
from typing import Any

from xlsxwriter import Workbook

from app.files.quoting import as_json
from app.files.reading.sheets import OVERFLOW
from app.files.writing.tabs import Tab

MOST_ROWS = 1_048_575  # below the header
MOST_COLUMNS = 16_384
MOST_TITLE = 31

_MOST_CHARACTERS = 32_000
_SAMPLE_ROWS = 100
_WIDEST = 70


class _Exact(float):
    """XlsxWriter keeps 16 digits, and a float needs 17 to come back the same."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def workbook(tabs: Iterable[Tab]) -> bytes:
    file = io.BytesIO()
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sitewright-"))
            options = {"constant_memory": True, "tmpdir": folder}
        except OSError:  # nothing is writable
            options = {"in_memory": True}
        with Workbook(file, options | {"use_zip64": True}) as book:
            writer = _Writer(book)
            for tab in tabs:
                for part in _parts(tab):
                    writer.add(part)
            if writer.overflow:
                writer.add(Tab(OVERFLOW, ["Values too long for one cell"], writer.overflow))
    return file.getvalue()


def _parts(tab: Tab) -> Iterator[Tab]:
    """Rows beyond a sheet's end go on in another."""
    rows = iter(tab.rows)
    yield replace(tab, rows=islice(rows, MOST_ROWS))
    for number in count(2):
        if (first := next(rows, None)) is None:
            return
        name = f"{tab.name[: MOST_TITLE - 4]} {number}"
        yield replace(tab, name=name, rows=chain([first], islice(rows, MOST_ROWS - 1)))


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        heading = {"bold": True, "bg_color": "#E8EEF4", "bottom": 1, "num_format": "@"}
        self._heading = book.add_format(heading)
        self._text = book.add_format({"num_format": "@"})
        self._whole, self._large, self._small = (
            book.add_format({"num_format": digits}) for digits in ("#,##0", "#,##0.00", "0.0000")
        )
        self.overflow: list[list[str]] = []

    def add(self, tab: Tab) -> None:
        sheet, rows = self._book.add_worksheet(tab.name[:MOST_TITLE]), iter(tab.rows)
        sample = list(islice(rows, _SAMPLE_ROWS))
        for column in range(min(len(tab.header), MOST_COLUMNS)):
            style = self._text if column in tab.text_columns else None
            sheet.set_column(column, column, _width([tab.header, *sample], column), style)
        sheet.freeze_panes(1, 1)
        for column, heading in enumerate(tab.header):
            sheet.write_string(0, column, self._fitted(heading), self._heading)
        for number, row in enumerate(chain(sample, rows), 1):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(number, column, self._fitted(value))
                elif isinstance(value, bool):
                    sheet.write_boolean(number, column, value)
                elif value is not None:
                    style = self._rounding(value) if tab.rounded else None
                    sheet.write_number(number, column, _Exact(value), style)

    def _fitted(self, text: str) -> str:
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter takes it for markup
            text = as_json(text)
        if len(text) <= _MOST_CHARACTERS:
            return text
        starts = range(0, len(text), _MOST_CHARACTERS)
        self.overflow.append([text[start : start + _MOST_CHARACTERS] for start in starts])
        return f"{OVERFLOW} row {len(self.overflow) + 1}"

    def _rounding(self, value: float) -> Any:
        if not 1e-3 <= abs(value) < 1e15:
            return None
        if value == round(value):
            return self._whole
        return self._large if abs(value) >= 100 else self._small


def _width(rows: Sequence[Sequence[Any]], column: int) -> int:
    cells = (row[column] for row in rows if column < len(row) and row[column] is not None)
    lengths = (len(cell if isinstance(cell, str) else f"{cell:,.2f}") for cell in cells)
    return min(max([8, *lengths]) + 2, _WIDEST)
