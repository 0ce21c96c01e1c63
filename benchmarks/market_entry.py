"""`market_entry`: the two equilibrium solvers, large markets, and `auto` beside `genetic`."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from app.schemas.market_entry import Instance, Options, Plan
from benchmarks.harness import (
    Row,
    peak_megabytes,
    run_parts,
    service,
    table,
    verdict,
)
from tests.solvers.market_entry.markets import KINDS, random_market
from tests.support.solving import example, solve
from worker.solvers import market_entry
from worker.solvers.market_entry.equilibrium.markets import Markets
from worker.solvers.market_entry.problem import build
from worker.solvers.toolkit.control import Control

PLAN = Plan(plants=["P3", "P6", "P7"], hubs=["H4", "H6", "H7"])
PROJECTION = Options(equilibrium_solver="projection", step=0.01, tolerance=1e-8)
SEARCH_SECONDS = 5


def least_seconds(*works: Callable[[], object], turns: int = 15) -> list[float]:
    """Each one's CPU time in its best turn."""
    least = [math.inf] * len(works)
    for _ in range(turns):
        for index, work in enumerate(works):
            for _ in range(3 if least[index] < 0.01 else 1):  # the first call refills the caches
                began = time.process_time()
                work()
                least[index] = min(least[index], time.process_time() - began)
    return least


def solvers() -> None:
    instance = Instance.model_validate(example("market_entry")["instance"])
    problem, both = build(instance), (Options(), PROJECTION)
    entry = np.isin(problem.ids[: len(problem.forced)], [*PLAN.plants, *PLAN.hubs])
    markets = [Markets(problem, options, Control()) for options in both]
    job = partial(market_entry.solve, instance, control=Control())
    *pairs, exact = least_seconds(
        *(partial(m.enter, opened) for opened in (problem.forced, entry) for m in markets),
        *(partial(job, "evaluate", options, PLAN) for options in both),
        partial(job, "exact", Options(), None),
    )
    pairs += exact, least_seconds(partial(job, "exact", PROJECTION, None), turns=1)[0]
    names = (
        "The equilibrium before entry",
        "The equilibrium after entry",
        "`evaluate`: both, with reading the instance and writing the solution",
        "`exact`: all 100 plans",
    )
    table(
        "The example, with `projection` at step 0.01 and tolerance 1e-8",
        ("Work", "`newton`, CPU ms", "`projection`, CPU ms", "Ratio"),
        (
            [name, f"{1000 * fast:.2f}", f"{1000 * slow:,.0f}", f"{slow / fast:.0f}"]
            for name, fast, slow in zip(names, pairs[::2], pairs[1::2], strict=True)
        ),
    )
    ratio, share = min(pairs[1] / pairs[0], pairs[3] / pairs[2]), exact / min(pairs[1], pairs[3])
    targets = [
        ["`newton` is 100 times faster on each equilibrium", f"{ratio:.0f}", verdict(ratio >= 100)],
        ["`exact` takes less than one `projection`", f"{share:.2f} of it", verdict(share < 1)],
    ]
    table("Targets on the example", ("Target", "Measured", "Verdict"), targets)


def scale() -> None:
    def rows() -> Iterator[Row]:
        first = None
        with service() as running:
            running.client.solve(example("market_entry"))
            (solver,) = running.solver_processes()
            for retailers in (250, 500, 1000, 2000):
                began = sum(solver.cpu_times()[:2])
                result = running.client.solve(random_market(0, "mixed", 20, 30, retailers))
                seconds, megabytes = sum(solver.cpu_times()[:2]) - began, peak_megabytes(running)
                first = first or seconds / retailers
                market, growth = result["solution"]["after"], seconds / retailers / first
                allowance = max(retailers / 1000, 1)
                met = seconds < 10 * allowance and megabytes < 1024 * allowance and growth < 1.5
                yield [
                    f"{retailers:,}",
                    f"{len(market['lanes']):,}",
                    market["iterations"],
                    f"{market['residual']:.0e}",
                    f"{seconds:.2f}",
                    f"{growth:.2f}",
                    f"{megabytes:.0f}",
                    verdict(met and result["outcome"] == "optimal"),
                ]

    header = "Retailers", "Lanes", "Steps", "Residual", "Solver's CPU s (< 10 for 1,000)"
    more = "Per retailer, over the first row's (< 1.5)", "Peak MB (< 1,024 for 1,000)", "Verdict"
    table("One equilibrium with 20 plants and 30 hubs, through the service", header + more, rows())


def search() -> None:
    def figures(result: dict[str, Any]) -> Row:
        profit = result["objective"]
        found = next(point for point in result["history"] if point["objective"] == profit)
        return [f"{profit:,.3f}", f"{found['seconds']:.1f}"]

    def row(seed: int, kind: str) -> Row:
        request = random_market(seed, kind, 18, 18, 15, candidates=15, choose=4)
        auto = solve(request, time_limit=SEARCH_SECONDS)
        genetic = solve(request, "genetic", time_limit=SEARCH_SECONDS, generations=1_000_000)
        met = auto["objective"] >= genetic["objective"] - 1e-9 * abs(auto["objective"])
        return [kind, *figures(auto), *figures(genetic), verdict(met)]

    table(
        f"4 + 4 of 15 + 15 candidates, 15 retailers, {SEARCH_SECONDS} s each",
        ("Market", "`auto` profit", "Found at s", "`genetic` profit", "Found at s", "No worse"),
        (row(seed, kind) for seed, kind in enumerate(KINDS)),
    )


if __name__ == "__main__":
    market_entry.warm_up()
    run_parts({part.__name__: part for part in (solvers, scale, search)})
