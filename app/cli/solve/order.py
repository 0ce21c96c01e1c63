"""From the command's arguments to a checked job."""

import codecs
import sys
from dataclasses import dataclass
from pathlib import Path

import orjson
from pydantic_core import to_json

from app.files.reading.form import json_field
from app.files.reading.importer import import_files
from app.files.reading.request import ImportRequest
from app.files.reading.uploads import Upload
from app.intake.instances import NeedsInstanceError
from app.intake.jobs import read_job
from app.schemas.faults import Fault, InvalidInputError
from app.schemas.validation import validate
from app.store.records import InstanceRecord, Json, Method


@dataclass(frozen=True)
class Arguments:
    files: list[Path]
    model: str | None
    method: str | None
    time_limit: float | None
    options: str | None
    plan: str | None
    settings: str | None
    mapping: str | None
    decimal: str | None
    encoding: str | None


@dataclass(frozen=True)
class Order:
    request: Json
    """A body for `POST /v1/jobs`."""
    checked: tuple[InstanceRecord, Method] | None
    """None if the request names an instance that only a service has."""


def bad_input(message: str) -> InvalidInputError:
    return InvalidInputError([Fault((), message)])


def read_order(given: Arguments, limit: int) -> Order:
    uploads = [_upload(file) for path in given.files for file in _files_at(path)]
    if len(uploads) == 1 and (text := _json_text(uploads[0])):
        return _from_request(given, json_field(uploads[0].name, text))
    form = {"model": given.model, "decimal": given.decimal, "encoding": given.encoding}
    objects = {name: _object(name, getattr(given, name)) for name in ("settings", "mapping")}
    record = import_files(uploads, validate(ImportRequest, form | objects), limit)
    request = _with_method(given, {"model": record.model, "name": record.name})
    job = read_job(to_json(request | {"instance_id": "files"}), record)
    return Order(request | {"instance": orjson.loads(record.json)}, (record, job.method))


def _from_request(given: Arguments, request: Json) -> Order:
    if given.mapping or given.decimal or given.encoding:
        raise bad_input("--mapping, --decimal and --encoding are for spreadsheets, not for JSON.")
    if given.model and request.setdefault("model", given.model) != given.model:
        raise bad_input(f"The request names another model than {given.model}.")
    if given.settings:
        if not isinstance(request.get("instance"), dict):
            raise bad_input("--settings needs a request that holds its instance.")
        fields = request["instance"] | _object("settings", given.settings)
        request["instance"] = {name: value for name, value in fields.items() if value is not None}
    request = _with_method(given, request)
    try:
        job = read_job(to_json(request))
    except NeedsInstanceError:
        return Order(request, None)
    assert isinstance(job.instance, InstanceRecord)
    return Order(request, (job.instance, job.method))


def _with_method(given: Arguments, request: Json) -> Json:
    options = _object("options", given.options)
    if given.time_limit is not None:
        options["time_limit"] = given.time_limit
    if options and isinstance(request.setdefault("options", {}), dict):
        request["options"] |= options
    if given.method is not None:
        request["method"] = given.method
    if given.plan is not None:
        request["plan"] = _object("plan", given.plan)
    return request


def _object(name: str, argument: str | None) -> Json:
    if argument is None:
        return {}
    if argument.lstrip().startswith("{"):
        return json_field(f"--{name}", argument.encode(errors="replace"))
    file = _upload(Path(argument))
    return json_field(file.name, _json_text(file) or file.data)


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    inside = sorted(path.iterdir())
    return [file for file in inside if file.is_file() and not file.name.startswith((".", "~$"))]


def _upload(path: Path) -> Upload:
    name = path.name.encode(errors="replace").decode()
    try:
        if str(path) == "-":
            return Upload("The standard input", sys.stdin.buffer.read())
        return Upload(name, path.read_bytes())
    except OSError as error:
        raise bad_input(f"{path} cannot be read: {error.strerror}.") from None


def _json_text(file: Upload) -> bytes | None:
    """In UTF-8, though PowerShell saves what it is piped in UTF-16."""
    data = file.data.removeprefix(codecs.BOM_UTF8)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    return data if data.lstrip()[:1] == b"{" or file.name.lower().endswith(".json") else None
