"""GeoJSON features, or a JSON list of records, as a sheet."""

import re
from typing import Any

import orjson

from app.files.reading.geometry import geojson_center
from app.files.reading.sheets import Grid, Place

GEOMETRY = "geometry"

_START = re.compile(r'\s*(\{\s*"|\[\s*[{\[])')
_MOST_CELLS = 30_000_000


def is_json(text: str) -> bool:
    return bool(_START.match(text)) and text.rstrip().endswith(("}", "]"))


def read_records(text: str, place: Place) -> Grid:
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise place.refusal(f"It is not valid JSON: {error}.") from None
    records = document.get("features", [document]) if isinstance(document, dict) else document
    if isinstance(records, list) and all(isinstance(row, list) for row in records):
        return Grid.of(list(map(_cell, row)) for row in records)
    if not isinstance(records, list) or not all(isinstance(row, dict) for row in records):
        raise place.refusal("It must be GeoJSON, or a list of objects with one for each row.")
    rows = [_flat(row, number, place) for number, row in enumerate(records, 1)]
    header = list(dict.fromkeys(key for row in rows for key in row))
    if len(header) * len(rows) > _MOST_CELLS:
        raise place.refusal(f"As a table it has over {_MOST_CELLS:,} cells, which is the limit.")
    return Grid.of([header, *([_cell(row.get(key)) for key in header] for row in rows)])


def _flat(record: dict[str, Any], number: int, place: Place) -> dict[str, Any]:
    if record.get("type") != "Feature":
        return record
    row = dict(own) if isinstance(own := record.get("properties"), dict) else {}
    if "id" in record and "id" not in map(str.lower, row):
        row[""] = record["id"]  # often a mere count, so it is the id only if nothing else is
    if record.get(GEOMETRY) is not None:
        if (center := geojson_center(record[GEOMETRY])) is None:
            raise place.refusal(f"The geometry of feature {number} is no point, line or polygon.")
        row[GEOMETRY] = f"POINT ({center[0]!r} {center[1]!r})"
    return row


def _cell(value: Any) -> Any:
    if isinstance(value, dict | list):
        try:
            return orjson.dumps(value).decode()
        except orjson.JSONEncodeError:  # nested too deeply to be a value of ours
            return "[...]"
    if type(value) is int:
        return float(value) if abs(value) < 2**53 else str(value)
    return "" if value is None else value
