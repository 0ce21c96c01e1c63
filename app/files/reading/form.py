"""The multipart body of an import."""

from typing import Any

from python_multipart import MultipartParser
from python_multipart.multipart import parse_options_header

from app.errors import RefusalError
from app.files.reading.importer import Imported, read_files
from app.files.reading.request import ImportRequest
from app.files.reading.uploads import Upload
from app.intake.parsing import parse_object
from app.schemas.faults import Fault, InvalidInputError, refuse
from app.schemas.validation import validate

MULTIPART = "multipart/form-data"
MOST_PARTS = 200
JSON_FIELDS = ("settings", "mapping", "changes")


def import_form(body: bytes, content_type: str, limit: int, places: bool = False) -> Imported:
    uploads, fields = [], {}
    for name, file_name, data in _parts(body, content_type):
        if name in ("files", "files[]"):
            if file_name or data:  # a browser sends an empty part when no file was chosen
                uploads.append(Upload(file_name, data))
        elif data.strip():
            fields[name] = json_field(name, data) if name in JSON_FIELDS else _text(data)
    request = validate(ImportRequest, fields)
    if not uploads:
        refuse([Fault(("files",), "files needs a workbook, CSV files or a zip of them.")])
    return read_files(uploads, request, limit, places)


def json_field(name: str, data: bytes) -> dict[str, Any]:
    try:
        return parse_object(data)
    except InvalidInputError as refusal:
        message = refusal.faults[0].message.replace("The body", name)
        raise InvalidInputError([Fault((name,), message)]) from None


def _parts(body: bytes, content_type: str) -> list[tuple[str, str, bytes]]:
    """Each part's name, file name and content."""
    parts: list[tuple[bytearray, list[bytes]]] = []
    ended: list[bool] = []

    def begin() -> None:
        if len(parts) == MOST_PARTS + len(ImportRequest.model_fields):
            refuse([Fault(("files",), f"The limit is {MOST_PARTS} files.")])
        parts.append((bytearray(), []))

    def header(data: bytes, start: int, end: int) -> None:
        parts[-1][0].extend(data[start:end])

    callbacks: Any = {
        "on_part_begin": begin,
        "on_header_field": header,
        "on_header_value": header,
        "on_header_end": lambda: parts[-1][0].extend(b"\n"),
        "on_part_data": lambda data, start, end: parts[-1][1].append(data[start:end]),
        "on_end": lambda: ended.append(True),
    }
    try:
        kind, options = parse_options_header(content_type)
        if kind.decode("latin-1").lower() != MULTIPART:
            raise RefusalError(415, "unsupported_media_type", f"Send the files as {MULTIPART}.")
        MultipartParser(options[b"boundary"], callbacks).write(body)
        if parts and not ended:
            raise ValueError("cut off")
        return [(*_names(bytes(headers)), b"".join(chunks)) for headers, chunks in parts]
    except (KeyError, ValueError):
        detail = f"The body is cut off, or is not valid {MULTIPART}."
        raise RefusalError(400, "bad_request", detail) from None


def _names(headers: bytes) -> tuple[str, str]:
    prefix = b"content-disposition"
    line = next((h for h in headers.split(b"\n") if h.lower().startswith(prefix)), b"")
    options = parse_options_header(line[len(prefix) :])[1]
    return _text(options[b"name"]), _text(options.get(b"filename", b""))


def _text(data: bytes) -> str:
    return data.decode(errors="replace")
