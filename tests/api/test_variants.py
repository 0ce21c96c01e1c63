"""A study's variants: stored as their changes, and in every other way instances like any other."""

import pytest
import sqlalchemy as sa

from app.store import tables
from tests.support.jobs import SMALL_OPTIMUM, long_job, small_job
from tests.support.solving import example


def _study(api, instance_id, **fields):
    body = {"model": "reliable_supply", "instance_id": instance_id, **fields}
    return api.finished_study(api.created("/v1/studies", body)["id"])


def _instance_of(api, row):
    return api.read(f"/v1/instances/{api.job(row['job_id'])['instance_id']}")


def test_a_row_has_its_solutions_figures_with_or_without_its_plan(either_api):
    study = _study(
        either_api, either_api.store(small_job()), sweep={"scale.customers.demand": [0.5]}
    )
    [row] = study["rows"]
    solution = either_api.result(row["job_id"])["solution"]
    assert row["figures"] == {k: v for k, v in solution.items() if isinstance(v, int | float)}
    assert (row["plan"], row["open_sites"]) == (solution["plan"], solution["plan"]["sites"])
    assert sum(site["load"] for site in solution["sites"]) == pytest.approx(
        sum(customer["demand"] for customer in small_job()["instance"]["customers"]) / 2
    )
    slim = either_api.read(f"/v1/studies/{study['id']}", plans=False)
    assert slim == study | {"rows": [row | {"plan": None}]}


def test_a_variant_may_have_its_own_method_and_plan(api):
    variants = [
        {"name": "the study's"},
        {"name": "own plan", "plan": {"sites": ["M1", "M3", "M4"]}},
        {"name": "own method", "method": "auto"},
    ]
    how = {"method": "evaluate", "plan": {"sites": ["M1", "M2", "M3", "M4"]}}
    request = example("reliable_supply", max_cost=None, min_reliability=None)
    rows = _study(api, api.store(request), variants=variants, **how)["rows"]
    assert [(row["method"], row["objective"]) for row in rows] == [
        ("evaluate", 3049),
        ("evaluate", SMALL_OPTIMUM),
        ("auto", 3049),
    ]


@pytest.mark.parametrize(
    ("own", "pointer"),
    [
        ({"method": "guess"}, "/variants/0/method"),
        ({"method": "evaluate"}, "/variants/0/plan"),
        ({"plan": {"sites": ["M9"]}}, "/variants/0/plan/sites/0"),
    ],
)
def test_a_variants_bad_method_or_plan_is_pointed_at(api, own, pointer):
    body = {"model": "reliable_supply", "instance_id": api.store(small_job())}
    refused = api.post("/v1/studies", json=body | {"variants": [{"name": "a", **own}]})
    assert [error["pointer"] for error in refused.json()["errors"]] == [pointer]


def test_a_variant_that_another_job_took_up_outlives_its_study_and_its_base(either_api):
    api, base = either_api, either_api.store(small_job())
    study = _study(api, base, sweep={"max_sites": [3]})
    variant = _instance_of(api, study["rows"][0])
    job_id = api.submit({"model": "reliable_supply", "instance_id": variant["id"]})
    assert api.result(job_id)["objective"] == SMALL_OPTIMUM
    for path in (f"/v1/studies/{study['id']}", f"/v1/instances/{base}"):
        assert api.delete(path).status_code == 204
    assert api.read(f"/v1/instances/{variant['id']}") == variant


def test_what_is_derived_keeps_the_imports_warnings_and_gets_its_own(service):
    api, request = service.client, small_job()
    request["instance"]["distance"] = {"M1": {c["id"]: 1 for c in request["instance"]["customers"]}}
    base = api.read(f"/v1/instances/{api.store(request)}")
    assert "site_without_lane" in [warning["code"] for warning in base["warnings"]]
    of_import = {
        "code": "guessed_encoding",
        "message": "Read as cp1252.",
        "ids": [],
        "severity": "note",
    }
    with service.engine.begin() as connection:
        imported = {"warnings": [of_import, *base["warnings"]], "extras": b"columns"}
        connection.execute(tables.instances.update().filter_by(id=base["id"]), imported)
    changes = {"sites": {"M2": None}}
    derived = api.created("/v1/instances", {"base_id": base["id"], "changes": changes})
    [row] = _study(api, base["id"], variants=[{"name": "a", "changes": changes}])["rows"]
    assert derived["warnings"][0] == of_import
    assert [w["ids"] for w in derived["warnings"] if w["code"] == "site_without_lane"] == [
        ["M3", "M4"]
    ]
    assert _instance_of(api, row)["warnings"] == derived["warnings"]
    assert api.result(row["job_id"])["warnings"][: len(derived["warnings"])] == derived["warnings"]
    with service.engine.connect() as connection:
        extras = sa.select(tables.instances.c.extras).filter_by(id=derived["id"])
        assert connection.scalar(extras) == b"columns"


def test_a_large_study_is_stored_small_and_sent_in_pieces(service):
    api, request = service.client, long_job(sites=3, customers=12_000)
    rows = request["instance"]["customers"]
    for row in request["instance"]["sites"]:
        del row["capacity"]
    for row in rows:
        row["name"] = "x" * 250
    # Only the whole instance shows that the second variant leaves this customer without a place.
    request["instance"] |= {"distance": 1, "customers": [*rows, {"id": "nowhere"}]}
    # The two that change the most are checked whole, and it is not one of them.
    changes = [
        {"max_sites": 3, "min_sites": 1},
        {"distance": None},
        {"currency": "EUR", "quantity_unit": "t"},
        {},
        {},
    ]
    variants = [{"name": str(n), "changes": one} for n, one in enumerate(changes)]
    study = _study(
        api, api.store(request), variants=variants, method="evaluate", plan={"sites": ["S0"]}
    )
    assert "content-length" not in api.get(f"/v1/studies/{study['id']}").headers
    failed = study["rows"].pop(1)
    assert [len(row["plan"]["assignments"]) for row in study["rows"]] == [12_001] * 4
    error = api.job(failed["job_id"])["error"]
    assert (error["code"], "'nowhere' has no position" in error["message"]) == (
        "invalid_input",
        True,
    )
    with service.engine.connect() as connection:
        size = sa.func.sum(sa.func.length(tables.instances.c.body))
        assert connection.scalar(sa.select(size).filter_by(base_id=study["instance_id"])) < 2000
