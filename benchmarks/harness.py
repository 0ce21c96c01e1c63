"""What the benchmarks share: a running service, the data folder and the printing of figures."""

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from tests.support.deployment import Deployment
from tests.support.servers import PostgreSQL, missing_programs

DATA = Path(os.environ.get("BENCH_DATA", "../shared/benchmarks"))
"""The public benchmark files, which are not ours to ship."""

MODES = {"local": "SQLite, local solvers", "celery": "PostgreSQL, Redis, Celery"}
if missing_programs():
    del MODES["celery"]


@contextlib.contextmanager
def service(mode: str = "local", **options: Any) -> Iterator[Deployment]:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sitewright-bench-"))
        server = stack.enter_context(contextlib.closing(PostgreSQL())) if mode == "celery" else None
        yield stack.enter_context(Deployment(folder, server, **options))


def peak_megabytes(pid: int) -> float:
    """The most memory that a living process has had resident."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows are printed as they come, so they may be a generator that does the work."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
