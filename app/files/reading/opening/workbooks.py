"""Workbooks, through calamine."""

import contextlib
import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from app.files.reading.opening.archives import Allowance
from app.files.reading.opening.xlsx_checks import Findings, inspect
from app.files.reading.sheets import Broken, Grid, Place, Sheet
from app.schemas.faults import InvalidInputError, quoted
from app.schemas.results import Notice

MOST_CELLS = 30_000_000


def read_workbook(
    data: bytes,
    members: dict[str, bytes],
    file: str,
    place: Place,
    allowance: Allowance,
    warnings: list[Notice],
) -> list[Sheet]:
    """`members` are its unzipped parts, if it is a zip file."""
    with _refusing_damage(place):
        findings = inspect(members)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if not findings:
        message = (
            f"{place.words} is not .xlsx, so a cell with an error such as #N/A reads as empty. "
            "Save it as .xlsx to have such cells refused."
        )
        warnings.append(Notice(code="unchecked_formulas", message=message))
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = []
    for title in titles:
        at = Place(place.path, f"{place.words}, sheet {quoted(title)}")
        load = partial(_grid, book, title, findings.get(title, Findings()), at, allowance)
        sheets.append(Sheet(at, file, title, load, alone=len(titles) == 1))
    return sheets


def is_workbook(members: dict[str, bytes]) -> bool:
    names = {name.lower() for name in members}
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"})


def _grid(
    book: CalamineWorkbook, title: str, findings: Findings, place: Place, allowance: Allowance
) -> Grid:
    if findings.height * findings.width > MOST_CELLS:
        raise place.refusal(
            f"It spans {findings.height:,} rows and {findings.width:,} columns; the limit is "
            f"{MOST_CELLS:,} cells. Delete any stray cells far from the table."
        )
    allowance.spend(findings.text_bytes, place)
    with _refusing_damage(place):
        sheet = book.get_sheet_by_name(title)
        margin = [""] * (sheet.start or (0, 0))[1]
        return Grid.of(_marked(sheet.iter_rows(), margin, findings.broken))


def _marked(
    rows: Iterator[list[Any]], margin: list[Any], broken: dict[int, dict[int, Broken]]
) -> Iterator[list[Any]]:
    for index, cells in enumerate(rows):
        row = margin + cells
        for column, cell in broken.get(index, {}).items():
            row += [""] * (column + 1 - len(row))
            row[column] = cell
        yield row


@contextlib.contextmanager
def _refusing_damage(place: Place) -> Iterator[None]:
    try:
        yield
    except (InvalidInputError, MemoryError, KeyboardInterrupt):
        raise
    except PasswordError:
        raise place.refusal("It has a password. Save a copy without one.") from None
    except BaseException:  # a panic in calamine's Rust is no Exception
        raise place.refusal("It cannot be read as a workbook. Save it again as .xlsx.") from None
