import signal
import time

import pytest

from tests.support.jobs import SMALL_OPTIMUM, long_job, small_job
from tests.support.processes import family, signal_all, until

LARGE = {"sites": 60, "customers": 600}


def _seconds_to_cancel(api, job_id):
    began = time.monotonic()
    assert api.post(f"/v1/jobs/{job_id}/cancel?wait=30").json()["status"] == "cancelled"
    return time.monotonic() - began


def test_cancel_takes_effect_inside_a_large_highs_solve(either_api):
    job_id = either_api.submit(long_job(**LARGE))
    until(lambda: either_api.job(job_id)["progress"]["stage"] == "branching")
    time.sleep(3)
    assert _seconds_to_cancel(either_api, job_id) < 3
    result = either_api.result(job_id)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "cancel")


def test_the_time_limit_takes_effect_inside_a_large_highs_solve(either_api):
    result = either_api.solve(long_job(4, **LARGE))
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "time_limit")
    assert result["solve_seconds"] < 4 + 3


@pytest.mark.parametrize("mode", ["local"])
def test_a_solver_that_does_not_listen_is_killed_and_its_plan_kept(trial):
    job_id = trial.mid_solve(60)
    signal_all(trial.service.solver_processes(), signal.SIGSTOP)
    assert _seconds_to_cancel(trial.api, job_id) < 3
    trial.small()
    assert trial.each_job_ended_once_and_rightly()


@pytest.mark.parametrize("mode", ["celery"])
def test_cancel_does_not_wait_for_a_dead_worker(deploy, mode):
    service = deploy()
    api = service.client
    running, queued = api.submit(long_job()), api.submit(small_job())
    until(lambda: api.get(f"/v1/jobs/{running}/best").is_success)
    signal_all(family(service.workers[0]), signal.SIGKILL)
    assert max(_seconds_to_cancel(api, job_id) for job_id in (running, queued)) < 3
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
