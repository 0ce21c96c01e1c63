"""`stochastic_recovery`: the paper's example, `exact` beside `milp`, scale and public files."""

import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import (
    Json,
    Row,
    listed,
    peak_megabytes,
    run_parts,
    served,
    service,
    table,
    verdict,
)
from benchmarks.stochastic_recovery.instances import generated, two_echelon, with_scenarios
from benchmarks.stochastic_recovery.rare_events import rare_events
from tests.support.solving import example, solve

_MILP_PATIENCE, _MOST_MILP_SECONDS = 200, 100
"""`milp` is stopped at this many times `exact`'s time, or after this long."""


def paper() -> None:
    def row(method: str, seed: int) -> Row:
        result = solve(example("stochastic_recovery"), method, seed=seed)
        solution, took = result["solution"], result["solve_seconds"]
        chance = solution["validation"]["service_probability"]
        averages = solution["mean_value"]["validation"]["service_probability"]
        plan = " ".join(solution["plan"]["centers"] + solution["plan"]["plants"])
        figures = f"{result['objective']:,.0f}", f"{chance:.4f}", f"{averages:.3f}", f"{took:.2f} s"
        return [method, seed, plan, *figures, verdict(chance >= 0.99 and took <= 10)]

    header = ["Method", "Seed", "Plan", "Cost", "Service", "Averages' service", "Time"]
    runs = [("auto", 0), ("auto", 1), ("auto", 2), ("genetic", 0)]
    table("The paper's example", [*header, "0.99 in 10 s"], (row(*run) for run in runs))


def race() -> None:
    """Through the service, which can end a `milp` that overruns its limit."""

    def row(name: str, request: Json, scenarios: int) -> Row:
        body = with_scenarios(request, scenarios, seed=0)
        exact = served(running, body, "exact")
        ours = exact["solve_seconds"]
        limit = min(_MILP_PATIENCE * ours, _MOST_MILP_SECONDS)
        milp = served(running, body, "milp", time_limit=limit)
        proved = milp["outcome"] == "optimal"
        theirs = milp["solve_seconds"] if proved else min(milp["solve_seconds"], limit)
        agrees = exact["outcome"] == "optimal" and exact["bound"] <= milp["objective"] * (1 + 1e-9)
        return [
            name,
            scenarios,
            f"{ours:.2f} s",
            f"{theirs:.1f} s" + ", stopped" * (not proved),
            f"{milp['objective'] / exact['objective'] - 1:+.2%}",
            "at least " * (not proved) + f"{theirs / ours:.0f}×",
            verdict(agrees and theirs >= 15 * ours),
            verdict(agrees and theirs >= 100 * ours),
        ]

    cases = [
        ("The paper's example", example("stochastic_recovery"), 300),
        ("25 × 12 × 4, first", generated(25, 12, 4, seed=0), 150),
        ("25 × 12 × 4, second", generated(25, 12, 4, seed=1), 150),
        ("50 × 20 × 6", generated(50, 20, 6, seed=0), 150),
    ]
    header = ["Instance", "Scenarios", "exact", "milp", "milp's plan over exact's", "Ratio"]
    with service() as running:
        running.client.solve(example("stochastic_recovery"))
        rows = (row(*case) for case in cases)
        table("exact beside milp, to a gap of 0.01%", [*header, "15×", "100×"], rows)


def large() -> None:
    def row(name: str, seed: int, fields: Json) -> Row:
        body = with_scenarios(generated(200, 50, 10, seed), 200, seed=0)
        body["instance"] |= fields
        with service() as running:
            result = served(running, body, "exact", gap=0.02, time_limit=120)
            memory = peak_megabytes(running)
        gap, took = result["gap"], result["solve_seconds"]
        met = gap <= 0.02 and took <= 120 and memory < 2000
        return [name, f"{gap:.2%}", f"{took:.1f} s", f"{memory:.0f} MB", verdict(met)]

    cases: list[tuple[str, int, Json]] = [
        ("Must collect", 0, {}),
        ("Penalty", 1, {"uncollected_penalty": 30}),
        ("Service target", 2, {"uncollected_penalty": 12, "min_service_probability": 0.95}),
    ]
    header = ["Form", "Proved gap", "Time", "Peak memory", "2% in 120 s and 2 GB"]
    table("200 × 50 × 10 with 200 scenarios, to a gap of 2%", header, (row(*c) for c in cases))


def evaluation() -> None:
    body = generated(200, 50, 10, seed=0)
    plan = {t: [site["id"] for site in body["instance"][t][::2]] for t in ("centers", "plants")}
    solve(body, "evaluate", plan, validation_samples=1)

    def measured(draws: int) -> tuple[int, float, float]:
        began = time.process_time()
        solve(body, "evaluate", plan, validation_samples=draws)
        took = time.process_time() - began
        tracemalloc.start()
        solve(body, "evaluate", plan, validation_samples=draws)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        return draws, took, megabytes

    runs = [measured(draws) for draws in (2000, 8000, 32_000)]
    few, time_of_few, memory_of_few = runs[0]
    rows = (
        [
            f"{draws:,}",
            f"{took:.2f} s",
            f"{1e6 * took / draws:.0f} µs",
            f"{memory:.1f} MB",
            verdict(max(took / time_of_few, memory / memory_of_few) <= 1.25 * draws / few),
        ]
        for draws, took, memory in runs
    )
    header = ["Draws", "Time", "For each", "Memory allocated", "At most linear, to within 1.25×"]
    table("Evaluating a plan of 200 × 50 × 10", header, rows)


def threads() -> None:
    def row(name: str, request: Json, fields: Json, options: Json) -> Row:
        body = request | {"instance": request["instance"] | fields}
        one, two = (solve(body, threads=count, **options) for count in (1, 2))
        same = all(one[key] == two[key] for key in ("solution", "bound", "warnings"))
        ratio = one["solve_seconds"] / two["solve_seconds"]
        times = (f"{result['solve_seconds']:.2f} s" for result in (one, two))
        return [name, *times, f"{ratio:.2f}×", same, verdict(same and ratio >= 1.5)]

    penalty, large = {"uncollected_penalty": 30}, generated(200, 50, 10, seed=1)
    cases: list[tuple[str, Json, Json, Json]] = [
        ("50 × 20 × 6, penalty", generated(50, 20, 6, seed=0), penalty, {}),
        ("100 × 30 × 8, must collect", generated(100, 30, 8, seed=0), {}, {}),
        ("200 × 50 × 10, penalty", large, penalty, {}),
    ]
    header = ["Instance", "One thread", "Two", "Ratio", "Same result", "1.5×"]
    table("Sampled, with default options", header, (row(*case) for case in cases))


def files() -> None:
    def row(path: Path, _: str, known: float) -> Row:
        result = solve(two_echelon(path), gap=0.0099)
        excess, took = result["objective"] / known - 1, result["solve_seconds"]
        figures = f"{result['objective']:,.0f}", f"{excess:+.3%}", f"{result['gap']:.2%}"
        return [path.stem, *figures, f"{took:.1f} s", verdict(excess <= 0.01)]

    rows = (row(*case) for case in listed("two_echelon"))
    header = ["File", "Cost", "Over best known", "Proved gap", "Time", "1% in 60 s"]
    table("The two_echelon files, to a gap of 1%", header, rows)


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (paper, rare_events, race, large, evaluation, threads, files)
}

if __name__ == "__main__":
    run_parts(PARTS)
