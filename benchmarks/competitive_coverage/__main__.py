"""`competitive_coverage`: the time to a proved 1%, memory, and the lead on `genetic`."""

from dataclasses import replace

from benchmarks.competitive_coverage.families import FAMILIES, Family, request
from benchmarks.harness import (
    Json,
    Row,
    peak_megabytes,
    run_parts,
    seconds_to,
    seconds_to_gap,
    served,
    service,
    table,
    verdict,
    within_gap,
)
from tests.support.client import UNFINISHED, Client

_SEED = 2026
_WHOLE_SECONDS = 4


def solved_far_enough(client: Client, body: Json, profit: float) -> Json:
    """A run with the default options, cancelled once it has proved 1% and reached `profit`."""
    job = client.submit(body)
    while (state := client.read(f"/v1/jobs/{job}", wait=1))["status"] in UNFINISHED:
        progress = state["progress"] or {}
        if within_gap(progress, 0.01) and progress["objective"] >= profit:
            client.post(f"/v1/jobs/{job}/cancel")
            break
    return client.result(job)


def split() -> None:
    def row(name: str, family: Family) -> Row:
        body = request(family, _SEED)
        paper = served(running, body, "genetic")
        ours = solved_far_enough(running.client, body, paper["objective"])
        theirs_at, ours_at = (seconds_to(r, paper["objective"]) for r in (paper, ours))
        proved_at = seconds_to_gap(ours, 0.01)
        return [
            name,
            f"{proved_at:.2f} s, {verdict(proved_at <= 60)}",
            f"{1 - paper['objective'] / ours['objective']:.1%}",
            f"{theirs_at:.2f} s",
            f"{ours_at:.3f} s",
            f"{theirs_at / ours_at:.0f}×, {verdict(theirs_at >= 10 * ours_at)}",
        ]

    header = ["Family", "1% proved, in 60 s", "`genetic` ends short by", "Its last gain"]
    header += ["`auto` at that profit", "10× sooner"]
    with service() as running:
        rows = (row(*case) for case in FAMILIES.items())
        table("50 sites × 3 levels × 500 customers with 10 rivals", header, rows)


def memory() -> None:
    """The family whose search tree grows fastest."""
    name = "losing lanes, long reach"
    with service() as running:
        result, peak = served(running, request(FAMILIES[name], _SEED)), peak_megabytes(running)
    gap = f"{result['gap']:.2%} at {result['solve_seconds']:.0f} s"
    row = [name, gap, f"{peak:.0f} MB", verdict(result["gap"] <= 0.01 and peak < 1024)]
    table("A full run", ["Family", "Gap", "Peak memory", "1% under 1 GB"], [row])


def whole() -> None:
    def row(name: str, family: Family) -> Row:
        body = request(replace(family, allocation="whole"), _SEED)
        ours, paper = (
            served(running, body, method, time_limit=_WHOLE_SECONDS)
            for method in ("auto", "genetic")
        )
        return [name, f"{ours['gap']:.1%}", f"{1 - paper['objective'] / ours['objective']:.1%}"]

    title = f"`whole` allocation, {_WHOLE_SECONDS} s a method (no target; profits are estimates)"
    header = ["Family", "Gap of `auto`", "`genetic` ends short by"]
    with service() as running:
        table(title, header, (row(*case) for case in FAMILIES.items()))


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (split, memory, whole)})
