"""Today's service on each database that a release made."""

import contextlib
import json
import lzma
from pathlib import Path

import psycopg
import pytest

from app.schemas.registry import MODELS
from app.schemas.requests import result, stored_instance
from tests.released.record import API_KEYS
from tests.support.client import UNFINISHED, Client
from tests.support.deployment import Deployment
from tests.support.jobs import SMALL_OPTIMUM

RECORDED = sorted(Path(__file__).parent.glob("*/*.answers.json.xz"))


def _unpacked(path):
    return lzma.decompress(path.read_bytes())


@contextlib.contextmanager
def _restored(request, answers, folder, **options):
    on_sqlite = answers.name.startswith("sqlite")
    server = None if on_sqlite else request.getfixturevalue("postgresql")
    service = Deployment(folder, server, api_keys=API_KEYS, **options)
    if on_sqlite:
        (folder / "data").mkdir()
        (folder / "data/sitewright.db").write_bytes(_unpacked(answers.with_name("sqlite.db.xz")))
    else:
        with psycopg.connect(service.settings["database_url"]) as connection:
            connection.execute(_unpacked(answers.with_name("postgresql.sql.xz")))
    with service:
        yield service


@pytest.fixture(scope="module", params=RECORDED, ids=lambda p: f"{p.parent.name}-{p.stem[:6]}")
def upgraded(request, tmp_path_factory):
    """With no solver, so that nothing changes; and what the release had said."""
    with _restored(request, request.param, tmp_path_factory.mktemp("old"), solvers=0) as service:
        yield service, json.loads(_unpacked(request.param))


def _shaped_like(old, new):
    """Today's answer without the fields that have been added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: _shaped_like(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [_shaped_like(*pair) for pair in zip(old, new, strict=True)]
    return new


def test_everything_reads_as_it_did(upgraded):
    service, said = upgraded
    for key, answers in said["answers"].items():
        with Client(service.url, key) as api:
            for path, old in answers.items():
                if old.get("status") == "running" and "attempts" in old:  # its lease runs out
                    old = {name: old[name] for name in old.keys() - {"status", "progress"}}
                assert _shaped_like(old, api.read(path)) == old, path
            listed = {
                f"/v1/{kind}/{item['id']}"
                for kind in ("instances", "jobs", "studies")
                for item in api.read(f"/v1/{kind}", limit=1000)["items"]
            }
        assert listed == {path for path in answers if not path.endswith("/result")}


def test_instances_and_results_fit_todays_schemas(upgraded):
    service, said = upgraded
    with Client(service.url, "first") as api:
        for path, old in said["answers"]["first"].items():
            if schema := result if "outcome" in old else "instance" in old and stored_instance:
                schema(MODELS[old["model"]]).model_validate_json(api.get(path).content)


def test_old_work_has_todays_pages_files_and_figures(upgraded):
    service, said = upgraded
    with Client(service.url, "first") as api:
        for path, old in said["answers"]["first"].items():
            if "outcome" in old:
                for kind in ("xlsx", "html"):
                    assert api.get(path, params={"format": kind}).status_code == 200, (path, kind)
            elif "status" in old:
                assert api.get(path.removeprefix("/v1")).status_code == 200, path
            if old.get("status") == "succeeded" and "rows" in old:
                row = api.read(path)["rows"][0]
                solution = said["answers"]["first"][f"/v1/jobs/{row['job_id']}/result"]["solution"]
                assert row["figures"]["fixed_cost"] == solution["fixed_cost"]
                assert row["open_sites"] == solution["plan"]["sites"]


def test_a_repeated_post_gives_what_it_gave_then(upgraded):
    service, said = upgraded
    with Client(service.url, "first") as api:
        for post in said["posts"]:
            headers = {"Idempotency-Key": post["key"]}
            assert api.created(post["path"], post["body"], headers=headers)["id"] == post["id"]


@pytest.mark.parametrize("answers", RECORDED, ids=lambda p: f"{p.parent.name}-{p.stem[:6]}")
def test_unfinished_work_is_finished(request, answers, tmp_path):
    said = json.loads(_unpacked(answers))
    unfinished = [
        old["id"]
        for old in said["answers"]["first"].values()
        if "attempts" in old and old["status"] in UNFINISHED
    ]
    assert len(unfinished) == 4
    with _restored(request, answers, tmp_path) as service, Client(service.url, "first") as api:
        assert {api.finished(job_id)["status"] for job_id in unfinished} == {"succeeded"}
        job, study = said["posts"][-2:]
        assert api.result(job["id"])["objective"] == SMALL_OPTIMUM
        assert api.read(f"/v1/studies/{study['id']}")["rows"][0]["objective"] == SMALL_OPTIMUM
