import gzip
import json
import zlib

import psutil
import pytest

from tests.support.deployment import Deployment
from tests.support.jobs import small_job
from tests.support.solving import example

MB = 2**20


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """With no workers, and 1 GB more address space than it started with."""
    folder = tmp_path_factory.mktemp("capped")
    with Deployment(folder, solvers=0, max_body_mb=40, max_queued=3) as service:
        process = psutil.Process(service.api.pid)
        process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + 1024 * MB,) * 2)
        yield service.client


def _refusal(response):
    return response.status_code, response.json()["detail"]


def _gzipped(pieces):
    packer = zlib.compressobj(wbits=31)
    return b"".join(map(packer.compress, pieces)) + packer.flush()


def _post_gzipped(api, body):
    return api.post("/v1/jobs", content=body, headers={"Content-Encoding": "gzip"})


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/instances", "/v1/instances/import"])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_over_the_limit_is_a_413(capped, path, chunked):
    pieces = [b" " * MB] * 41
    status, detail = _refusal(
        capped.post(path, content=iter(pieces) if chunked else b"".join(pieces))
    )
    assert (status, "MAX_BODY_MB" in detail) == (413, True)


def test_a_gzip_bomb_is_a_413(capped):
    bomb = gzip.compress(b" " * (30 * MB)) * 500
    assert _post_gzipped(capped, bomb).status_code == 413


@pytest.mark.parametrize("body", [b"plain", gzip.compress(b"{}")[:-3]], ids=["plain", "cut off"])
def test_broken_gzip_is_a_400(capped, body):
    assert _post_gzipped(capped, body).json()["code"] == "bad_gzip"


@pytest.mark.parametrize("depth", [33, 200, 1_000_000])
def test_deep_nesting_is_refused(capped, depth):
    body = b'{"name":"\\\\\\"]]","a":' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}"
    status, detail = _refusal(capped.post("/v1/jobs", content=body))
    assert (status, "limit of 32" in detail) == (422, True)


def test_brackets_inside_text_are_no_nesting(capped):
    body = {
        "model": "reliable_supply",
        "name": '\\"' + "[" * 99,
        "instance": small_job()["instance"],
    }
    assert capped.post("/v1/instances?dry_run=true", json=body).status_code == 200


@pytest.mark.parametrize("rows", [1_000_001, 12_000_000])
def test_too_many_rows_are_refused(capped, rows):
    head = b'{"model":"reliable_supply","instance":{"sites":[{"id":"S"}],"customers":['
    status, detail = _refusal(_post_gzipped(capped, _gzipped([head, b"{}," * rows, b"{}]}}"])))
    assert (status, "1,000,000 rows" in detail) == (422, True)


def test_a_million_mistakes_give_a_short_answer(capped):
    request = small_job()
    request["instance"]["customers"] = [{"id": "", "demand": -1}] * 900_000
    response = capped.post("/v1/jobs", content=json.dumps(request, separators=(",", ":")))
    assert (response.status_code, len(response.json()["errors"])) == (422, 50)


@pytest.mark.parametrize(
    ("count", "fields", "limit"),
    [(5001, {"capacity": 9}, "25,000,000"), (31_623, {}, "1,000,000,000")],
)
def test_too_many_pairs_from_coordinates_are_refused(capped, count, fields, limit):
    rows = [{"id": str(i), "x": i, "y": 0} for i in range(count)]
    instance = {"sites": [row | fields for row in rows], "customers": rows}
    response = capped.post("/v1/jobs", json={"model": "reliable_supply", "instance": instance})
    status, detail = _refusal(response)
    assert status == 422
    assert detail.startswith(f"The instance has {count**2:,} pairs; the limit is {limit}.")


@pytest.mark.parametrize(
    ("model", "option"),
    [
        ("reliable_supply", "time_limit"),
        ("reliable_supply", "max_points"),
        ("stochastic_recovery", "samples"),
        ("stochastic_recovery", "validation_samples"),
        ("stochastic_recovery", "replications"),
        ("market_entry", "population"),
        ("competitive_coverage", "generations"),
        ("interval_location", "population"),
    ],
)
def test_an_option_that_implies_huge_work_is_refused(capped, model, option):
    response = capped.post("/v1/jobs", json=example(model) | {"options": {option: 10**9}})
    [error] = response.json()["errors"]
    assert (error["pointer"], "limit" in error["message"]) == (f"/options/{option}", True)


def test_a_study_of_too_many_variants_is_refused(capped):
    study = {"model": "reliable_supply", "instance_id": capped.store(small_job())}
    for cases in (
        {"sweep": {f"field {i}": list(range(1000)) for i in range(50)}},
        {"variants": [{"name": str(i)} for i in range(501)]},
    ):
        status, detail = _refusal(capped.post("/v1/studies", json=study | cases))
        assert (status, "500" in detail) == (422, True)


def test_a_full_queue_is_a_429_that_stores_nothing(capped):
    headers = {"Idempotency-Key": "first"}
    first = capped.created("/v1/jobs", small_job(), headers=headers)
    sweep = {"model": "reliable_supply", "instance_id": first["instance_id"]}
    sweep["sweep"] = {"max_sites": [1, 2, 3]}
    assert capped.post("/v1/studies", json=sweep).status_code == 429
    capped.submit(small_job())
    capped.submit(small_job())
    before = capped.read("/v1/instances")
    refused = capped.post("/v1/jobs", json=small_job())
    assert (refused.status_code, "MAX_QUEUED" in refused.text) == (429, True)
    assert refused.headers["Retry-After"]
    assert capped.read("/v1/instances") == before
    assert capped.created("/v1/jobs", small_job(), headers=headers)["id"] == first["id"]
    metrics = capped.get("/metrics").text
    assert 'sitewright_jobs{status="queued"} 3.0' in metrics
    assert float(metrics.split("\nsitewright_oldest_queued_job_age_seconds ")[1].split()[0]) > 0
    capped.post(f"/v1/jobs/{first['id']}/cancel")
    assert capped.post("/v1/jobs", json=small_job()).status_code == 202
