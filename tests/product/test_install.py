"""Sitewright installed outside the checkout. It borrows this environment's dependencies."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.deployment import Deployment
from tests.support.jobs import SMALL_OPTIMUM

TOP = Path(__file__).parents[2]
PARTS = ("app", "worker", "migrations", "examples", "client")
PARTS += ("pyproject.toml", "README.md", ".gitignore")
WITHOUT_PANDAS = """
import sys
from sitewright_client import Client

tables = {"sites": [{"id": "S"}], "customers": [{"id": "a", "demand": 2}], "distance": [[3]]}
flows = Client(sys.argv[1]).solve("reliable_supply", **tables).table("flows")
print(type(flows).__name__, flows[0]["cost"])
"""


def _run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def _pip(*arguments):
    _run(sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments)


def _wheel(folder, within=""):
    _pip("wheel", "--no-deps", "--wheel-dir", folder, TOP / within)
    return next(folder.glob("*.whl"))


def _git_url(folder, within=""):
    """Of the files as they are now, committed or not."""
    folder.mkdir()
    for part in PARTS:
        (shutil.copytree if (TOP / part).is_dir() else shutil.copy)(TOP / part, folder / part)
    git = ("git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost")
    for step in (("init", "-q"), ("add", "."), ("commit", "-qm", "All")):
        _run(*git, *step)
    return f"git+file://{folder}" + (within and f"#subdirectory={within}")


@pytest.mark.parametrize("source", [_wheel, _git_url])
def test_an_installed_copy_serves_from_any_folder(tmp_path, source):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    _pip("--python", home / "bin/python", "install", "--no-deps", source(tmp_path / "source"))
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    for decoy in ("app", "worker"):
        (tmp_path / decoy).mkdir()
        (tmp_path / decoy / "__init__.py").write_text("raise SystemExit('not ours')")
    command = home / "bin/sitewright"
    request = json.loads(_run(command, "example", "reliable_supply", cwd=tmp_path))
    with Deployment(tmp_path, command=[command]) as service:
        job_id = service.client.submit(request)
        assert service.client.result(job_id)["objective"] == SMALL_OPTIMUM
        for path in ("/", "/docs", f"/v1/jobs/{job_id}/result?format=html"):
            assert service.client.get(path).is_success, path


@pytest.mark.parametrize("source", [_wheel, _git_url])
def test_the_client_installs_alone(tmp_path, source, service):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    _pip("--python", home / "bin/python", "install", source(tmp_path / "source", "client"))
    installed = {path.name for path in home.glob("lib/*/site-packages/*")}
    assert installed >= {"sitewright_client", "httpx"}
    assert not installed & {"app", "worker", "numpy", "pydantic"}
    said = _run(home / "bin/python", "-I", "-c", WITHOUT_PANDAS, service.url, cwd=tmp_path)
    assert said.split() == [b"list", b"6.0"]
