"""Files as planners save them, and their import in this process."""

import io
import json
import re
import zipfile
from typing import NamedTuple

import openpyxl
import pytest

from app.files.exports import instance_workbook
from app.files.reading.importer import import_files, read_files
from app.files.reading.request import ImportRequest
from app.files.reading.uploads import Upload
from app.intake import instances
from app.schemas.faults import InvalidInputError

_PROPERTIES = "docProps/core.xml"
_TIME = rb"\d{4}-\d\d-\d\dT[\d:]+Z"

SITES = "id,fixed_cost,lat,lon\n007,1200.5,47.5,8.25\nB,850000,46.25,-7.5\n"
CUSTOMERS = "id,demand,lat,lon\n060750479.01,10,47,8\nY,2500,46,7\nZ,0.5,45,6\n"
DISTANCE = ",060750479.01,Y,Z\n007,1,2.5,3\nB,4,,6\n"
FILES = {"sites.csv": SITES, "customers.csv": CUSTOMERS, "distance.csv": DISTANCE}
INSTANCE = {
    "sites": [
        {"id": "007", "fixed_cost": 1200.5, "lat": 47.5, "lon": 8.25},
        {"id": "B", "fixed_cost": 850000, "lat": 46.25, "lon": -7.5},
    ],
    "customers": [
        {"id": "060750479.01", "demand": 10, "lat": 47, "lon": 8},
        {"id": "Y", "demand": 2500, "lat": 46, "lon": 7},
        {"id": "Z", "demand": 0.5, "lat": 45, "lon": 6},
    ],
    "distance": [[1, 2.5, 3], [4, None, 6]],
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def imported(files, limit=2**27, **form):
    """The instance, and the import's own warnings by code."""
    uploads = [Upload(name, as_bytes(data)) for name, data in files.items() if data is not None]
    request = ImportRequest.model_validate({"model": "reliable_supply"} | form)
    record = import_files(uploads, request, limit)
    of_the_model = instances.warnings_of(instances.opened(record))
    warnings = {w["code"]: w["message"] for w in record.warnings if w not in of_the_model}
    return json.loads(record.json), warnings


def refused(files, **form):
    """The first error's message."""
    with pytest.raises(InvalidInputError) as refusal:
        imported(files, **form)
    return refusal.value.faults[0].message


def rows_of(text):
    """With real numbers, but for the ids."""
    header, *lines = (line.split(",") for line in text.splitlines())
    return [header, *([own, *(float(c) if c else None for c in cells)] for own, *cells in lines)]


SHEETS = {name.removesuffix(".csv"): rows_of(text) for name, text in FILES.items()}


def book(sheets):
    """The same bytes whenever it is made, so that a seeded test can be run again."""
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(file)
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[_PROPERTIES] = re.sub(_TIME, b"2020-01-01T00:00:00Z", parts[_PROPERTIES])
    return zipped(parts)


def opened(content):
    """Each sheet's rows."""
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    return {sheet.title: [list(row) for row in sheet.values] for sheet in workbook}


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def there_and_back(model, instance, name=None):
    """The stored instance, and what its workbook imports to."""
    body = {"model": model, "name": name, "instance": instance}
    stored = instances.read_instance(json.dumps(body).encode())
    back = import_files([Upload("a.xlsx", instance_workbook(stored))], ImportRequest(), 2**30)
    return [(record.model, record.name, json.loads(record.json)) for record in (stored, back)]


def read(files, **form):
    """With a `|` for each line end. The reading's mapping must give the same instance again."""
    uploads = [Upload(name, as_bytes(_lines(data))) for name, data in files.items()]
    form = {"model": "reliable_supply"} | form
    first = read_files(uploads, ImportRequest.model_validate(form), 2**27)
    mapping = json.loads(first.reading.model_dump_json())["mapping"]
    again = read_files(uploads, ImportRequest.model_validate(form | {"mapping": mapping}), 2**27)
    assert json.loads(again.record.json) == json.loads(first.record.json)
    return Read(json.loads(first.record.json), first.record.warnings, first.reading)


def refusal(files, **form):
    return refused({name: _lines(data) for name, data in files.items()}, **form)


def _lines(data):
    return data.replace("|", "\n") if isinstance(data, str) else data


class Read(NamedTuple):
    instance: dict
    warnings: list
    reading: object

    @property
    def codes(self):
        return {warning["code"] for warning in self.warnings}

    @property
    def checks(self):
        return {w["code"]: w["message"] for w in self.warnings if w["severity"] == "check"}

    def column(self, table, name):
        return [row.get(name) for row in self.instance[table]]
