"""`auto` on large generated instances: the time to a proved 1%, memory, and its lead on `genetic`.

The parts are `split` and `whole`, one for each allocation, and `full`, which lets `auto` run on.
"""

import sys
from collections.abc import Iterator
from typing import Any

import psutil

from benchmarks.competitive_coverage.families import FAMILIES, request
from benchmarks.harness import peak_megabytes, service, table, verdict
from tests.support.deployment import Deployment

Json = dict[str, Any]

_SEED = 2026
_FULL_RUNS = ("loose budget", "losing lanes, long reach")


def solved(running: Deployment, body: Json, method: str, **options: float) -> Json:
    client = running.client
    job = client.created("/v1/jobs", body | {"method": method, "options": options})
    while job["status"] in ("queued", "running"):
        job = client.read(f"/v1/jobs/{job['id']}?wait=20")
    return client.read(f"/v1/jobs/{job['id']}/result")


def seconds_to(result: Json, profit: float) -> float:
    reached = profit - 1e-9 * abs(profit)
    points = (p for p in result["history"] if p["objective"] is not None)
    return next((p["seconds"] for p in points if p["objective"] >= reached), float("inf"))


def seconds_to_one_percent(result: Json) -> float:
    points = (p for p in result["history"] if None not in (p["objective"], p["bound"]))
    close = (p["seconds"] for p in points if p["objective"] >= 0.99 * p["bound"])
    return next(close, float("inf"))


def megabytes() -> float:
    """The peak of the largest process that this one started, which is the solver."""
    return max(peak_megabytes(child.pid) for child in psutil.Process().children(recursive=True))


def races(running: Deployment, allocation: str) -> Iterator[list[object]]:
    for name, family in FAMILIES[allocation].items():
        body = request(family, _SEED)
        paper = solved(running, body, "genetic")
        ours = solved(running, body, "auto", time_limit=10)
        theirs_at, ours_at = (seconds_to(r, paper["objective"]) for r in (paper, ours))
        proved_at = seconds_to_one_percent(ours)
        yield [
            name,
            f"{proved_at:.2f} s" if proved_at < 60 else "**not in 10 s**",
            f"{ours['gap']:.2%} at {ours['solve_seconds']:.1f} s",
            f"{1 - paper['objective'] / ours['objective']:.1%} at {theirs_at:.2f} s",
            f"{ours_at:.3f} s",
            f"{theirs_at / ours_at:.0f}× {verdict(theirs_at >= 10 * ours_at)}",
        ]


def full_runs(running: Deployment) -> Iterator[list[object]]:
    for name in _FULL_RUNS:
        result = solved(running, request(FAMILIES["split"][name], _SEED), "auto")
        peak = megabytes()
        met = result["gap"] <= 0.01 and peak < 1024
        gap = f"{result['gap']:.2%} at {result['solve_seconds']:.0f} s"
        yield [name, gap, f"{peak:.0f} MB", verdict(met)]


if __name__ == "__main__":
    for part in sys.argv[1:] or [*FAMILIES, "full"]:
        with service(solvers=1) as running:
            if part == "full":
                header = ["Family", "Gap", "Peak memory", "1% in 60 s under 1 GB"]
                table("Competitive coverage, default options", header, full_runs(running))
                continue
            header = ["Family", "1% proved", "Last gap", "`genetic` short by", "`auto` passes it"]
            table(f"Competitive coverage, {part}", [*header, "Lead, 10×"], races(running, part))
            print(f"\nPeak memory: {megabytes():.0f} MB")
