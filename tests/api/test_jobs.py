import gzip
import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.jobs import SMALL_OPTIMUM, long_job, small_job
from tests.support.processes import until
from tests.support.solving import example


def test_a_posted_job_is_polled_and_its_plan_fetched(either_api):
    posted = either_api.post("/v1/jobs", json=small_job())
    assert posted.status_code == 202
    job = either_api.finished(posted.json()["id"])
    assert posted.headers["Location"] == f"/v1/jobs/{job['id']}"
    assert (job["status"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["finished_at"].endswith("Z")
    assert job["options"]["time_limit"] == 60
    result = either_api.result(job["id"])
    assert (result["outcome"], result["objective"]) == ("optimal", SMALL_OPTIMUM)
    assert result["solution"]["plan"]["sites"] == ["M1", "M3", "M4"]
    assert result == either_api.read(f"/v1/jobs/{job['id']}/best")


def test_greedy_gives_the_papers_four_steps(either_api):
    steps = either_api.solve(small_job(method="greedy"))["solution"]["steps"]
    assert [step["distance"] for step in steps] == [3049, 3083, 3298, 3532]


def test_wait_holds_the_answer_until_the_job_has_finished(api):
    api.solve(small_job())  # which may have to wait for the kernels
    assert api.created("/v1/jobs?wait=60", small_job())["status"] == "succeeded"


def test_a_stored_instance_is_solved_by_its_id(either_api):
    instance_id = either_api.store(small_job())
    job_id = either_api.submit({"model": "reliable_supply", "instance_id": instance_id})
    assert either_api.result(job_id)["objective"] == SMALL_OPTIMUM
    listed = either_api.read("/v1/jobs", instance_id=instance_id)["items"]
    assert [job["id"] for job in listed] == [job_id]


def test_an_impossible_instance_is_a_job_that_succeeded(api):
    job_id = api.submit(example("reliable_supply", max_cost=1))
    result = api.result(job_id)
    assert api.job(job_id)["status"] == "succeeded"
    assert (result["outcome"], result["solution"]) == ("infeasible", None)
    assert result["reasons"]


def test_a_gzipped_body_is_read(api):
    body = gzip.compress(json.dumps(small_job()).encode())
    posted = api.post("/v1/jobs", content=body, headers={"Content-Encoding": "gzip"})
    assert api.result(posted.json()["id"])["objective"] == SMALL_OPTIMUM


def test_a_large_body_is_read_and_its_faults_are_named(api):
    request = long_job(sites=3, customers=8000, method="greedy")
    assert api.post("/v1/instances?dry_run=true", json=_instance_of(request)).status_code == 200
    request["instance"]["customers"][7000]["demand"] = -1
    errors = api.post("/v1/jobs", json=request).json()["errors"]
    assert [error["pointer"] for error in errors] == ["/instance/customers/7000/demand"]


def _instance_of(request):
    return {"model": request["model"], "instance": request["instance"]}


def test_twenty_posts_with_one_key_make_one_job(either_api):
    name = uuid.uuid4().hex

    def post(_):
        return either_api.created(
            "/v1/jobs", small_job(name=name), headers={"Idempotency-Key": name}
        )

    with ThreadPoolExecutor(20) as pool:
        assert len({job["id"] for job in pool.map(post, range(20))}) == 1
    for kind in ("jobs", "instances"):
        assert [item["name"] for item in either_api.read(f"/v1/{kind}")["items"]].count(name) == 1


def test_a_key_with_another_body_is_a_conflict(api):
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    first = api.created("/v1/jobs", small_job(), headers=headers)
    reordered = dict(reversed(small_job().items()))
    assert api.created("/v1/jobs", reordered, headers=headers)["id"] == first["id"]
    other = api.post("/v1/jobs", json=small_job(method="greedy"), headers=headers)
    assert (other.status_code, other.json()["code"]) == (409, "idempotency_conflict")


def test_pages_run_newest_first_and_miss_nothing(either_api):
    instance_id = either_api.store(small_job())
    request = {"model": "reliable_supply", "instance_id": instance_id, "method": "greedy"}
    ids = [either_api.submit(request) for _ in range(5)]
    seen, params = [], {"instance_id": instance_id, "limit": 2}
    for _ in range(3):
        page = either_api.read("/v1/jobs", **params)
        seen += [job["id"] for job in page["items"]]
        params["cursor"] = page["next_cursor"]
    assert (seen, params["cursor"]) == (ids[::-1], None)


def test_cancel_keeps_the_best_plan_so_far(either_api):
    job_id = either_api.submit(long_job(3600))
    until(lambda: either_api.get(f"/v1/jobs/{job_id}/best").is_success)
    best = either_api.read(f"/v1/jobs/{job_id}/best")
    assert (best["outcome"], best["stopped_by"]) == ("feasible", None)
    assert either_api.get(f"/v1/jobs/{job_id}/result").status_code == 409
    assert either_api.delete(f"/v1/jobs/{job_id}").status_code == 409
    either_api.post(f"/v1/jobs/{job_id}/cancel")
    assert either_api.finished(job_id)["status"] == "cancelled"
    result = either_api.result(job_id)
    assert result["stopped_by"] == "cancel"
    assert result["objective"] <= best["objective"]


def test_a_time_limit_is_a_success_that_says_so(api):
    job_id = api.submit(long_job(2))
    result = api.result(job_id)
    assert (api.job(job_id)["status"], result["stopped_by"]) == ("succeeded", "time_limit")
    assert result["outcome"] in ("feasible", "no_solution")


def test_events_end_with_the_final_status(api):
    job_id = api.submit(long_job(3600))
    with api.stream("GET", f"/v1/jobs/{job_id}/events") as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        api.post(f"/v1/jobs/{job_id}/cancel")
        lines = [line for line in response.iter_lines() if line]
    assert (lines[0], lines[-2]) == ("event: progress", "event: status")
    assert json.loads(lines[-1].removeprefix("data: "))["status"] == "cancelled"


def test_an_instance_is_deleted_only_after_its_jobs(either_api):
    job = either_api.finished(either_api.submit(small_job()))
    instance = f"/v1/instances/{job['instance_id']}"
    assert either_api.read(instance)["instance"] == small_job()["instance"]
    assert either_api.delete(instance).status_code == 409
    assert either_api.delete(f"/v1/jobs/{job['id']}").status_code == 204
    assert either_api.get(f"/v1/jobs/{job['id']}/result").status_code == 404
    assert either_api.delete(instance).status_code == 204
    assert either_api.get(instance).status_code == 404


@pytest.mark.usefixtures("mode")
def test_a_result_outlives_a_restart_of_everything(deploy):
    service = deploy(solvers=2)
    job_id = service.client.submit(small_job())
    result = service.client.result(job_id)
    until(lambda: service.metric("sitewright_solvers") == 2)  # else a signal may find one starting
    assert set(service.stop()) == {0}
    if service.redis:
        service.redis.close()
        service.postgresql.crash()
        service.redis.start()
        service.postgresql.start()
    service.start()
    assert service.client.result(job_id) == result
