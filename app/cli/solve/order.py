"""From the command's arguments to a checked job."""

import codecs
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import orjson
from pydantic_core import to_json

from app.cores import CORES
from app.intake.instances import NeedsInstanceError
from app.intake.jobs import read_job
from app.intake.parsing import parse_object
from app.schemas.faults import Fault, InvalidInputError, refuse
from app.schemas.validation import validate
from app.store.records import InstanceRecord, Json, Method

if TYPE_CHECKING:
    from app.schemas.reading import Reading


class _File(NamedTuple):
    name: str
    data: bytes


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
    strict: bool
    is_local: bool


@dataclass(frozen=True)
class Order:
    request: Json
    """A body for `POST /v1/jobs`."""
    checked: tuple[InstanceRecord, Method] | None
    """None if the request names an instance that only a service has."""
    reading: "Reading | None" = None


def bad_input(message: str) -> InvalidInputError:
    return InvalidInputError([Fault((), message)])


def read_order(given: Arguments, limit: int) -> Order:
    files = [_upload(file) for path in given.files for file in _files_at(path)]
    if len(files) == 1 and (text := _json_text(files[0])):
        data = None if text.lstrip()[:1] == b"[" else _parsed(files[0].name, text)
        if data is not None and data.get("type") not in ("Feature", "FeatureCollection"):
            return _from_request(given, data)
    return _from_files(given, files, limit)


def _from_files(given: Arguments, files: list[_File], limit: int) -> Order:
    from app.files.reading.importer import read_files  # slow to import, and of no use for JSON
    from app.files.reading.request import ImportRequest
    from app.files.reading.uploads import Upload

    form = {name: getattr(given, name) for name in ("model", "decimal", "encoding", "strict")}
    form |= {name: _object(name, getattr(given, name)) for name in ("settings", "mapping")}
    imported = read_files([Upload(*file) for file in files], validate(ImportRequest, form), limit)
    record = imported.record
    request = _with_method(given, {"model": record.model, "name": record.name})
    job = read_job(to_json(request | {"instance_id": "files"}), record)
    request["instance"] = orjson.loads(record.json)
    return Order(request, (record, job.method), imported.reading)


def _from_request(given: Arguments, request: Json) -> Order:
    if given.mapping or given.decimal or given.encoding:
        raise bad_input("--mapping, --decimal and --encoding are for spreadsheets, not for JSON.")
    if given.model and request.setdefault("model", given.model) != given.model:
        raise bad_input(f"The request names another model than {given.model}.")
    if given.settings:
        if not isinstance(request.get("instance"), dict):
            raise bad_input("--settings needs a request that holds its instance.")
        request["instance"] = _with_settings(
            request["instance"], _object("settings", given.settings)
        )
    request = _with_method(given, request)
    try:
        job = read_job(to_json(request))
    except NeedsInstanceError:
        return Order(request, None)
    assert isinstance(job.instance, InstanceRecord)
    doubts = (one for one in job.instance.warnings if given.strict and one["severity"] == "check")
    refuse(Fault((), doubt["message"]) for doubt in doubts)
    return Order(request, (job.instance, job.method))


def _with_settings(instance: Json, settings: Json) -> Json:
    """A dotted name fills that column wherever it is absent."""
    whole = instance | {name: value for name, value in settings.items() if "." not in name}
    for name, value in settings.items():
        table, _, column = name.partition(".")
        if column and isinstance(rows := whole.get(table), list):
            whole[table] = [{column: value} | row if isinstance(row, dict) else row for row in rows]
        elif column:
            raise bad_input(f"--settings names {name}, but the instance has no table {table}.")
    return {name: value for name, value in whole.items() if value is not None}


def _with_method(given: Arguments, request: Json) -> Json:
    options = _object("options", given.options)
    if given.time_limit is not None:
        options["time_limit"] = given.time_limit
    if options and isinstance(request.setdefault("options", {}), dict):
        request["options"] |= options
    if given.is_local and isinstance(request.setdefault("options", {}), dict):
        request["options"].setdefault("threads", CORES)
    if given.method is not None:
        request["method"] = given.method
    if given.plan is not None:
        request["plan"] = _object("plan", given.plan)
    return request


def _object(name: str, argument: str | None) -> Json:
    if argument is None:
        return {}
    if argument.lstrip().startswith("{"):
        return _parsed(f"--{name}", argument.encode(errors="replace"))
    file = _upload(Path(argument))
    return _parsed(file.name, _json_text(file) or file.data)


def _parsed(name: str, text: bytes) -> Json:
    try:
        return parse_object(text)
    except InvalidInputError as refusal:
        raise bad_input(refusal.faults[0].message.replace("The body", name)) from None


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    inside = sorted(path.iterdir())
    return [file for file in inside if file.is_file() and not file.name.startswith((".", "~$"))]


def _upload(path: Path) -> _File:
    name = path.name.encode(errors="replace").decode()
    try:
        if str(path) == "-":
            return _File("The standard input", sys.stdin.buffer.read())
        return _File(name, path.read_bytes())
    except OSError as error:
        raise bad_input(f"{path} cannot be read: {error.strerror}.") from None


def _json_text(file: _File) -> bytes | None:
    """In UTF-8, though PowerShell saves what it is piped in UTF-16."""
    data = file.data.removeprefix(codecs.BOM_UTF8)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    return data if data.lstrip()[:1] == b"{" or file.name.lower().endswith(".json") else None
