import signal
import time
import timeit

import psutil
import pytest

from tests.support.jobs import small_job
from tests.support.processes import until

with_celery = pytest.mark.parametrize("mode", ["celery"])


def _is_unavailable(response):
    return response.status_code == 503 and int(response.headers["Retry-After"]) > 0


@with_celery
@pytest.mark.parametrize("fault", ["stopped", "frozen"])
def test_jobs_are_accepted_and_kept_while_redis_is_away(trial, fault):
    redis = trial.service.redis
    trial.mid_solve()
    trial.small()
    redis.close() if fault == "stopped" else redis.process.send_signal(signal.SIGSTOP)
    quickest = min(timeit.repeat(trial.small, repeat=5, number=1))
    assert quickest < 2, "every post waited out Redis's timeout"
    assert _is_unavailable(trial.api.get("/ready"))
    time.sleep(2)
    redis.start() if fault == "stopped" else redis.process.send_signal(signal.SIGCONT)
    assert trial.each_job_ended_once_and_rightly()
    assert trial.api.get("/ready").is_success


@with_celery
def test_what_redis_forgets_is_published_again(trial):
    redis = trial.service.redis.client
    trial.mid_solve()
    for _ in range(5):
        trial.small()
    until(lambda: redis.llen("sitewright"))
    redis.flushall()
    trial.small()
    assert trial.each_job_ended_once_and_rightly()


@with_celery
def test_a_database_crash_is_a_503_and_then_nothing_is_lost(trial):
    job_id, _ = trial.mid_solve(), trial.small()
    trial.service.postgresql.crash()
    try:
        assert _is_unavailable(trial.api.post("/v1/jobs", json=small_job()))
        assert _is_unavailable(trial.api.get(f"/v1/jobs/{job_id}"))
        assert _is_unavailable(trial.api.get("/ready"))
        assert trial.api.get("/health").is_success
        assert "sitewright_database_up 0" in trial.api.get("/metrics").text
        time.sleep(5)  # longer than the lease
    finally:
        trial.service.postgresql.start()
    trial.small()
    time.sleep(4)  # the sweep would have taken the lease by now
    assert trial.in_attempt(job_id, 1)
    assert trial.each_job_ended_once_and_rightly()


def test_a_disk_that_takes_no_more_is_a_503_and_never_a_false_202(trial):
    """The kernel's limit on file sizes makes every write fail, as a full disk does."""
    server, api = trial.service.postgresql, psutil.Process(trial.service.api.pid)
    trial.mid_solve()
    if server:
        server.forbid_writing()
    else:
        api.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
    try:
        assert all(_is_unavailable(trial.api.post("/v1/jobs", json=small_job())) for _ in range(3))
    finally:
        if server:
            server.crash()
            server.start()
        else:
            api.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
    trial.small()
    assert trial.each_job_ended_once_and_rightly()
    assert len(trial.api.read("/v1/jobs")["items"]) == 2
