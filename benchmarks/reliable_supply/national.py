"""Problems from positions that no matrix could hold, each on a fresh service."""

import math
from collections.abc import Iterator

from benchmarks.harness import Json, Row, peak_megabytes, seconds_to_gap, table, verdict
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import cases, scattered

_SITES, _SECONDS = 5000, 120
_USA = "usa13509, p=1000?$"
# A plan within this gap of its bound is that close to the optimum, which is all that is asked.
_USA_GAP, _GAP = 0.001, 0.01
_TIMES_FASTER = 1.5


def _generated() -> Iterator[tuple[str, Json]]:
    size = _SITES, 100_000
    yield "Even, low fixed costs", scattered(*size, fixed_cost=1e5, seed=11)
    yield "200 towns, medium fixed costs", scattered(*size, towns=200, fixed_cost=1e6, seed=12)
    yield "Even, high fixed costs", scattered(*size, fixed_cost=2e7, seed=13)
    yield "The same, 25,000 customers", scattered(_SITES, 25_000, fixed_cost=5e6, seed=13)


def _measured(instance: Json, gap: float) -> tuple[Json, float]:
    with warm_service() as running:
        result, _ = solved(running, instance, gap=gap, time_limit=_SECONDS)
        return result, peak_megabytes(running)


def _usa_rows() -> Iterator[Row]:
    for case in cases("tsplib", _USA):
        result, peak = _measured(case.instance, _USA_GAP)
        value = sum(math.floor(flow["distance"]) for flow in result["solution"]["flows"])
        over, close = value / case.listed - 1, seconds_to_gap(result, 0.005)
        ending = f"{result['gap']:.3%} at {result['solve_seconds']:.0f} s"
        met = verdict(over <= 0.001 and close <= _SECONDS and peak < 2048)
        yield [case.name, f"{over:.3%}", f"{close:.1f} s", ending, f"{peak:,.0f} MB", met]


def _generated_rows() -> Iterator[Row]:
    for name, instance in _generated():
        result, peak = _measured(instance, _GAP)
        first = next(p["seconds"] for p in result["history"] if p["objective"] is not None)
        close, count = seconds_to_gap(result, _GAP), len(result["solution"]["sites"])
        met = verdict(close <= _SECONDS and peak < 3072)
        yield [name, count, f"{first:.1f} s", f"{close:.1f} s", f"{peak:,.0f} MB", met]


def run() -> None:
    header = ["File", "Over the optimum", "0.5% proved", "Last gap", "Peak memory"]
    header += ["0.1% over and 0.5% proved in 120 s, under 2 GB"]
    table(f"Reliable supply, 13,509 points, `gap` {_USA_GAP}", header, _usa_rows())
    header = ["Instance", "Sites open", "First plan", "1% proved", "Peak memory"]
    title = f"Reliable supply, 5,000 sites × 100,000 customers, `gap` {_GAP}"
    table(title, [*header, "In 120 s, under 3 GB"], _generated_rows())


def threads() -> None:
    def rows() -> Iterator[Row]:
        jobs = [(case.name, case.instance, _USA_GAP) for case in cases("tsplib", _USA)]
        jobs += [(name, instance, _GAP) for name, instance in list(_generated())[1:3]]
        for name, instance, gap in jobs:
            one, two = (
                solved(running, instance, gap=gap, time_limit=_SECONDS, threads=count)[0]
                for count in (1, 2)
            )
            assert one["stopped_by"] or two["stopped_by"] or one["solution"] == two["solution"]
            times = one["solve_seconds"], two["solve_seconds"]
            faster = times[0] / times[1]
            seconds = (f"{time:.1f} s" for time in times)
            yield [name, *seconds, f"{faster:.2f}×", verdict(faster >= _TIMES_FASTER)]

    with warm_service(max_threads="2") as running:
        header = ["Instance", "One thread", "Two", "Faster by", f"{_TIMES_FASTER} times"]
        table("Reliable supply on two threads, with the same plans", header, rows())
