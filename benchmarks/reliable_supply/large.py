"""1,000 sites × 10,000 customers from coordinates, each on a fresh service."""

import math
from collections.abc import Iterator

from benchmarks.harness import (
    Json,
    Row,
    peak_megabytes,
    seconds_to_gap,
    table,
    verdict,
)
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import scattered

_SIZE = 1000, 10_000
_GAP, _MEGABYTES = 0.01, 2048


def _plain() -> Iterator[tuple[str, Json]]:
    yield "Even, `max_sites` 20", scattered(*_SIZE, seed=1) | {"max_sites": 20}
    yield "40 towns, `max_sites` 100", scattered(*_SIZE, towns=40, seed=2) | {"max_sites": 100}
    yield "Even, low fixed costs", scattered(*_SIZE, fixed_cost=1e5, seed=3)
    yield "40 towns, high fixed costs", scattered(*_SIZE, towns=40, fixed_cost=3e6, seed=4)


def _harder() -> Iterator[tuple[str, Json]]:
    base = scattered(*_SIZE, fixed_cost=5e5, seed=5)
    room = sum(customer["demand"] for customer in base["customers"]) // 40
    yield "Capacities", base | {"sites": [site | {"capacity": room} for site in base["sites"]]}
    timed = base | {"customers": [customer | {"deadline": 2} for customer in base["customers"]]}
    speed = {"distribution": "normal", "mean": 55, "sd": 10}
    yield "`min_reliability` 0.95", timed | {"speed": speed, "min_reliability": 0.95}
    yield "Maximal covering", timed | {"speed": 40, "objective": "reliability", "max_sites": 40}


def _measure(name: str, instance: Json, **options: float) -> Row:
    with warm_service() as running:
        result, _ = solved(running, instance, **options)
        peak = peak_megabytes(running)
    first = next(point["seconds"] for point in result["history"] if point["objective"] is not None)
    close = seconds_to_gap(result, _GAP)
    return [
        name,
        len(result["solution"]["sites"]),
        f"{first:.1f} s",
        f"{close:.1f} s" if close < math.inf else "never",
        f"{result['gap']:.3%} at {result['solve_seconds']:.0f} s",
        f"{peak:,.0f} MB",
        verdict(close <= 60 and peak < _MEGABYTES),
    ]


def run() -> None:
    header = ["Instance", "Sites open", "First plan", "1% proved", "Last gap"]
    header += ["Peak memory", "1% in 60 s under 2 GB"]
    title = "Reliable supply, 1,000 sites × 10,000 customers"
    table(f"{title}, default options", header, (_measure(*case) for case in _plain()))
    harder = (_measure(*case, gap=_GAP) for case in _harder())
    table(f"{title}, harder than the target asks, `gap` {_GAP}", header, harder)
