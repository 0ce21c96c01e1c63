import io

import openpyxl
import pytest

from app.schemas.registry import MODELS
from tests.support.solving import example

LINE = {
    "sites": [
        {"id": "West", "x": 0, "y": 0, "fixed_cost": 10},
        {"id": "Middle", "x": 5, "y": 0, "fixed_cost": 10},
        {"id": "=East", "x": 10, "y": 0, "fixed_cost": 10},
    ],
    "customers": [
        {"id": "a", "x": 0, "y": 0, "demand": 10},
        {"id": "b", "x": 10, "y": 0, "demand": 20},
        {"id": "c", "x": 9, "y": 0, "demand": 5},
    ],
    "transport_rate": 1,
}


def finished(api, plan=None, **fields):
    request = {"model": "reliable_supply", "instance": LINE | fields}
    if plan:
        request |= {"method": "evaluate", "plan": {"sites": plan}}
    return api.finished(api.submit(request))["id"]


def test_it_tells_what_changes_from_the_other_job_to_this(api):
    best, today = finished(api), finished(api, ["West", "Middle"])
    comparison = api.read(f"/v1/jobs/{best}/comparison/{today}")
    assert comparison["improvement"] == 140 - 25
    assert (comparison["opened"], comparison["closed"]) == (["=East"], ["Middle"])
    assert comparison["moved"] == ["b", "c"]
    assert comparison["moves"][0] == {
        "customer": "b",
        "from": "Middle",
        "to": "=East",
        "quantity": 20,
    }
    assert comparison["figures"]["transport_cost"] == {"job": 5, "other": 120, "change": -115}
    assert (comparison["job"]["id"], comparison["other"]["objective"]) == (best, 140)
    assert api.read(f"/v1/jobs/{today}/comparison/{best}")["improvement"] == -115


def test_it_comes_as_a_report_and_as_a_workbook(api):
    path = f"/v1/jobs/{finished(api)}/comparison/{finished(api, ['West', 'Middle'])}"
    assert "Save 115" in api.get(path, params={"format": "html"}).text
    book = openpyxl.load_workbook(io.BytesIO(api.get(path, params={"format": "xlsx"}).content))
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert {115, "=East", "Middle"} <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


@pytest.mark.parametrize("fields", [{"max_cost": 1}, {"objective": "distance"}])
def test_no_plan_or_another_objective_gives_no_improvement(api, fields):
    path = f"/v1/jobs/{finished(api, **fields)}/comparison/{finished(api)}"
    assert api.read(path)["improvement"] is None
    assert [api.get(path, params={"format": f}).status_code for f in ("html", "xlsx")] == [200, 200]


@pytest.mark.parametrize("model", MODELS)
def test_a_job_of_any_model_is_level_with_itself(api, model):
    job = api.finished(api.submit(example(model) | {"options": {"time_limit": 3}}))["id"]
    comparison = api.read(f"/v1/jobs/{job}/comparison/{job}")
    assert [comparison[key] for key in ("improvement", "opened", "moved")] == [0, [], []]
    assert {figure["change"] for figure in comparison["figures"].values()} <= {0}


def test_jobs_of_different_models_or_unknown_ones_are_refused(api):
    job, other = finished(api), api.finished(api.submit(example("interval_location")))["id"]
    assert api.get(f"/v1/jobs/{job}/comparison/{other}").json()["code"] == "different_models"
    assert api.get(f"/v1/jobs/{job}/comparison/{'0' * 32}").status_code == 404
