"""Behind an nginx with its default timeouts, under a sub-path."""

import re
from pathlib import Path

import pytest

from tests.support.client import Client
from tests.support.deployment import Deployment
from tests.support.jobs import small_job
from tests.support.proxies import nginx

ROOT = "/tools/sitewright"
MANUAL = (Path(__file__).parents[2] / "docs/deployment.md").read_text()


@pytest.fixture(scope="module")
def behind(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("nginx"), solvers=0, root_path=ROOT) as service:
        yield service


@pytest.fixture(params=["passed on", "stripped"])
def proxy(request, behind):
    documented = re.search(r"```nginx\n(.*?)```", MANUAL, re.S)[1]
    target = behind.url + ("/" if request.param == "stripped" else "")
    with nginx(documented.replace("http://127.0.0.1:8000", target)) as url, Client(url) as client:
        yield client


def test_no_address_points_outside_the_sub_path(proxy):
    posted = proxy.post(f"{ROOT}/v1/jobs", json=small_job())
    job_id = posted.json()["id"]
    assert posted.headers["Location"] == f"{ROOT}/v1/jobs/{job_id}"
    assert proxy.read(posted.headers["Location"])["id"] == job_id
    assert proxy.read(f"{ROOT}/openapi.json")["servers"] == [{"url": ROOT}]
    for page in ("/", "/docs", "/jobs", f"/jobs/{job_id}"):
        text = proxy.get(ROOT + page).raise_for_status().text
        addresses = re.findall(r"""(?:src=|href=|url: )["'](/[^"']*)""", text)
        assert addresses
        assert [
            a for a in set(addresses) if not proxy.get(a.replace("&amp;", "&")).is_success
        ] == []


@pytest.mark.parametrize("proxy", ["passed on"], indirect=True)
def test_the_longest_wait_ends_before_the_proxy_gives_up(proxy):
    assert proxy.created(f"{ROOT}/v1/jobs?wait=60", small_job())["status"] == "queued"


def test_probes_that_pass_no_proxy_need_no_sub_path(behind):
    assert behind.client.get("/ready").is_success
