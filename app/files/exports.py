"""The files that the service and the command line hand out, from the JSON that is stored."""

from typing import Literal

import orjson

from app.files.formats import EXTENSIONS as EXTENSIONS
from app.files.formats import ResultFormat as ResultFormat
from app.files.labels import Labels
from app.files.writing.comparison_tables import comparison_tabs
from app.files.writing.csv_zip import csv_zip
from app.files.writing.geojson import feature_collection
from app.files.writing.instance_book import example_tabs, instance_tabs
from app.files.writing.places import Descriptions
from app.files.writing.result_tables import result_tabs, study_tabs
from app.files.writing.xlsx import workbook
from app.schemas.registry import MODELS
from app.store.records import InstanceRecord

ComparisonFormat = Literal["json", "xlsx", "html"]
Finished = tuple[bytes, InstanceRecord, str | None]
"""A job's result, instance and name."""

NEEDS_INSTANCE = ("xlsx", "csv", "geojson", "html", "svg")


def instance_workbook(record: InstanceRecord) -> bytes:
    return workbook(instance_tabs(MODELS[record.model], record.name, orjson.loads(record.json)))


def example_workbook(request: bytes) -> bytes:
    example = orjson.loads(request)
    model = MODELS[example["model"]]
    return workbook(example_tabs(model, example.get("name"), example["instance"]))


def study_workbook(study: str, instance: InstanceRecord | None = None) -> bytes:
    """`instance` gives the units."""
    data = orjson.loads(instance.json) if instance else None
    return workbook(study_tabs(orjson.loads(study), data))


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
    result, data = orjson.loads(result_json), orjson.loads(instance.json) if instance else {}
    if kind in ("xlsx", "csv"):
        tabs = result_tabs(result, name, data, instance.extras if instance else None)
        return (workbook if kind == "xlsx" else csv_zip)(tabs)
    if kind == "geojson":
        return orjson.dumps(feature_collection(result, data))
    from app.report.document import render_report  # slow to import, and seldom needed
    from app.report.image import map_image

    text = map_image(result, data) if kind == "svg" else render_report(result, data, name, tile_url)
    return text.encode()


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
    known = Descriptions.of(MODELS[comparison.model], sides[0].instance, job[1].extras)
    return workbook(comparison_tabs(comparison, Labels.of(sides[0].instance), known))
