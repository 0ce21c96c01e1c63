"""`interval_location`: quality on TSPLIB point sets, speed beside `genetic`, and scale."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from app.schemas.interval_location import Instance
from benchmarks.harness import (
    Json,
    Row,
    listed,
    peak_megabytes,
    run_parts,
    seconds_to,
    served,
    service,
    table,
    verdict,
)
from tests.support.solving import example, solve
from worker.solvers.interval_location import warm_up
from worker.solvers.interval_location.location_allocation.alternation import Alternation, Pace
from worker.solvers.interval_location.problem import build
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control


def request(points: Floats, count: int, axes: tuple[str, str] = ("x", "y")) -> Json:
    customers = [{"id": i, axes[0]: a, axes[1]: b} for i, (a, b) in enumerate(points.tolist())]
    instance = {"customers": customers, "facility_count": count}
    return {"model": "interval_location", "instance": instance}


def towns(customers: int, count: int) -> Json:
    """Customers around 300 random towns across the date line, with quantities of ±20%."""
    rng = np.random.default_rng(0)
    centers, sizes = rng.uniform((-45, 150), (0, 210), (300, 2)), rng.pareto(1.5, 300) + 1
    points = centers[rng.choice(300, customers, p=sizes / sizes.sum())]
    points += rng.normal(0, 0.7, points.shape)
    points[:, 1] = (points[:, 1] + 180) % 360 - 180
    body = request(points, count, ("lat", "lon"))
    for row, mean in zip(body["instance"]["customers"], rng.lognormal(size=customers), strict=True):
        row["quantity"] = [0.8 * float(mean), 1.2 * float(mean)]
    return body


def listed_cases(only: str = "") -> Iterator[tuple[str, int, float, Json]]:
    for path, case, value in listed("weber"):
        if not path.stem.startswith(only):
            continue
        count = int(case.partition("=")[2])
        words = path.read_text().split("NODE_COORD_SECTION")[1].replace("EOF", "").split()
        points = np.array(words, dtype=float).reshape(-1, 3)[:, 1:]
        yield path.stem, count, value, request(points, count)


def quality() -> None:
    def row(name: str, count: int, value: float, body: Json) -> Row:
        allowed, limit = (1e-5, 10) if count <= 20 else (1e-4, 30)
        result = solve(body, time_limit=limit)
        excess, took = result["objective"] / value - 1, result["solve_seconds"]
        reached = seconds_to(result, value * (1 + allowed))
        costs = f"{result['objective']:,.4f}", f"{excess:+z.4%}"
        target = f"{allowed:.3%} in {limit} s: {verdict(excess <= allowed and took <= limit)}"
        return [name, count, *costs, f"{reached:.2f} s", f"{took:.1f} s", target]

    header = ["File", "Facilities", "Cost", "Over listed", "On target at", "Ended at", "Target"]
    table("auto on TSPLIB point sets", header, (row(*case) for case in listed_cases()))


def race(file: str) -> None:
    def row(name: str, count: int, value: float, body: Json) -> Row:
        genetic, auto = solve(body, "genetic", time_limit=600), solve(body, time_limit=10)
        cost, took = genetic["objective"], genetic["solve_seconds"]
        found, ours = seconds_to(genetic, cost), seconds_to(auto, cost)
        times = f"{took:.1f} s", f"{found:.2f} s", f"{ours:.3f} s"
        ratios = (f"{t / ours:,.0f}×: {verdict(t >= 20 * ours)}" for t in (took, found))
        return [name, count, f"{cost / value - 1:+z.3%}", *times, *ratios]

    header = ["File", "Facilities", "genetic over listed", "Its run", "Its last gain"]
    header += ["auto at that cost", "20× before the run's end", "20× before the last gain"]
    table(f"auto beside genetic on {file}", header, (row(*case) for case in listed_cases(file)))


def large() -> None:
    with service() as running:
        served(running, example("interval_location"))
        body, began = towns(100_000, 20), time.perf_counter()
        result = served(running, body)
        took, memory = time.perf_counter() - began, peak_megabytes(running)
    ranged = all(facility["lat_range"] for facility in result["solution"]["facilities"])
    whole = result["stopped_by"] is None and ranged
    row = [f"{took:.1f} s", f"{memory:.0f} MB", verdict(whole and took < 60 and memory < 1024)]
    header = ["From POST to result", "Peak memory", "60 s and 1 GB, with ranges"]
    table("100,000 lat/lon customers, 20 facilities", header, [row])


def radius() -> None:
    def row(name: str, body: Json, limit: float) -> Row:
        instance = body["instance"] | {"facility_count": None, "max_distance": limit}
        result = solve(body | {"instance": instance})
        counts = (result["solution"][field] for field in ("facility_count", "facility_count_bound"))
        took = result["solve_seconds"]
        return [
            name,
            limit,
            *counts,
            f"{took:.1f} s",
            verdict(took < 30 and not result["stopped_by"]),
        ]

    square = request(100 * np.random.default_rng(1).random((10_000, 2)), 1)
    cases = [("300 towns, in km", towns(10_000, 1), limit) for limit in (800.0, 150.0)]
    cases += [("Spread evenly on a square of 100", square, limit) for limit in (7, 1.5)]
    header = [
        "Customers",
        "`max_distance`",
        "Facilities",
        "At least",
        "Time",
        "In 30 s, with ranges",
    ]
    table("The fewest facilities for 10,000 customers", header, (row(*case) for case in cases))


def step_seconds(customers: int) -> float:
    """Twenty facilities each take a Newton step, and all demands are assigned again."""
    market = build(Instance.model_validate(towns(customers, 20)["instance"])).market.for_search()
    alternation, one_round = Alternation(market, Control()), Pace(1, 0.0, 1.0)
    layout = alternation.layout_at(market.points[np.lexsort(market.points.T)[:: customers // 20]])
    alternation.run(layout, Pace(1, 0.0, 1e-3))
    times = []
    for _ in range(5):
        layout.move(slice(None), layout.sites)
        began = time.process_time()
        alternation.run(layout, one_round)
        times.append(time.process_time() - began)
    return min(times)


def step() -> None:
    each = {size: step_seconds(size) / size for size in (25_000, 100_000, 400_000)}
    first = each[25_000]
    rows = (
        [f"{size:,}", f"{1e3 * t * size:.1f} ms", f"{1e9 * t:.0f} ns", verdict(t < 1.5 * first)]
        for size, t in each.items()
    )
    table("One step", ["Customers", "Time", "For each", "At most 1.5× the first"], rows)


def small() -> None:
    cases = [
        ("The paper's example", example("interval_location"), "auto"),
        ("The paper's example", example("interval_location"), "genetic"),
        ("The realistic example", example("interval_location", "realistic"), "auto"),
        ("100 lat/lon customers, 10 facilities", towns(100, 10), "auto"),
        ("200 lat/lon customers, 5 facilities", towns(200, 5), "auto"),
        ("1,000 lat/lon customers, 1 facility", towns(1000, 1), "auto"),
    ]
    times = ((name, method, solve(body, method)["solve_seconds"]) for name, body, method in cases)
    rows = ([name, method, f"{t:.2f} s", verdict(t < 1)] for name, method, t in times)
    table("Small instances", ["Instance", "Method", "Time", "Under 1 s"], rows)


PARTS: dict[str, Callable[[], None]] = {
    "quality": quality,
    "race_p654": partial(race, "p654"),
    "race_u1060": partial(race, "u1060"),
    "large": large,
    "radius": radius,
    "step": step,
    "small": small,
}

if __name__ == "__main__":
    warm_up()
    run_parts(PARTS)
