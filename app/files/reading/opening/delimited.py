"""CSV and its kin: commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from app.files.reading.sheets import Grid, Place

_DELIMITERS = "\t;|,"  # a tie goes to the one that is least likely to be part of a value
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[\r\n]+', re.IGNORECASE)
_SAMPLE_ROWS = 60

csv.field_size_limit(2**30)  # a cell may list 100,000 values


def read_delimited(text: str, place: Place) -> Grid:
    declared = _DECLARED.match(text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _fit(text, mark))
    return Grid.of(_rows(text, delimiter, place), delimiter)


def _rows(text: str, delimiter: str, place: Place) -> Iterator[list[str]]:
    # StringIO would hold four bytes a character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    done = 0
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            done += 1
            yield row
    except (csv.Error, ValueError):
        at = Place(place.path, f"{place.words}, row {done + 1}")
        message = 'A quoted value does not end at its cell\'s end. Inside one, write " as "".'
        raise at.refusal(message) from None


def _fit(text: str, delimiter: str) -> int:
    """How many of the first rows it cuts into the same number of cells."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        lines = io.StringIO(text[:2_000_000], newline="")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = [row for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1]
    alike = max(Counter(map(len, rows)).values(), default=0)
    # Decimal commas and a title can make commas look regular, but they are not in the header.
    clean_header = delimiter != "," and alike > 1 and not any("," in cell for cell in rows[0])
    return alike + 3 * clean_header
