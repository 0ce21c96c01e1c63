import uuid

import pytest

from app.schemas.registry import MODELS
from app.schemas.structure import tables_of
from tests.support.jobs import long_job, small_job
from tests.support.solving import example


def _study(api, request, **fields):
    return {"model": request["model"], "instance_id": api.store(request), **fields}


def _solved(api, body):
    return api.finished_study(api.created("/v1/studies?wait=60", body)["id"])


def test_a_sweep_reads_back_as_one_table(either_api):
    request = example("reliable_supply", max_cost=None, min_reliability=None)
    body = _study(either_api, request, sweep={"max_sites": [1, 2, 3, 4]})
    study = _solved(either_api, body)
    assert study == either_api.read(f"/v1/studies/{study['id']}")
    assert study["status"] == "succeeded"
    assert [row["name"] for row in study["rows"]] == [f"max_sites={n}" for n in (1, 2, 3, 4)]
    assert [row["objective"] for row in study["rows"]] == [3532, 3187, 3083, 3049]
    assert [len(row["plan"]["sites"]) for row in study["rows"]] == [1, 2, 3, 4]
    assert study["id"] in either_api.get("/v1/studies?status=succeeded").text


def test_swept_fields_combine_and_reach_into_tables(api):
    request = small_job()
    request["instance"]["sites"][0]["id"] = "St. Louis"
    sweep = {"sites.St. Louis.status": ["open", "closed"], "max_sites": [2, 3]}
    rows = _solved(api, _study(api, request, sweep=sweep))["rows"]
    assert len(rows) == 4
    assert rows[3]["changes"] == {"sites": {"St. Louis": {"status": "closed"}}, "max_sites": 3}


def test_an_infeasible_variant_is_a_row(api):
    variants = [{"name": "as is"}, {"name": "no money", "changes": {"max_cost": 1}}]
    study = _solved(api, _study(api, small_job(), variants=variants))
    assert study["status"] == "succeeded"
    assert [row["outcome"] for row in study["rows"]] == ["optimal", "infeasible"]
    assert study["rows"][1]["reasons"]


@pytest.mark.parametrize(
    ("cases", "pointer", "name"),
    [
        (
            {
                "variants": [
                    {"name": "a"},
                    {"name": "b", "changes": {"sites": {"M2": {"status": 1}}}},
                ]
            },
            "/variants/1/changes/sites/M2/status",
            "'b'",
        ),
        ({"sweep": {"max_sites": [1, -1]}}, "/sweep/max_sites", "'max_sites=-1'"),
        ({"sweep": {"max_site": [1]}}, "/sweep/max_site", "Did you mean 'max_sites'?"),
        ({"variants": [{"name": "a"}, {"name": "a"}]}, "/variants/1/name", "'a'"),
        ({}, "/variants", "either"),
    ],
)
def test_a_bad_change_names_its_variant_and_queues_nothing(api, cases, pointer, name):
    body = _study(api, small_job(), **cases)
    [error] = api.post("/v1/studies", json=body).json()["errors"]
    assert (error["pointer"], name in error["message"]) == (pointer, True)
    assert api.read("/v1/instances", limit=1)["items"][0]["id"] == body["instance_id"]


def test_a_study_is_cancelled_and_deleted_as_a_whole(either_api):
    request = long_job(3600)
    body = _study(either_api, request, sweep={"max_sites": [20, 21, 22, 23]})
    body |= {"method": request["method"], "options": request["options"]}
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    study = either_api.created("/v1/studies", body, headers=headers)
    assert either_api.created("/v1/studies", body, headers=headers)["id"] == study["id"]
    path = f"/v1/studies/{study['id']}"
    assert either_api.delete(path).status_code == 409
    cancelled = either_api.post(f"{path}/cancel?wait=30").json()
    assert {row["status"] for row in [cancelled, *cancelled["rows"]]} == {"cancelled"}
    job = either_api.job(study["rows"][0]["job_id"])
    assert either_api.delete(f"/v1/jobs/{job['id']}").json()["code"] == "job_in_study"
    assert either_api.delete(path).status_code == 204
    for gone in (path, f"/v1/jobs/{job['id']}", f"/v1/instances/{job['instance_id']}"):
        assert either_api.get(gone).status_code == 404
    assert either_api.delete(f"/v1/instances/{body['instance_id']}").status_code == 204


@pytest.mark.parametrize("model", MODELS)
def test_every_model_takes_a_study_that_removes_a_row(api, model):
    request = example(model)
    table = next(name for name in tables_of(MODELS[model].instance) if name in request["instance"])
    last = request["instance"][table][-1]["id"]
    variants = [{"name": "as is"}, {"name": "one fewer", "changes": {table: {last: None}}}]
    body = _study(api, request, variants=variants, options={"time_limit": 3})
    study = _solved(api, body)
    assert [row["status"] for row in study["rows"]] == ["succeeded"] * 2
    derived = api.read(f"/v1/instances/{api.job(study['rows'][1]['job_id'])['instance_id']}")
    assert len(derived["instance"][table]) == len(request["instance"][table]) - 1
