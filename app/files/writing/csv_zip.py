"""Tables to a zip of CSV files."""

import csv
import io
import zipfile
from collections.abc import Iterable
from typing import Any

from app.files.writing.tabs import Tab

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_zip(tabs: Iterable[Tab]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for tab in tabs:
            archive.writestr(f"{tab.name}.csv", csv_text(tab))
    return file.getvalue()


def csv_text(tab: Tab) -> bytes:
    lines = io.StringIO(newline="")
    writer = csv.writer(lines)
    writer.writerow(map(_cell, tab.header))
    writer.writerows(map(_cell, row) for row in tab.rows)
    text = lines.getvalue()
    # Excel reads UTF-8 only after a byte-order mark; plain ASCII is spared it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value
    return str(value).lower() if isinstance(value, bool) else value
