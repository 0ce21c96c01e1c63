"""The files that the service and the command line hand out, from the JSON that is stored."""

from typing import Literal

import orjson

from app.files.writing.comparison_tables import comparison_tabs
from app.files.writing.csv_zip import csv_zip
from app.files.writing.geojson import feature_collection
from app.files.writing.instance_book import instance_tabs
from app.files.writing.result_tables import result_tabs, study_tabs
from app.files.writing.xlsx import workbook
from app.schemas.registry import MODELS
from app.store.records import InstanceRecord

ResultFormat = Literal["json", "xlsx", "csv", "geojson", "html"]

ComparisonFormat = Literal["json", "xlsx", "html"]
Finished = tuple[bytes, InstanceRecord, str | None]
"""A job's result, instance and name."""

NEEDS_INSTANCE = ("geojson", "html")
EXTENSIONS: dict[ResultFormat, str] = {
    "json": ".json",
    "xlsx": ".xlsx",
    "csv": ".zip",
    "geojson": ".geojson",
    "html": ".html",
}


def instance_workbook(record: InstanceRecord) -> bytes:
    return workbook(instance_tabs(MODELS[record.model], record.name, orjson.loads(record.json)))


def example_workbook(request: bytes) -> bytes:
    example = orjson.loads(request)
    model = MODELS[example["model"]]
    return workbook(instance_tabs(model, example.get("name"), example["instance"]))


def study_workbook(study: str) -> bytes:
    return workbook(study_tabs(orjson.loads(study)))


def result_file(
    kind: ResultFormat,
    result_json: bytes,
    instance: InstanceRecord | None,
    name: str | None,
    tile_url: str | None,
) -> bytes:
    """`instance` is for the formats in `NEEDS_INSTANCE`."""
    if kind == "json":
        return result_json
    result = orjson.loads(result_json)
    if kind not in NEEDS_INSTANCE:
        return (workbook if kind == "xlsx" else csv_zip)(result_tabs(result, name))
    assert instance
    if kind == "geojson":
        return orjson.dumps(feature_collection(result, orjson.loads(instance.json)))
    from app.report.document import render_report  # slow to import, and seldom needed

    return render_report(result, orjson.loads(instance.json), name, tile_url).encode()


def comparison_file(
    kind: ComparisonFormat, job: Finished, other: Finished, tile_url: str | None
) -> bytes:
    from app.report.comparison import compare  # slow to import, and seldom needed
    from app.report.document import Side, render_comparison

    sides = [Side(orjson.loads(r), orjson.loads(i.json), name) for r, i, name in (job, other)]
    if kind == "html":
        return render_comparison(sides[0], sides[1], tile_url).encode()
    comparison = compare(*sides)
    if kind == "json":
        return comparison.model_dump_json().encode()
    return workbook(comparison_tabs(comparison, sides[0].instance))
