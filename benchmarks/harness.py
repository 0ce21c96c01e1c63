"""What the benchmarks share: a running service, the data folder and the printing of figures."""

import contextlib
import csv
import math
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tests.support.deployment import Deployment
from tests.support.processes import family
from tests.support.servers import PostgreSQL, missing_programs
from worker.solvers.toolkit.answer import relative_gap

Json = dict[str, Any]
Row = list[object]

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


def run_parts(parts: Mapping[str, Callable[[], None]]) -> None:
    """Those that the command line names, or all."""
    if unknown := sorted(set(sys.argv[1:]) - set(parts)):
        sys.exit(f"There is no part {unknown[0]!r}. The parts are {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()


def records(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def listed(folder: str, values: str = "optima.csv") -> list[tuple[Path, str, float]]:
    """The file, case and published value of each public problem in this folder."""
    if not (DATA / values).exists():
        print(f"\nNot measured: the public files are not in {DATA}. Set BENCH_DATA.")
        return []
    rows = (row for row in records(DATA / values) if row["file"].split("/")[0] == folder)
    return [(DATA / row["file"], row["case"], float(row["value"])) for row in rows]


def served(running: Deployment, request: Json, method: str = "auto", **options: float) -> Json:
    """The result, by the fewest calls."""
    body = request | {"method": method, "options": options}
    return running.client.result(running.client.created("/v1/jobs?wait=60", body)["id"])


def seconds_to(result: Json, value: float) -> float:
    """When the search first had a plan that is as good as this."""
    sign = 1 if result["sense"] == "minimize" else -1
    plans = (point for point in result["history"] if point["objective"] is not None)
    good = (p["seconds"] for p in plans if sign * (p["objective"] - value) <= 1e-9 * abs(value))
    return next(good, math.inf)


def within_gap(point: Json, gap: float) -> bool:
    objective, bound = point.get("objective"), point.get("bound")
    if objective is None or bound is None:
        return False
    return relative_gap(objective, bound) <= gap + 1e-9


def seconds_to_gap(result: Json, gap: float) -> float:
    return next((p["seconds"] for p in result["history"] if within_gap(p, gap)), math.inf)


def peak_megabytes(running: Deployment) -> float:
    """The most memory that the API and each of its child processes has had resident, added up."""
    files = (Path(f"/proc/{process.pid}/status").read_text() for process in family(running.api))
    return sum(int(status.split("VmHWM:")[1].split()[0]) for status in files) / 1024


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows are printed as they come, so they may be a generator that does the work."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
