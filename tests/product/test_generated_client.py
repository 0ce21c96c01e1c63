"""A client that a standard generator makes from the OpenAPI document."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from app.schemas.registry import MODELS
from tests.support.solving import example


@pytest.fixture(scope="module")
def generated(service, tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    (folder / "openapi.json").write_bytes(service.client.get("/openapi.json").content)
    (folder / "config.yml").write_text("post_hooks: []\npackage_name_override: generated_client")
    generator = Path(sys.executable).with_name("openapi-python-client")
    options = ["--path", "openapi.json", "--meta", "none", "--config", "config.yml"]
    run = subprocess.run(
        [generator, "generate", *options], cwd=folder, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name="": import_module(f"generated_client{name}")


@pytest.mark.parametrize("model", MODELS)
def test_it_submits_each_example_and_reads_a_typed_result(generated, service, model):
    types, prefix = generated(".models"), model.title().replace("_", "")
    client = generated().Client(service.url, httpx_args={"trust_env": False})
    request = getattr(types, f"{prefix}JobRequest").from_dict(example(model))
    job = generated(".api.jobs.create_job").sync(client=client, body=request)
    while job.status in ("queued", "running"):
        job = generated(".api.jobs.get_job").sync(job.id, client=client, wait=60)
    result = generated(".api.jobs.get_result").sync(job.id, client=client)
    assert isinstance(result, getattr(types, f"{prefix}Result"))
    assert isinstance(result.solution.plan, getattr(types, f"{prefix}Plan"))
    assert result.outcome in ("optimal", "feasible")
    assert result.objective == service.client.result(job.id)["objective"]
