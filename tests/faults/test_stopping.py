"""No job here would end by itself within a test. How soon they stop is a benchmark's to say."""

import signal

import pytest

from tests.support.jobs import SMALL_OPTIMUM, long_job, small_job
from tests.support.processes import family, signal_all, until

LARGE = {"sites": 60, "customers": 600}


def _is_cancelled(api, job_id):
    return api.post(f"/v1/jobs/{job_id}/cancel?wait=60").json()["status"] == "cancelled"


def test_cancel_takes_effect_inside_a_large_highs_solve(either_api):
    job_id = either_api.submit(long_job(3600, **LARGE))
    until(lambda: either_api.job(job_id)["progress"]["stage"] == "branching", 240)
    until(lambda: either_api.get(f"/v1/jobs/{job_id}/best").is_success)
    assert _is_cancelled(either_api, job_id)
    result = either_api.result(job_id)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "cancel")


def test_the_time_limit_takes_effect_inside_a_large_highs_solve(either_api):
    result = either_api.solve(long_job(3, **LARGE))
    assert result["stopped_by"] == "time_limit"
    assert result["outcome"] in ("feasible", "no_solution")


@pytest.mark.parametrize("mode", ["local"])
def test_a_solver_that_does_not_listen_is_killed_and_its_plan_kept(trial):
    job_id = trial.mid_solve()
    signal_all(trial.service.solver_processes(), signal.SIGSTOP)
    assert _is_cancelled(trial.api, job_id)
    trial.small()
    assert trial.each_job_ended_once_and_rightly()


@pytest.mark.parametrize("mode", ["celery"])
def test_cancel_does_not_wait_for_a_dead_workers_lease(deploy, mode):
    service = deploy(lease_seconds=3600)
    api = service.client
    running, queued = api.submit(long_job(3600)), api.submit(small_job())
    until(lambda: api.get(f"/v1/jobs/{running}/best").is_success, 240)
    signal_all(family(service.workers[0]), signal.SIGKILL)
    assert all(_is_cancelled(api, job_id) for job_id in (running, queued))
    assert api.result(running)["stopped_by"] == "cancel"
    assert api.get(f"/v1/jobs/{queued}/result").json()["code"] == "no_result"


@pytest.mark.usefixtures("mode")
def test_a_job_past_its_memory_fails_alone_and_keeps_its_plan(deploy):
    api = deploy(job_memory_mb=500).client
    api.solve(small_job(method="milp"))  # compiles the kernels, if nothing has yet
    hungry, modest = api.submit(long_job(sites=300, customers=1500)), api.submit(small_job())
    job = api.finished(hungry)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 1, "memory_limit")
    assert "JOB_MEMORY_MB" in job["error"]["message"]
    result = api.result(hungry)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "memory")
    assert api.result(modest)["objective"] == SMALL_OPTIMUM
