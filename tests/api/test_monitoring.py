import psycopg
import pytest

from tests.support.deployment import Deployment
from tests.support.jobs import small_job
from tests.support.processes import until

AGE = "sitewright_oldest_queued_job_age_seconds"


@pytest.fixture(scope="module")
def idle(tmp_path_factory, postgresql):
    with Deployment(tmp_path_factory.mktemp("idle"), postgresql, solvers=0) as service:
        yield service


def _alter_database(service, change):
    name = service.settings["database_url"].rpartition("/")[2]
    with psycopg.connect(service.postgresql.url(), autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {name} {change}")
        sessions = "SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE datname = %s"
        connection.execute(sessions, [name])


def test_a_read_only_database_is_not_ready_until_it_takes_writes_again(idle):
    name = idle.settings["database_url"].rpartition("/")[2]
    _alter_database(idle, "SET default_transaction_read_only = on")
    try:
        until(lambda: idle.client.get("/v1/jobs").is_success)
        assert idle.client.get("/ready").json()["code"] == "database_unavailable"
        assert idle.client.post("/v1/jobs", json=small_job()).status_code == 503
    finally:
        with psycopg.connect(idle.postgresql.url(), autocommit=True) as connection:
            connection.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
    until(lambda: idle.client.get("/ready").is_success)


def test_the_oldest_jobs_age_goes_on_growing_while_the_database_is_away(idle):
    idle.client.submit(small_job())
    before = until(lambda: idle.metric("sitewright_database_up") and idle.metric(AGE))
    _alter_database(idle, "ALLOW_CONNECTIONS false")
    try:
        assert idle.metric("sitewright_database_up") == 0
        assert before < idle.metric(AGE) < idle.metric(AGE)
    finally:
        _alter_database(idle, "ALLOW_CONNECTIONS true")
    until(lambda: idle.client.get("/ready").is_success)
    assert idle.metric("sitewright_solvers") == 0


def test_solvers_and_the_times_of_jobs_are_counted(request, mode):
    service = request.getfixturevalue("service" if mode == "local" else "celery_service")
    until(lambda: service.metric("sitewright_solvers") == 2)
    names = [
        f"sitewright_job_{a}_seconds_{b}" for a in ("queue", "solve") for b in ("count", "sum")
    ]
    before = [service.metric(name) for name in names]
    service.client.solve(small_job())
    assert all(service.metric(name) > old for name, old in zip(names, before, strict=True))


def test_route_labels_are_whole_paths(api):
    api.get("/v1/jobs/none")
    api.get("/jobs/none")
    until(lambda: 'route="/jobs/{job_id}",status="404"' in api.get("/metrics").text)
    assert 'method="GET",route="/v1/jobs/{id}",status="404"' in api.get("/metrics").text


@pytest.mark.parametrize("path", ["/health", "/ready", "/v1/models"])
def test_head_is_answered_as_get_is(api, path):
    head, whole = api.head(path), api.get(path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["Content-Length"] == str(len(whole.content))
