"""Records a release: `python -m tests.released.record CHECKOUT tests/released/NAME`.

It runs the code in CHECKOUT on SQLite and on PostgreSQL, and keeps each database with the answers
that the release gave for it, and the release's public names.
"""

import contextlib
import json
import lzma
import os
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.released.names import public_names
from tests.support.client import Client
from tests.support.deployment import Deployment, environment
from tests.support.jobs import long_job
from tests.support.processes import until
from tests.support.servers import PostgreSQL, postgresql_programs

API_KEYS = "ann:first,bob:second"

_COMMAND = (sys.executable, "-P", "-c", "from app.cli import cli; cli()")


def _fill(service):
    """Finished work of every kind, then a job cut off in mid-solve and work that still waits."""
    ann, bob, posts = Client(service.url, "first"), Client(service.url, "second"), []

    def post(path, body):
        key = f"key {len(posts)}"
        made = ann.created(path, body, headers={"Idempotency-Key": key})
        posts.append({"path": path, "body": body, "key": key, "id": made["id"]})
        return made

    def with_a_plan():
        job_id = post("/v1/jobs", long_job(3, sites=25, customers=120))["id"]
        until(lambda: ann.get(f"/v1/jobs/{job_id}/best").is_success)
        return job_id

    for model in ann.read("/v1/models")["items"]:
        for kind in ("paper", "realistic"):
            request = ann.read(f"/v1/models/{model['name']}/example", kind=kind)
            ann.finished(post("/v1/jobs", request | {"options": {"time_limit": 2}})["id"])
    small = ann.read("/v1/models/reliable_supply/example")
    bob.solve(small)
    warned = ann.store(small | {"instance": small["instance"] | {"detour": 1.3}})
    stored = {"model": small["model"], "instance_id": warned}
    for method in ("greedy", "frontier"):
        ann.finished(post("/v1/jobs", stored | {"method": method})["id"])
    variants = [
        {"name": "As it is"},
        {"name": "Without M3", "changes": {"sites": {"M3": None}}},
        {"name": "No money", "changes": {"max_cost": 1}},
    ]
    ann.read(f"/v1/studies/{post('/v1/studies', stored | {'variants': variants})['id']}", wait=60)
    ann.post(f"/v1/jobs/{with_a_plan()}/cancel?wait=60")
    with_a_plan()
    waiting = [
        post("/v1/jobs", small),
        post("/v1/studies", stored | {"sweep": {"max_sites": [3, 4]}}),
    ]
    for process in (*service.workers, service.api):
        process.kill()
        process.wait()
    service.solvers = 0
    service.start_api()
    assert ann.job(waiting[0]["id"])["status"] == "queued"
    return {"posts": posts, "answers": {"first": _answers(ann), "second": _answers(bob)}}


def _answers(client):
    answers = {}
    for kind in ("instances", "jobs", "studies"):
        for item in client.read(f"/v1/{kind}", limit=1000)["items"]:
            path = f"/v1/{kind}/{item['id']}"
            answers[path] = client.read(path)
            if (result := client.get(f"{path}/result")).is_success:
                answers[f"{path}/result"] = result.json()
    return answers


def _sqlite_file(service):
    copy = service.folder / "copy.db"
    with contextlib.closing(sqlite3.connect(service.folder / "data/sitewright.db")) as database:
        database.execute("VACUUM INTO ?", [str(copy)])
    return copy.read_bytes()


def _postgresql_dump(service):
    """Plain statements, without comments and without commands that only psql knows."""
    command = [postgresql_programs() / "pg_dump", "--no-owner", "--inserts"]
    lines = subprocess.check_output([*command, service.settings["database_url"]]).splitlines(True)
    return b"".join(line for line in lines if not line.startswith((b"\\", b"--")))


def record(checkout, target):
    os.environ["PYTHONPATH"] = str(checkout.resolve())
    target.mkdir(exist_ok=True)
    with contextlib.closing(PostgreSQL()) as postgresql:
        for name, server, saved, ending in (
            ("sqlite", None, _sqlite_file, "db"),
            ("postgresql", postgresql, _postgresql_dump, "sql"),
        ):
            with (
                tempfile.TemporaryDirectory() as folder,
                Deployment(folder, server, command=_COMMAND, api_keys=API_KEYS) as service,
            ):
                said = json.dumps(_fill(service)).encode()
                (target / f"{name}.{ending}.xz").write_bytes(lzma.compress(saved(service)))
                (target / f"{name}.answers.json.xz").write_bytes(lzma.compress(said))
                names = public_names(service.client, environment())
    (target / "names.txt").write_text("".join(f"{name}\n" for name in sorted(names)))


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))
