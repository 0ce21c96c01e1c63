"""Quotas, odd passwords and a file system that is read-only."""

import io
import os
import sys
import zipfile

import pytest
import sqlalchemy as sa

from app.cores import usable_cores
from app.settings import Settings

# Python's last resorts for a temporary folder cannot be made read-only for one process.
_WITHOUT_A_TEMPORARY_FOLDER = (
    "import tempfile; tempfile.tempdir = '/no such folder'; from app.cli import cli; cli()"
)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/pod/one", {"pod/cpu.max": "350000 100000", "pod/one/cpu.max": "max 100000"}, 3),
        (
            "4:memory:/x\n2:cpu,cpuacct:/docker/unseen",
            {"cpu,cpuacct/cpu.cfs_quota_us": "400000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_cores_follow_the_containers_quota(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


@pytest.mark.parametrize("written", ["p@ss@word", "p%40ss%40word"])
def test_a_password_in_the_url_may_have_an_at_sign(written):
    url = sa.make_url(Settings(database_url=f"postgresql://ann:{written}@db:5432/plans").database)
    assert (url.username, url.password, url.host) == ("ann", "p@ss@word", "db")


def test_a_workbook_needs_no_temporary_folder(deploy):
    api = deploy(solvers=0, command=(sys.executable, "-c", _WITHOUT_A_TEMPORARY_FOLDER)).client
    book = api.get("/v1/models/reliable_supply/example?format=xlsx").raise_for_status()
    assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(book.content)).namelist()
