"""Runs the README's and the manual's examples, and checks that the manual leaves nothing out."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from app.schemas.instance import BaseInstance
from app.schemas.options import BaseOptions
from app.schemas.registry import MODELS
from app.schemas.structure import fields_of, tables_of
from app.schemas.tables import Row
from app.settings import Settings
from tests.support.deployment import COMMAND, environment

TOP = Path(__file__).parents[2]
PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/**/*.md"))]


def _blocks(language, wanted=lambda text: True):
    """`console` marks what cannot run in a test: installing, Docker and the like."""
    return [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, text in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
        )
        if wanted(text)
    ]


def _run(command, text, service, folder):
    (folder / "examples").symlink_to(TOP / "examples")
    own = environment()
    own |= {"PATH": f"{COMMAND.parent}:{own['PATH']}", "no_proxy": "127.0.0.1"}
    script = re.sub(r"(localhost|127\.0\.0\.1):8000", f"127.0.0.1:{service.port}", text)
    run = subprocess.run([*command, script], cwd=folder, env=own, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr
    assert not re.search(r'"code":"(?!no_result_yet)\w+","detail"', run.stdout), run.stdout[-2000:]


@pytest.mark.parametrize("text", _blocks("sh", lambda text: not text.startswith("make ")))
def test_shell_examples_run(text, service, tmp_path):
    _run(["bash", "-e", "-o", "pipefail", "-c"], text, service, tmp_path)


@pytest.mark.parametrize("text", _blocks("python"))
def test_python_examples_run(text, service, tmp_path):
    _run([sys.executable, "-c"], text, service, tmp_path)


@pytest.mark.parametrize("text", _blocks("json", lambda text: '"model"' in text))
def test_example_requests_give_a_plan(text, api):
    assert api.solve(json.loads(text))["outcome"] in ("optimal", "feasible")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def _unlisted(words, page):
    text = (TOP / "docs" / page).read_text()
    return sorted(word for word in words if not re.search(rf"`[^`]*\b{word}\b[^`]*`", text))


def _codes(pattern, *folders):
    sources = (path.read_text() for folder in folders for path in TOP.glob(f"{folder}.py"))
    return {code for source in sources for code in re.findall(pattern, source)}


@pytest.mark.parametrize("name", MODELS)
def test_a_models_page_names_its_fields_methods_and_codes(name):
    model = MODELS[name]
    schemas = (model.instance, model.options, *tables_of(model.instance).values())
    words = {field for schema in schemas for field in fields_of(schema)} | set(model.methods)
    words -= {*fields_of(Row), *fields_of(BaseInstance), *fields_of(BaseOptions)} - {"id"}
    own = (f"app/schemas/{name}", f"app/schemas/{name}/*", f"worker/solvers/{name}/**/*")
    assert _unlisted(words | _codes(r'code="(\w+)"', *own), f"models/{name}.md") == []


def test_the_manual_names_every_setting_and_error_code():
    assert _unlisted([name.upper() for name in Settings.model_fields], "deployment.md") == []
    codes = _codes(r'(?:RefusalError|problem)\(\s*\d+,\s*"(\w+)"', "app/**/*")
    codes |= _codes(r'JobError\(code="(\w+)"', "app/**/*", "worker/*")
    assert len(codes) > 15
    assert _unlisted(codes, "api.md") == []
