"""The user's own columns, kept beside the instance for the result's workbook."""

import re
from typing import Any

import orjson

from app.files.reading.leftovers import Leftovers
from app.files.reading.sheets import label
from app.files.reading.sources import ID
from app.files.reading.values.fields import Fields
from app.store.records import packed

_MOST_COLUMNS = 50
_MOST_CELLS = 5_000_000
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,11})(\.[0-9]{1,9})?")


def extras_of(fields: Fields, left: Leftovers) -> bytes | None:
    """Packed JSON: {table: {"ids": [...], "columns": {heading: [a value for each id]}}}."""
    tables: dict[str, Any] = {}
    for name, table in fields.tables.items():
        columns: dict[str, list[Any]] = {}
        for source, positions in table.positions.items() if table.key == ID else ():
            if source.said.repeated == "merge" or source.block.lines is not None:
                continue
            for column in left.columns.get(source.sheet, ()):
                room = len(columns) < min(_MOST_COLUMNS, _MOST_CELLS // len(table.rows))
                if not (column.heading and column.glance and (room or column.key in columns)):
                    continue
                values = columns.setdefault(column.key, [None] * len(table.rows))
                is_amount = column.kind == "number" and not column.senses & {"id", "postcode"}
                is_amount &= source.sheet.grid.delimiter != ";"
                for at, cell in zip(positions, source.block.column(column.index), strict=True):
                    if at is not None and values[at] is None:
                        values[at] = _value(cell, is_amount)
        if columns:
            tables[name] = {"ids": [row["id"] for row in table.rows], "columns": columns}
    return packed(orjson.dumps(tables)) if tables else None


def _value(cell: Any, is_amount: bool) -> Any:
    if isinstance(cell, bool | float):
        return cell
    text = label(cell)
    return float(text) if is_amount and _PLAIN_NUMBER.fullmatch(text) else text or None
