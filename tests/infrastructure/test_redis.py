"""Redis with TLS, and as a cluster."""

import contextlib
import subprocess

import pytest
from kombu.exceptions import OperationalError
from pydantic import ValidationError

from app.broker import CLUSTER, celery_for, redis_for, trouble_with
from app.settings import Settings
from tests.support.deployment import COMMAND, Deployment, environment
from tests.support.jobs import SMALL_OPTIMUM, small_job
from tests.support.processes import free_port, until
from tests.support.servers import Redis

pytestmark = pytest.mark.usefixtures("postgresql")  # which skips where Redis is missing too


@pytest.fixture(scope="module")
def secure(tmp_path_factory, postgresql):
    """A Redis whose self-signed certificate is for 127.0.0.1, and the parts of its URLs."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    make = "openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=test "
    make += "-addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    files = "--tls-key-file", key, "--tls-cert-file", certificate
    with contextlib.closing(
        Redis("--tls-port", port, "--tls-auth-clients", "no", *files)
    ) as server:
        yield server, {"port": port, "ours": f"ssl_ca_certs={certificate}"}


def _celery_connects(settings):
    with celery_for(settings).connection_for_write() as connection:
        try:
            connection.ensure_connection(max_retries=0)
        except OperationalError:
            return False
    return True


@pytest.mark.parametrize(
    ("address", "is_accepted"),
    [
        ("127.0.0.1:{port}/0", False),
        ("127.0.0.1:{port}/0?ssl_cert_reqs=CERT_REQUIRED", False),
        ("127.0.0.1:{port}/0?{ours}", True),
        ("127.0.0.1:{port}/0?{ours}&ssl_cert_reqs=required", True),
        ("127.0.0.1:{port}/0?ssl_cert_reqs=CERT_NONE", True),
        ("localhost:{port}/0?{ours}", False),
        ("localhost:{port}/0?{ours}&ssl_check_hostname=false", True),
    ],
)
def test_celery_and_our_client_trust_the_same_certificates(secure, address, is_accepted):
    settings = Settings(broker_url="rediss://" + address.format(**secure[1]))
    trouble = trouble_with(redis_for(settings))
    assert trouble is None if is_accepted else "certificate" in trouble
    assert _celery_connects(settings) == is_accepted


@pytest.mark.parametrize("url", ["rediss://h?ssl_cert_reqs=maybe", "redis://h?ssl_cert_reqs=none"])
def test_tls_parameters_that_make_no_sense_are_refused(url):
    with pytest.raises(ValidationError, match="ssl_"):
        Settings(broker_url=url)


def test_what_is_lost_is_published_again_over_tls(secure, postgresql, tmp_path):
    server, parts = secure
    url = "rediss://127.0.0.1:{port}/0?{ours}&ssl_cert_reqs=CERT_REQUIRED".format(**parts)
    server.client.flushall()
    with Deployment(tmp_path, postgresql, solvers=0, broker_url=url) as service:
        job_id = service.client.submit(small_job())
        until(lambda: server.client.llen("sitewright"))
        server.client.flushall()
        service.start_worker()
        assert service.client.result(job_id)["objective"] == SMALL_OPTIMUM
        assert service.client.get("/ready").is_success


def test_a_cluster_is_refused_in_plain_words(tmp_path):
    options = "--cluster-enabled", "yes", "--cluster-port", free_port(), "--dir", tmp_path
    with contextlib.closing(Redis(*options)) as cluster:
        cluster.client.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
        assert trouble_with(redis_for(Settings(broker_url=cluster.url[:-1] + "1"))) == CLUSTER
        settings = environment(broker_url=cluster.url, data_dir=tmp_path)
        for command in (["worker"], ["serve", "--port", str(free_port())]):
            run = subprocess.run(
                [COMMAND, *command], env=settings, capture_output=True, text=True, timeout=120
            )
            assert (run.returncode, "Redis Cluster" in run.stderr) == (2, True)
