"""Fair turns, passing errors and newer jobs, on a running service in each mode."""

import pytest

from app.store import tables
from app.store.records import packed
from tests.support.client import Client
from tests.support.deployment import Deployment
from tests.support.jobs import SMALL_OPTIMUM, long_job, small_job
from tests.support.processes import until


@pytest.fixture(scope="module", params=["local", "celery"])
def shared(request, tmp_path_factory):
    """One solver for two names."""
    server = request.getfixturevalue("postgresql") if request.param == "celery" else None
    settings = {"api_keys": "ann:a,bob:b", "max_threads": 2, "max_running_per_key": 1}
    with Deployment(tmp_path_factory.mktemp("shared"), server, **settings) as service:
        yield service, Client(service.url, "a"), Client(service.url, "b")


def _hold_the_solver(api):
    job_id = api.submit(long_job(1000))
    until(lambda: api.get(f"/v1/jobs/{job_id}/best").is_success, 240)
    return job_id


def test_another_names_job_goes_before_those_that_waited_longer(shared):
    _, ann, bob = shared
    running = _hold_the_solver(ann)
    many, one = [ann.submit(small_job()) for _ in range(11)], bob.submit(small_job())
    ann.post(f"/v1/jobs/{running}/cancel")
    starts = [bob.finished(one)["started_at"], *(ann.finished(j)["started_at"] for j in many)]
    assert starts == sorted(starts)


def test_a_job_gets_no_more_threads_than_the_limit(shared):
    job = shared[1].finished(shared[1].submit(small_job(options={"threads": 64})))
    assert (job["status"], job["options"]["threads"]) == ("succeeded", 2)


def test_a_solver_outlives_a_passing_sql_error(shared):
    service, ann, _ = shared
    with service.engine.begin() as connection:
        connection.exec_driver_sql("ALTER TABLE usage RENAME TO away")
    try:
        job_id = ann.submit(small_job())
        until(lambda: not service.redis or "No job could be taken up" in service.log)
        assert ann.read(f"/v1/jobs/{job_id}", wait=1)["status"] == "queued"
    finally:
        with service.engine.begin() as connection:
            connection.exec_driver_sql("ALTER TABLE away RENAME TO usage")
    assert ann.result(job_id)["objective"] == SMALL_OPTIMUM


def test_what_a_newer_api_accepted_is_left_for_a_newer_worker(shared):
    service, ann, _ = shared
    running = _hold_the_solver(ann)
    newer = [
        (tables.jobs, {"options": {"time_limit": 60, "gap": 0, "a_new_option": 1}}),
        (tables.jobs, {"method": "a_new_method"}),
        (tables.instances, {"model": "a_new_model"}),
        (tables.instances, {"format": 99}),
        (tables.instances, {"body": packed(b'{"a_new_field": 1}')}),
    ]
    jobs = [ann.created("/v1/jobs", small_job()) for _ in newer]
    with service.engine.begin() as connection:
        for job, (table, values) in zip(jobs, newer, strict=True):
            key = job["id" if table is tables.jobs else "instance_id"]
            connection.execute(table.update().filter_by(id=key), values)
    last = ann.submit(small_job())
    ann.post(f"/v1/jobs/{running}/cancel")
    assert ann.result(last)["objective"] == SMALL_OPTIMUM
    for job in (ann.job(job["id"]) for job in jobs):
        assert (job["status"], job["attempts"]) == ("queued", 0)
        assert job["progress"]["stage"] == "waiting for a newer worker"
        assert ann.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"
