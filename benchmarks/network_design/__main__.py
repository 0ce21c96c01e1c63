"""`network_design`: public multi-product files, a national network, outages, and small networks."""

import os
from pathlib import Path
from statistics import mean

from benchmarks.harness import (
    Json,
    Row,
    listed,
    peak_megabytes,
    run_parts,
    seconds_to_gap,
    served,
    service,
    table,
    verdict,
)
from benchmarks.network_design.instances import generated, multi_product, uncertain, with_outages
from tests.support.solving import solve

SECONDS = float(os.environ.get("BENCH_SECONDS", "60"))
"""The time limit for the public files."""
FILES = os.environ.get("BENCH_FILES", "*")
"""A pattern for the names of the public files to run."""
WITH_MILP = os.environ.get("BENCH_MILP", "1") != "0"

_SOONER, _MILP_MEGABYTES = 20, "12000"


def _percent(share: float | None) -> str:
    return "none" if share is None else f"{share:.2%}"


def _over(result: Json, value: float) -> float | None:
    return None if result["objective"] is None else result["objective"] / value - 1


def _milp(request: Json, **options: float) -> Json:
    """Through the service, which can end a `milp` that overruns its limit."""
    if not WITH_MILP:
        return {"objective": None, "gap": None, "history": [], "solve_seconds": 0}
    with service(job_memory_mb=_MILP_MEGABYTES) as running:
        return served(running, request, "milp", **options)


def _first_plan(result: Json) -> float:
    return next(point["seconds"] for point in result["history"] if point["objective"] is not None)


def public() -> None:
    excesses, gaps = [], []

    def row(path: Path, value: float) -> Row:
        request = multi_product(path)
        ours, plain = solve(request, time_limit=SECONDS), _milp(request, time_limit=SECONDS)
        excesses.append(ours["objective"] / value - 1)
        gaps.append(ours["gap"])
        figures = excesses[-1], ours["gap"], _over(plain, value), plain["gap"]
        return [path.name.removesuffix(".txt.gz"), *map(_percent, figures)]

    files = [
        (path, value) for path, _, value in listed("multi_product", "hard.csv") if path.match(FILES)
    ]
    header = ["File", "Over the best known", "Proved gap", "`milp` over", "`milp` gap"]
    table(f"Multi-product files, {SECONDS:g} s", header, (row(*file) for file in files))
    if files:
        met = mean(excesses) <= 0.003 and max(excesses) <= 0.01 and max(gaps) < 0.04
        print(
            f"\nOver the best known: {mean(excesses):.2%} on average, {max(excesses):.2%} at most. "
            f"The widest gap: {max(gaps):.2%}. Targets of 0.3%, 1% and 4%: {verdict(met)}."
        )


def national() -> None:
    def row(seed: int) -> Row:
        request = generated(5, 100, 2000, 5, seed)
        with service() as running:
            ours, megabytes = served(running, request, gap=0.01), peak_megabytes(running)
        plain, first, proved = (
            _milp(request, gap=0.01),
            _first_plan(ours),
            seconds_to_gap(ours, 0.01),
        )
        figures = f"{first:.1f} s", f"{proved:.1f} s", _percent(ours["gap"]), f"{megabytes:,.0f} MB"
        met = first <= 3 and proved <= 60 and megabytes < 2000
        return [seed, *figures, _percent(_over(plain, ours["objective"])), verdict(met)]

    header = ["Seed", "First plan", "1% proved", "Gap", "Service's memory", "`milp` over, 60 s"]
    title = "5 plants, 100 warehouses in 3 sizes, 2,000 customers, 5 products"
    table(title, [*header, "3 s, 60 s, 2 GB"], map(row, (1, 2)))


def outages() -> None:
    def row(seed: int) -> Row:
        request = with_outages(generated(3, 30, 200, 3, seed), 100, seed)
        ours = seconds_to_gap(solve(request, gap=0.01), 0.01)
        plain = _milp(request, gap=0.01, time_limit=_SOONER * min(ours, 60))
        theirs = seconds_to_gap(plain, 0.01)
        shown = (
            f"{theirs:.0f} s" if theirs < float("inf") else f"not in {plain['solve_seconds']:.0f} s"
        )
        return [
            seed,
            f"{ours:.1f} s",
            shown,
            verdict(WITH_MILP and ours <= 60 and theirs >= _SOONER * ours),
        ]

    title = (
        "3 plants, 30 warehouses in 3 sizes, 200 customers, 3 products, 100 scenarios with outages"
    )
    table(title, ["Seed", "1% proved", "By `milp`", f"{_SOONER} times sooner"], map(row, (1, 2)))


def small() -> None:
    def row(sourcing: str, products: int) -> Row:
        requests = [generated(4, 16, 100, products, seed) for seed in range(10, 15)]
        for request in requests:
            request["instance"]["sourcing"] = sourcing
        ours = [solve(request, time_limit=10) for request in requests]
        times = sorted(result["solve_seconds"] for result in ours)
        plain = solve(requests[0], "milp", time_limit=10) if WITH_MILP else _milp({})
        figures = (
            f"{t:.2f} s"
            for t in (times[2], times[-1], ours[0]["solve_seconds"], plain["solve_seconds"])
        )
        return [sourcing, products, *figures, _percent(plain["gap"]), verdict(times[-1] <= 2)]

    header = [
        "Sourcing",
        "Products",
        "Median of 5",
        "Slowest",
        "The first",
        "It by `milp`",
        "`milp` gap",
        "2 s",
    ]
    cases = [("split", 1), ("split", 3), ("single", 3)]
    table(
        "4 plants, 16 warehouses in 3 sizes, 100 customers", header, (row(*case) for case in cases)
    )


def threads() -> None:
    request = uncertain(generated(3, 20, 100, 3, seed=1))
    one, two = (solve(request, threads=count, replications=4, samples=50) for count in (1, 2))
    ratio, same = one["solve_seconds"] / two["solve_seconds"], one["solution"] == two["solution"]
    row = [*(f"{r['solve_seconds']:.1f} s" for r in (one, two)), f"{ratio:.2f}×", same]
    header = ["One thread", "Two", "Faster", "The same result", "1.5×"]
    table(
        "Sampled demands and outages, 23 sites, 100 customers",
        header,
        [[*row, verdict(same and ratio >= 1.5)]],
    )


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (small, outages, national, threads, public)})
