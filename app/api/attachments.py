"""Answers that are files."""

from fastapi import Response

from app.files import exports
from app.files.exports import ResultFormat

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MEDIA_TYPES: dict[ResultFormat, str] = {
    "xlsx": XLSX,
    "csv": "application/zip",
    "geojson": "application/geo+json",
    "html": "text/html",
    "svg": "image/svg+xml",
}
WRITING_WEIGHT = 20  # writing a cell takes about that many times as long as parsing it


def download(content: bytes, kind: ResultFormat, stem: str) -> Response:
    """`stem` is a model's name or an id of ours, never a user's text."""
    how = "inline" if kind == "html" else "attachment"
    headers = {"Content-Disposition": f'{how}; filename="{stem}{exports.EXTENSIONS[kind]}"'}
    return Response(content, headers=headers, media_type=MEDIA_TYPES[kind])
