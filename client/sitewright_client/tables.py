"""Tables as files for the service to read, so that one set of rules holds for all of them."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sitewright_client.encoding import cell

Upload = tuple[str, bytes]
"""A file's name and content."""

_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".geojson", ".json")
_AXES = ("x", "y", "lat", "lon", "lng", "latitude", "longitude")


def uploads_at(path: str | os.PathLike[str]) -> list[Upload]:
    """A file, or those in a folder."""
    path = Path(path).expanduser()
    if not path.is_dir():
        return [(path.name, path.read_bytes())]
    files = (file for file in sorted(path.iterdir()) if not file.name.startswith((".", "~$")))
    return [(file.name, file.read_bytes()) for file in files if file.is_file()]


def upload_of(field: str, value: Any) -> Upload | None:
    """None if the value is no table, but a setting."""
    if isinstance(value, os.PathLike) or _is_file_name(value):
        path = Path(value).expanduser()
        return field + path.suffix, path.read_bytes()
    if hasattr(value, "itertuples"):
        return f"{field}.csv", _csv(_frame_rows(value))
    if isinstance(value, Sequence) and value and all(isinstance(row, Mapping) for row in value):
        header = list(dict.fromkeys(key for row in value for key in row))
        return f"{field}.csv", _csv([header, *(map(row.get, header) for row in value)])
    return None


def _is_file_name(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith(_FILE_ENDINGS)


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO(newline="")
    csv.writer(text).writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _frame_rows(frame: Any) -> Iterator[Iterable[Any]]:
    if getattr(frame, "active_geometry_name", None):
        frame = _with_positions(frame)
    index = [name or "" for name in frame.index.names] if _index_has_ids(frame) else []
    if any(name in frame.columns for name in index if name):
        index = []
    yield [*index, *(".".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns)]
    for label, *cells in frame.itertuples(name=None):
        yield [*(label if len(index) > 1 else [label] * len(index)), *cells]


def _index_has_ids(frame: Any) -> bool:
    """Row numbers are no ids, except in a matrix."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        return True
    return frame.columns.dtype.kind in "iu"


def _with_positions(frame: Any) -> Any:
    """Each shape's center, in place of any other coordinates."""
    shapes = frame.geometry.to_crs(4326) if frame.crs else frame.geometry
    points = [None if shape is None or shape.is_empty else shape.centroid for shape in shapes]
    is_on_earth = all(abs(p.x) <= 180 and abs(p.y) <= 90 for p in points if p)
    east, north = ("lon", "lat") if is_on_earth else ("x", "y")
    outdated = [name for name in frame.columns if name == shapes.name or str(name).lower() in _AXES]
    positions = {
        east: [p.x if p else None for p in points],
        north: [p.y if p else None for p in points],
    }
    return frame.drop(columns=outdated).assign(**positions)
