"""`auto` on large generated instances: the time to a proved 1%, memory, and its lead on `genetic`.

Name parts to run them alone: `python -m benchmarks.competitive_coverage split memory whole`.
"""

import math
import sys
from collections.abc import Iterator
from typing import Any

import psutil

from benchmarks.competitive_coverage.families import FAMILIES, request
from benchmarks.harness import peak_megabytes, service, table, verdict
from tests.support.client import UNFINISHED, Client

Json = dict[str, Any]

_SEED = 2026
_WHOLE_SECONDS = 4


def solved(client: Client, body: Json, method: str, **options: float) -> Json:
    return client.solve(body | {"method": method, "options": options})


def solved_far_enough(client: Client, body: Json, profit: float) -> Json:
    """A run with the default options, cancelled once it has proved 1% and reached `profit`."""
    job = client.submit(body)
    while (state := client.read(f"/v1/jobs/{job}", wait=1))["status"] in UNFINISHED:
        progress = state["progress"] or {}
        if within_one_percent(progress) and progress["objective"] >= profit:
            client.post(f"/v1/jobs/{job}/cancel")
            break
    return client.result(job)


def within_one_percent(point: Json) -> bool:
    objective, bound = point.get("objective"), point.get("bound")
    return objective is not None and bound is not None and objective >= 0.99 * bound


def seconds_to(result: Json, profit: float) -> float:
    reached = profit - 1e-9 * abs(profit)
    points = (p for p in result["history"] if p["objective"] is not None)
    return next((p["seconds"] for p in points if p["objective"] >= reached), math.inf)


def split_rows(client: Client) -> Iterator[list[object]]:
    for name, family in FAMILIES["split"].items():
        body = request(family, _SEED)
        paper = solved(client, body, "genetic")
        ours = solved_far_enough(client, body, paper["objective"])
        theirs_at, ours_at = (seconds_to(r, paper["objective"]) for r in (paper, ours))
        proved_at = next((p["seconds"] for p in ours["history"] if within_one_percent(p)), math.inf)
        yield [
            name,
            f"{proved_at:.2f} s, {verdict(proved_at <= 60)}",
            f"{1 - paper['objective'] / ours['objective']:.1%}",
            f"{theirs_at:.2f} s",
            f"{ours_at:.3f} s",
            f"{theirs_at / ours_at:.0f}×, {verdict(theirs_at >= 10 * ours_at)}",
        ]


def memory_rows(client: Client) -> Iterator[list[object]]:
    """The family whose search tree grows fastest. The largest child process is the solver."""
    name = "losing lanes, long reach"
    result = solved(client, request(FAMILIES["split"][name], _SEED), "auto")
    peak = max(peak_megabytes(child.pid) for child in psutil.Process().children(recursive=True))
    met = result["gap"] <= 0.01 and peak < 1000
    gap = f"{result['gap']:.2%} at {result['solve_seconds']:.0f} s"
    yield [name, gap, f"{peak:.0f} MB", verdict(met)]


def whole_rows(client: Client) -> Iterator[list[object]]:
    for name, family in FAMILIES["whole"].items():
        body = request(family, _SEED)
        ours, paper = (
            solved(client, body, method, time_limit=_WHOLE_SECONDS)
            for method in ("auto", "genetic")
        )
        yield [name, f"{ours['gap']:.1%}", f"{1 - paper['objective'] / ours['objective']:.1%}"]


PARTS = {
    "split": (
        "50 sites × 3 levels × 500 customers with 10 rivals",
        [
            "1% proved (target: 60 s)",
            "`genetic` ends short by",
            "`genetic` reaches its profit",
            "`auto` reaches it",
            "Lead (target: 10×)",
        ],
        split_rows,
    ),
    "memory": (
        "a full run with the default options",
        ["Gap", "Peak memory", "Target: 1% under 1 GB"],
        memory_rows,
    ),
    "whole": (
        f"`whole` allocation, {_WHOLE_SECONDS} s a method (no target; profits are estimates)",
        ["Gap of `auto`", "`genetic` ends short by"],
        whole_rows,
    ),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        title, header, rows = PARTS[part]
        with service(solvers=1) as running:
            table(f"Competitive coverage: {title}", ["Family", *header], rows(running.client))
