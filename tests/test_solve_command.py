import json
import os
import pty
import signal
import subprocess

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from tests.files.saving import FILES, opened
from tests.support.deployment import COMMAND, environment
from tests.support.jobs import SMALL_OPTIMUM, long_job, small_job
from tests.support.processes import family, free_port, living
from tests.support.solving import example


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.json").write_text(json.dumps(small_job()))
    (tmp_path / "data").mkdir()
    for name, text in FILES.items():
        (tmp_path / "data" / name).write_text(text)
    return tmp_path


def solve(*arguments, **options):
    return CliRunner().invoke(cli, ["solve", *arguments], catch_exceptions=False, **options)


def test_a_request_is_solved_with_no_service_and_no_database(folder):
    done = solve("-", "--output", "result.json", input=json.dumps(small_job()))
    assert done.exit_code == 0
    assert "3,083 (minimize)" in done.stdout
    assert "M1, M3, M4" in done.stdout
    assert json.loads((folder / "result.json").read_text())["objective"] == SMALL_OPTIMUM
    assert {path.name for path in folder.iterdir()} == {"data", "job.json", "result.json"}


def test_spreadsheets_give_every_format_that_output_names(folder):
    outputs = [f"--output=plan.{end}" for end in ("xlsx", "csv", "zip", "geojson", "html", "json")]
    done = solve("data", "--model=reliable_supply", "--method=greedy", "--time-limit=9", *outputs)
    assert done.exit_code == 0
    assert opened((folder / "plan.xlsx").read_bytes())["flows"][1][:2] == ["007", "060750479.01"]
    assert (folder / "plan.flows.csv").read_text().startswith("from,to,quantity")
    assert (folder / "plan.zip").read_bytes().startswith(b"PK")
    assert json.loads((folder / "plan.geojson").read_text())["features"]
    assert "007" in (folder / "plan.html").read_text()
    assert json.loads((folder / "plan.json").read_text())["method"] == "greedy"


def test_no_plan_exits_with_3_and_the_reasons():
    done = solve("job.json", "--settings", '{"max_distance": 1}')
    assert done.exit_code == 3
    assert "infeasible" in done.stdout
    assert "Reason" in done.stdout


def test_a_solver_that_fails_exits_with_1():
    done = solve("-", input=json.dumps(long_job()), env={"SITEWRIGHT_JOB_MEMORY_MB": "1"})
    assert done.exit_code == 1
    assert "JOB_MEMORY_MB" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.json", "absent.json cannot be read"),
        ("data", "model must be one of"),
        ("data/sites.csv --model market_entry", "no file or sheet for"),
        ("job.json --method best", "method must be"),
        ("job.json --time-limit nan", "time_limit must be"),
        ("job.json --options {", "--options is not valid JSON"),
        ("job.json --model market_entry", "another model"),
        ("job.json --output a.pdf", "must end in one of"),
        ("job.json --output absent/a.json", "cannot be written"),
        ("job.json --output job.json", "would overwrite the input"),
        ("job.json --output a.geojson", "needs positions"),
        ("job.json --url localhost", "--url must be an address"),
    ],
)
def test_bad_input_exits_with_2_before_solving(arguments, cause):
    done = solve(*arguments.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_service_is_used_with_its_key(deploy, folder):
    url = deploy(api_keys="ann:secret").url
    (folder / "data" / "notes.txt").write_text("x")
    arguments = ("data", "--model", "reliable_supply", "--url", url)
    refused = solve(*arguments)
    assert refused.exit_code == 1
    assert "SITEWRIGHT_API_KEY" in refused.stderr
    done = solve(*arguments, env={"SITEWRIGHT_API_KEY": "secret"})
    assert done.exit_code == 0
    assert "notes.txt was not used" in done.stdout


def test_a_stored_instance_needs_its_service(service, folder):
    stored = service.client.store(example("reliable_supply"))
    (folder / "job.json").write_text(
        json.dumps({"model": "reliable_supply", "instance_id": stored})
    )
    assert solve("job.json").exit_code == 2
    assert "3,083" in solve("job.json", "--url", service.url).stdout


def test_a_service_that_is_away_exits_with_1():
    done = solve("job.json", "--url", f"http://127.0.0.1:{free_port()}")
    assert done.exit_code == 1
    assert "cannot be reached" in done.stderr


@pytest.mark.parametrize("where", ["here", "at a service"])
def test_ctrl_c_keeps_the_plan_that_the_bar_shows(where, folder, request):
    (folder / "job.json").write_text(json.dumps(long_job()))
    url = [] if where == "here" else ["--url", request.getfixturevalue("service").url]
    screen, terminal = pty.openpty()
    command = [COMMAND, "solve", "job.json", "--output", "result.json", *url]
    settings = environment() | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(
        command, env=settings, stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"best" not in shown:
                shown += os.read(screen, 4096)
            started = family(process)
            process.send_signal(signal.SIGINT)
            assert b"stopped on request" in process.communicate(timeout=60)[0]
        finally:
            process.kill()
            os.close(screen)
    result = json.loads((folder / "result.json").read_text())
    assert (process.returncode, result["stopped_by"]) == (0, "cancel")
    assert result["solution"]["plan"]["sites"]
    assert not living(started)
