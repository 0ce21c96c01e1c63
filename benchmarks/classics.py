"""p-center, set covering and maximal covering: published values, spopt, and 1,000 × 10,000."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import DATA, Json, Row, listed, records, run_parts, table, verdict
from benchmarks.reliable_supply.beside_spopt import spopt_python
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import READERS, scattered

_SECONDS, _TIMES_FASTER = 5, 30
_SIZE, _GAP, _LARGE_SECONDS = (1000, 10_000), 0.01, 30


def p_centers() -> Iterator[tuple[str, Json, float]]:
    """Each file's name, instance and published radius."""
    for row in records(DATA / "hard.csv") if listed("pmed") else []:
        if row["case"] == "p-center":
            path = DATA / row["file"]
            instance = READERS["pmed"](path, "") | {"objective": "longest_distance"}
            yield path.stem, instance, float(row["value"])


def large_covers() -> Iterator[tuple[str, Json]]:
    for name, towns, radius in (("Even", 0, 80), ("40 towns", 40, 40)):
        base = scattered(*_SIZE, towns=towns, seed=6)
        demand = sum(customer["demand"] for customer in base["customers"])
        most = base | {"objective": "coverage", "max_distance": radius, "max_sites": 40}
        yield f"{name}, `coverage`", most
        yield f"{name}, `coverage`, capacities", _with_capacity(most, demand // 45)
        fewest = base | {"objective": "sites", "max_distance": 120}
        yield f"{name}, `sites`", fewest
        yield f"{name}, `sites`, capacities", _with_capacity(fewest, demand // 45)


def _with_capacity(instance: Json, capacity: int) -> Json:
    return instance | {"sites": [site | {"capacity": capacity} for site in instance["sites"]]}


def p_center() -> None:
    def rows() -> Iterator[Row]:
        for name, instance, radius in p_centers():
            result, seconds = solved(running, instance)
            right = (result["outcome"], result["objective"]) == ("optimal", radius)
            size = len(instance["sites"]), instance["max_sites"]
            met = verdict(right and seconds <= _SECONDS)
            yield [name, *size, f"{result['objective']:g}", f"{radius:g}", f"{seconds:.2f} s", met]

    with warm_service() as running:
        header = ["File", "Nodes", "p", "Radius", "Published", "With HTTP", "Proved within 5 s"]
        table("p-center", header, rows())
