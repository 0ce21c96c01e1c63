import contextlib
import os

import hypothesis
import pytest

from tests.support.deployment import Deployment
from tests.support.servers import PostgreSQL, missing_programs

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("SITEWRIGHT_TEST_EVERYTHING"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def postgresql():
    if missing := missing_programs():
        pytest.skip(f"not installed: {' and '.join(missing)}")
    with contextlib.closing(PostgreSQL()) as server:
        yield server


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A service on SQLite that tests share: leave it as healthy as you found it."""
    with Deployment(tmp_path_factory.mktemp("service"), solvers=2) as deployment:
        yield deployment


@pytest.fixture(scope="session")
def api(service):
    return service.client


@pytest.fixture(scope="session")
def celery_service(tmp_path_factory, postgresql):
    with Deployment(tmp_path_factory.mktemp("celery"), postgresql, solvers=2) as deployment:
        yield deployment


@pytest.fixture(params=["local", "celery"])
def mode(request):
    return request.param


@pytest.fixture
def either_api(request, mode):
    """The shared service of each mode in turn."""
    return request.getfixturevalue("service" if mode == "local" else "celery_service").client


@pytest.fixture
def deploy(request, tmp_path):
    """Starts a service for this test alone, in each mode if the test also asks for `mode`."""
    in_celery = "mode" in request.fixturenames and request.getfixturevalue("mode") == "celery"
    server = request.getfixturevalue("postgresql") if in_celery else None
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(Deployment(tmp_path, server, **options))
