import re
import subprocess
import sys
from pathlib import Path

import pytest

from app.schemas.registry import MODELS


@pytest.fixture(scope="module")
def document(api):
    return api.read("/openapi.json")


def test_every_schema_field_and_parameter_is_described(document):
    schemas = document["components"]["schemas"]
    bare = [name for name, schema in schemas.items() if not schema.get("description")]
    bare += [
        f"{name}.{field}"
        for name, schema in schemas.items()
        for field, details in schema.get("properties", {}).items()
        if not details.get("description")
    ]
    bare += [
        f"{path} {part.get('name', method)}"
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
        for part in (operation, *operation.get("parameters", ()))
        if not part.get("description")
    ]
    assert bare == []


def test_the_docs_page_needs_nothing_from_elsewhere(api):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(addresses) >= 2
    assert all(re.match("/[^/]", address) and api.get(address).is_success for address in addresses)


@pytest.mark.parametrize("model", MODELS)
def test_the_prefilled_examples_are_accepted(api, document, model):
    def prefilled(path):
        content = document["paths"][path]["post"]["requestBody"]["content"]
        return content["application/json"]["examples"][model]["value"]

    assert api.post("/v1/instances", json=prefilled("/v1/instances")).status_code == 201
    assert prefilled("/v1/jobs") == api.read(f"/v1/models/{model}/example")
    job_id = api.submit(prefilled("/v1/jobs"))
    assert api.post(f"/v1/jobs/{job_id}/cancel?wait=10").is_success


@pytest.mark.parametrize("model", MODELS)
def test_a_model_tells_its_methods_and_schemas(api, model):
    detail = api.read(f"/v1/models/{model}")
    assert {"auto", "evaluate"} < set(detail["methods"])
    assert {"time_limit", "gap", "seed"} <= set(detail["schemas"]["options"]["properties"])
    assert "plan" in detail["schemas"]["solution"]["properties"]
    assert model in [item["name"] for item in api.read("/v1/models")["items"]]


@pytest.mark.timeout(600)
def test_no_generated_request_gives_a_500_or_an_undocumented_answer(deploy, tmp_path):
    service = deploy()
    job = service.client.created("/v1/jobs?wait=60", service.client.read(_EXAMPLE))
    sweep = {"model": job["model"], "instance_id": job["instance_id"], "sweep": {"max_sites": [3]}}
    study = service.client.created("/v1/studies?wait=60", sweep)
    known = {"jobs": job["id"], "instances": job["instance_id"], "studies": study["id"]}
    (tmp_path / "schemathesis.toml").write_text(
        '[parameters]\n"query.wait" = 0\n'
        + "".join(_KNOWN_ID.format(kind=kind, id=value) for kind, value in known.items())
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    run = subprocess.run(
        [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json"),
            *("--checks", f"{checks},response_schema_conformance", "--seed", "1"),
            *("--phases", "examples,fuzzing", "--max-examples", "25", "--no-shrink"),
            *("--suppress-health-check", "all", "--generation-database", "none", "--no-color"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-6000:]
    assert "The request failed" not in service.log


_EXAMPLE = "/v1/models/reliable_supply/example"
# Reads get an id that exists, so that whole answers are checked too, and not only 404s.
_KNOWN_ID = """
[[operations]]
include-name-regex = "^GET /v1/{kind}/"
parameters = {{ "path.id" = "{id}" }}
"""
