"""Results as workbooks, CSV and GeoJSON."""

import csv
import io
import json
import zipfile
from functools import cache

import openpyxl
import pytest

from app.files.exports import result_file
from app.files.writing import xlsx
from app.files.writing.geojson import feature_collection
from app.files.writing.tabs import Tab
from app.schemas.registry import MODELS
from tests.files.saving import opened
from tests.support.solving import example, solve

FORMULA = {
    "model": "reliable_supply",
    "instance": {
        "sites": [{"id": "=1+1", "lat": 10, "lon": 179}, {"id": "1", "lat": -50, "lon": 0}],
        "customers": [{"id": "1", "name": "Süd", "demand": 2, "lat": 20, "lon": -179}],
    },
}


@cache
def solved(model):
    request = FORMULA if model is None else example(model, "realistic")
    return solve(request, time_limit=2), request["instance"]


def exported(kind, result):
    return result_file(kind, json.dumps(result).encode(), None, "A name", None)


def tables_in(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        texts = {name: archive.read(name).decode("utf-8-sig") for name in archive.namelist()}
    return {name[:-4]: list(csv.reader(io.StringIO(text))) for name, text in texts.items()}


def layer(features, name):
    return [f for f in features["features"] if f["properties"]["layer"] == name]


@pytest.mark.parametrize("model", MODELS)
def test_the_summary_comes_first_and_every_list_of_rows_is_a_table(model):
    result, _ = solved(model)
    sheets, tables = opened(exported("xlsx", result)), tables_in(exported("csv", result))
    assert list(sheets) == list(tables)
    assert next(iter(sheets)) == "summary"
    assert {row[0]: row[1] for row in sheets["summary"]}["objective"] == result["objective"]
    for prefix, part in (("", result["solution"]), ("after.", result["solution"].get("after", {}))):
        for name, rows in part.items():
            if isinstance(rows, list) and rows and isinstance(rows[0], dict):
                assert len(sheets[prefix + name]) == len(tables[prefix + name]) == len(rows) + 1


def test_a_result_without_a_plan_gives_its_reasons():
    result = solve(example("reliable_supply", max_distance=1))
    summary = {row[0]: row[1] for row in opened(exported("xlsx", result))["summary"]}
    assert summary["outcome"] == "infeasible"
    assert summary["reason"] == result["reasons"][-1]["message"]


def test_an_id_like_a_formula_stays_text():
    result, _ = solved(None)
    cell = openpyxl.load_workbook(io.BytesIO(exported("xlsx", result)))["flows"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert tables_in(exported("csv", result))["flows"][1][:3] == ["'=1+1", "1", "2.0"]


def test_rows_beyond_a_sheets_end_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 2)
    sheets = opened(xlsx.workbook([Tab("flows", ["n"], [[1], [2], [3]])]))
    assert sheets == {"flows": [["n"], [1], [2]], "flows 2": [["n"], [3]]}


def test_geojson_tells_a_site_from_a_customer_with_its_id_and_cuts_at_the_date_line():
    features = feature_collection(*solved(None))
    assert [site["properties"]["in_plan"] for site in layer(features, "sites")] == [True, False]
    assert layer(features, "customers")[0]["properties"]["name"] == "Süd"
    assert layer(features, "flows")[0]["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[179, 10], [180, 15]], [[-180, 15], [-179, 20]]],
    }


def test_geojson_finds_each_tiers_ends_though_the_tables_share_ids():
    instance = {
        "sources": [{"id": "1", "supply": 5, "lat": 0, "lon": 1}],
        "centers": [{"id": "1", "lat": 0, "lon": 2}],
        "plants": [{"id": "1", "lat": 0, "lon": 3}],
        "transport_rate": 1,
    }
    result = solve({"model": "stochastic_recovery", "instance": instance})
    lines = [
        f["geometry"]["coordinates"] for f in layer(feature_collection(result, instance), "flows")
    ]
    assert lines == [[[1, 0], [2, 0]], [[2, 0], [3, 0]]]


def test_geojson_has_placed_facilities_with_their_areas_and_customers():
    result, instance = solved("interval_location")
    features, solution = feature_collection(result, instance), result["solution"]
    points = {
        f["properties"]["id"]: f["geometry"]["coordinates"] for f in layer(features, "facilities")
    }
    assert points == {row["id"]: [row["lon"], row["lat"]] for row in solution["facilities"]}
    assert len(layer(features, "assignments")) == len(solution["assignments"])
    rings = [area["geometry"]["coordinates"][0] for area in layer(features, "near_optimal_area")]
    assert rings
    assert all(ring[0] == ring[-1] and len(ring) > 3 for ring in rings)
