import json
import subprocess

import pytest

from tests.support.client import Client
from tests.support.deployment import COMMAND, Deployment, environment
from tests.support.jobs import small_job

SECRETS = {"ann": "first-secret", "bob": "second:secret"}


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    keys = ",".join(f"{name}:{secret}" for name, secret in SECRETS.items())
    with Deployment(tmp_path_factory.mktemp("keyed"), api_keys=keys, log_format="json") as service:
        yield service


@pytest.fixture(scope="module")
def ann(keyed):
    return Client(keyed.url, SECRETS["ann"])


@pytest.fixture(scope="module")
def bob(keyed):
    return Client(keyed.url, SECRETS["bob"])


def _routes(client):
    paths = client.read("/openapi.json")["paths"]
    return [(method, path) for path in paths for method in paths[path] if path.startswith("/v1")]


@pytest.mark.parametrize("header", [None, "Bearer first-secre", "Bearer ", "Basic first-secret"])
def test_every_route_needs_a_key(keyed, header):
    headers = {"Authorization": header.strip()} if header else {}
    for method, path in _routes(keyed.client):
        response = keyed.client.request(method, path, headers=headers)
        assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer"), path


def test_probes_and_docs_need_no_key(keyed):
    assert all(keyed.client.get(path).is_success for path in ("/health", "/ready", "/docs"))


def test_another_names_id_is_a_404_on_every_route(ann, bob):
    job = ann.finished(ann.submit(small_job()))
    stored = {"model": "reliable_supply", "instance_id": job["instance_id"]}
    sweep = stored | {"sweep": {"max_sites": [3]}}
    ids = {
        "jobs": job["id"],
        "instances": job["instance_id"],
        "studies": ann.created("/v1/studies?wait=60", sweep)["id"],
    }
    routes = [(method, path) for method, path in _routes(bob) if "{id}" in path]
    assert len(routes) >= 11
    for method, path in routes:
        target = path.format(id=ids[path.split("/")[2]], other=job["id"])
        assert bob.request(method, target).status_code == 404, path
    own = bob.finished(bob.submit(small_job()))["id"]
    assert bob.get(f"/v1/jobs/{own}/comparison/{job['id']}").status_code == 404
    derived = {"base_id": job["instance_id"], "changes": {}}
    for kind, body in {"jobs": stored, "studies": sweep, "instances": derived}.items():
        assert bob.post(f"/v1/{kind}", json=body).status_code == 404
        assert ids[kind] not in bob.get(f"/v1/{kind}").text
        assert ids[kind] in ann.get(f"/v1/{kind}").text


def test_each_name_has_its_own_idempotency_keys(ann, bob):
    headers = {"Idempotency-Key": "shared"}
    first, second = (c.created("/v1/jobs", small_job(), headers=headers) for c in (ann, bob))
    assert first["id"] != second["id"]


def test_logs_hold_request_and_job_ids_and_no_secret(keyed, ann):
    job = ann.created("/v1/jobs?wait=60", small_job(), headers={"X-Request-ID": "from-the-proxy"})
    ann.get("/health")
    entries = [json.loads(line) for line in keyed.log.splitlines()]
    own = [entry for entry in entries if entry.get("job_id") == job["id"]]
    assert {entry.get("request_id") for entry in own} == {"from-the-proxy", None}
    assert "secret" not in keyed.log + keyed.client.get("/metrics").text


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Origin": "https://elsewhere.example"}, "foreign_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "foreign_origin"),
        ({"Origin": "null"}, "foreign_origin"),
        ({"Sec-Fetch-Site": "cross-site"}, "foreign_origin"),
        ({"Host": "elsewhere.example"}, "foreign_host"),
        ({"Host": "localhost.elsewhere.example:8000"}, "foreign_host"),
    ],
)
def test_without_keys_a_foreign_page_cannot_use_the_service(api, headers, code):
    for method in ("GET", "POST"):
        response = api.request(method, "/v1/jobs", json=small_job(), headers=headers)
        assert (response.status_code, response.json()["code"]) == (403, code)


def test_the_services_own_pages_can(service):
    for headers in ({"Origin": service.url}, {"Host": "localhost:80"}, {"Host": "[::1]:8000"}):
        assert service.client.get("/v1/jobs", headers=headers).is_success


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["--host", "0.0.0.0"], {}, "--no-auth"),
        ([], {"api_keys": "a-secret-without-a-name"}, "SITEWRIGHT_API_KEYS: must read name:secret"),
    ],
)
def test_serve_refuses_to_start_unguarded(tmp_path, arguments, settings, words):
    run = subprocess.run(
        [COMMAND, "serve", *arguments],
        env=environment(data_dir=tmp_path, **settings),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert run.returncode == 2
    assert words in run.stderr
    assert "a-secret" not in run.stderr
