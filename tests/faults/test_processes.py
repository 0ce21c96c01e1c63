import signal

from tests.support.processes import family, living, signal_all, until


def test_a_killed_api_loses_no_job_and_leaves_no_orphan(trial):
    job_id, _ = trial.mid_solve(), trial.small()
    members = family(trial.service.api)
    trial.service.api.kill()
    until(lambda: not living(members))
    trial.service.start_api()
    if trial.service.redis:
        assert trial.in_attempt(job_id, 1)
    else:
        assert trial.api.finished(job_id)["status"] == "succeeded"
    assert trial.each_job_ended_once_and_rightly()


def _lone_worker(service):
    """In either mode, a worker in a process of its own, and no other."""
    if not service.redis:
        service.stop()
        service.solvers = 0
        service.start_api()
        service.workers = [service.start_worker()]
    return service.workers[0]


def test_a_killed_workers_job_is_taken_up_by_another(trial):
    worker = _lone_worker(trial.service)
    job_id, behind = trial.mid_solve(), trial.small()
    members = family(worker)
    worker.kill()
    until(lambda: not living(members))
    until(lambda: trial.api.job(job_id)["status"] == "queued")
    saved = trial.api.read(f"/v1/jobs/{job_id}/best")["objective"]
    trial.service.start_worker()
    job = trial.api.finished(job_id)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    assert job["started_at"] < trial.api.finished(behind)["started_at"]
    found = (point["objective"] for point in trial.api.result(job_id)["history"])
    assert next(filter(None, found)) <= saved * (1 + 1e-9)
    assert trial.each_job_ended_once_and_rightly()


def test_a_worker_that_wakes_after_its_lease_changes_nothing(trial):
    worker = _lone_worker(trial.service)
    job_id = trial.mid_solve()
    frozen = family(worker)
    _freeze_between_writes(trial.service, frozen)
    other = trial.service.start_worker()
    job, result = trial.api.finished(job_id), trial.api.result(job_id)
    other.terminate()
    signal_all(frozen, signal.SIGCONT)
    other.wait(30)
    trial.api.finished(trial.small())  # by the woken worker, which is thus done with the first
    assert (trial.api.job(job_id), trial.api.result(job_id)) == (job, result)
    assert job["attempts"] == 2
    assert trial.each_job_ended_once_and_rightly()


def _freeze_between_writes(service, processes):
    """SQLite has one writer, so a process frozen inside a write holds up all until it wakes."""
    with service.engine.connect() as connection:
        if not service.redis:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        signal_all(processes, signal.SIGSTOP)
        until(lambda: all(process.status() == "stopped" for process in living(processes)))


def test_a_crashing_solver_is_tried_three_times_and_the_cause_is_told(trial):
    job_id = trial.mid_solve(short_retries=False)
    for number in (1, 2, 3):
        until(lambda number=number: trial.in_attempt(job_id, number))
        signal_all(until(trial.service.solver_processes), signal.SIGKILL)
    job = trial.api.finished(job_id)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "solver_crash")
    assert "SIGKILL" in job["error"]["message"]
    assert trial.api.result(job_id)["stopped_by"] == "crash"
    trial.small()
    assert trial.each_job_ended_once_and_rightly()


def test_a_job_whose_solver_is_killed_once_succeeds(trial):
    job_id = trial.mid_solve()
    signal_all(trial.service.solver_processes(), signal.SIGKILL)
    job = trial.api.finished(job_id)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    assert trial.each_job_ended_once_and_rightly()


def test_sigterm_hands_a_job_back_without_using_an_attempt(trial):
    service, job_id = trial.service, trial.mid_solve(short_retries=False)
    members = [member for process in (service.api, *service.workers) for member in family(process)]
    assert set(service.stop()) == {0}
    until(lambda: not living(members))
    with service.engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT status, attempts FROM jobs").one() == (
            "queued",
            0,
        )
    service.start()
    until(lambda: trial.in_attempt(job_id, 1))
    trial.api.post(f"/v1/jobs/{job_id}/cancel")
    assert trial.each_job_ended_once_and_rightly()
