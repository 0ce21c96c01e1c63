import json

import pytest

from tests.support.jobs import small_job


def edited(path, value):
    request = holder = small_job()
    *parents, last = [int(part) if part.isdigit() else part for part in path.split("/")[1:]]
    for part in parents:
        holder = holder.setdefault(part, {}) if isinstance(part, str) else holder[part]
    holder[last] = value
    return request


@pytest.mark.parametrize(
    ("pointer", "value", "words"),
    [
        ("/instance/distance/1", [1, 2], ["'M2'", "2 values", "10"]),
        ("/instance/distance/1/2", -4, ["'M2'", "'A3'", "at least 0"]),
        ("/instance/sites/1/id", "M1", ["'M1'", "twice"]),
        ("/instance/sites/1/id", " ", ["empty"]),
        ("/instance/customers/2/demand", -5, ["'A3'", "at least 0", "-5"]),
        ("/instance/customers/2/demand", float("nan"), ["'A3'", "finite"]),
        ("/instance/customers/2/demand", float("inf"), ["'A3'", "finite"]),
        ("/instance/customers/2/demand", True, ["'A3'", "number, not true"]),
        ("/instance/customers/2/demand", "12", ["'A3'", "number"]),
        ("/instance/customers/2/demand", 10**400, ["'A3'"]),
        ("/instance/customers/2/lat", 120, ["'A3'", "swapped"]),
        ("/instance/sites/0/fixed_cots", 1, ["'M1'", "Did you mean 'fixed_cost'?"]),
        ("/instance/speed/sd", -1, ["speed sd", "at least 0"]),
        ("/instance/speed/sdd", 1, ["Did you mean 'sd'?"]),
        ("/instance/objective", "price", ["'cost'", "'price'"]),
        ("/options/time_limit", 86_401, ["86,400"]),
        ("/method", "gready", ["'greedy'"]),
        ("/model", "reliable", ["Did you mean 'reliable_supply'?"]),
        ("/name", "a\0b", ["NUL"]),
    ],
    ids=lambda value: str(value)[:30].replace("\0", ""),
)
def test_a_422_points_at_the_field_and_names_the_row(api, pointer, value, words):
    before = api.read("/v1/instances", limit=1), api.read("/v1/jobs", limit=1)["next_cursor"]
    response = api.post("/v1/jobs", content=json.dumps(edited(pointer, value)))
    assert response.status_code == 422
    assert response.headers["content-type"] == "application/problem+json"
    [error] = response.json()["errors"]
    assert error["pointer"] == pointer
    assert all(word in error["message"] for word in words), error["message"]
    after = api.read("/v1/instances", limit=1), api.read("/v1/jobs", limit=1)["next_cursor"]
    assert after == before


@pytest.mark.parametrize(
    ("path", "value", "pointer"),
    [
        ("/instance/distance", {"M9": {"A1": 3}}, "/instance/distance/M9"),
        ("/instance/distance", {"M1": {"a/b": 3}}, "/instance/distance/M1/a~1b"),
        ("/plan", {"sites": ["M1", "M9"]}, "/plan/sites/1"),
        ("/plan", {"sites": ["M1", "M1"]}, "/plan/sites"),
        ("/method", "evaluate", "/plan"),
        ("/instance_id", "0" * 32, "/instance"),
    ],
)
def test_parts_that_do_not_fit_together_are_refused(api, path, value, pointer):
    errors = api.post("/v1/jobs", json=edited(path, value)).json()["errors"]
    assert [error["pointer"] for error in errors] == [pointer]


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b"\xff\xfe", b'{"model": "\\ud800"}', b"null"])
def test_a_body_that_is_no_json_object_is_refused(api, body):
    response = api.post("/v1/jobs", content=body)
    assert (response.status_code, response.json()["code"]) == (422, "invalid_input")


@pytest.mark.parametrize(
    ("method", "path", "status", "code"),
    [
        ("GET", "/v1/jobs/nothing", 404, "not_found"),
        ("GET", "/v1/jobs/%00", 404, "not_found"),
        ("GET", "/v1/models/nothing", 404, "not_found"),
        ("GET", "/nothing", 404, "not_found"),
        ("PUT", "/v1/jobs", 405, "method_not_allowed"),
        ("GET", "/v1/jobs?limit=0", 422, "invalid_input"),
        ("GET", "/v1/jobs?cursor=x", 422, "invalid_input"),
        ("GET", "/v1/jobs?status=done", 422, "invalid_input"),
        ("GET", "/v1/jobs/x?wait=61", 422, "invalid_input"),
        ("GET", "/v1/jobs/x?wait=nan", 422, "invalid_input"),
    ],
)
def test_every_error_is_a_problem_document(api, method, path, status, code):
    response = api.request(method, path)
    assert response.headers["content-type"] == "application/problem+json"
    assert (response.status_code, response.json()["code"]) == (status, code)
