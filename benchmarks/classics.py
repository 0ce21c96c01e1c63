"""p-center, set covering and maximal covering: published values, spopt, and 1,000 × 10,000."""

import math
from collections.abc import Iterator
from itertools import islice

from benchmarks.harness import (
    DATA,
    Json,
    Row,
    listed,
    records,
    run_parts,
    seconds_to_gap,
    table,
    verdict,
)
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import READERS, scattered
from benchmarks.reliable_supply.peers import SPOPT

_SECONDS, _TIMES_FASTER, _FILES_FOR_SPOPT = 5, 30, 3
_SIZE, _GAP, _LARGE_SECONDS = (1000, 10_000), 0.01, 30


def p_centers() -> Iterator[tuple[str, Json, float]]:
    """Each file's name, instance and published radius."""
    for row in records(DATA / "hard.csv") if listed("pmed") else []:
        if row["case"] == "p-center":
            path = DATA / row["file"]
            instance = READERS["pmed"](path, "") | {"objective": "longest_distance"}
            yield path.stem, instance, float(row["value"])


def large_covers() -> Iterator[tuple[str, Json]]:
    """On the even map, 40 circles of radius 80 only just fit side by side: the hardest case."""
    for name, towns, radii in (("Even", 0, (60, 80, 110)), ("40 towns", 40, (40,))):
        base = scattered(*_SIZE, towns=towns, seed=6)
        capacity = sum(customer["demand"] for customer in base["customers"]) // 45
        for radius in radii:
            most = base | {"objective": "coverage", "max_distance": radius, "max_sites": 40}
            yield f"{name}, `coverage` within {radius} by 40", most
            # The smallest circles hold less than the others, so their capacity is less too.
            yield (
                "The same, with capacities",
                _with_capacity(most, capacity // (1 + (radius == 60))),
            )
        fewest = base | {"objective": "sites", "max_distance": 120}
        yield f"{name}, `sites` within 120", fewest
        yield "The same, with capacities", _with_capacity(fewest, capacity)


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


def beside_spopt() -> None:
    def rows() -> Iterator[Row]:
        for name, instance, radius in islice(p_centers(), _FILES_FOR_SPOPT):
            seconds, theirs = solved(running, instance)[1], SPOPT.solve(instance)
            assert theirs.value is None or abs(theirs.value - radius) < 0.1
            over, times = "over " * (theirs.value is None), theirs.seconds / seconds
            figures = f"{seconds:.3f} s", f"{over}{theirs.seconds:.1f} s", f"{over}{times:.0f}×"
            yield [name, *figures, verdict(times >= _TIMES_FASTER)]

    SPOPT.install()
    with warm_service() as running:
        header = ["File", "Sitewright, with HTTP", "spopt", "Faster by", "30 times"]
        table("p-center beside spopt's `PCenter` with HiGHS", header, rows())


def san_francisco() -> None:
    def rows() -> Iterator[Row]:
        tables = READERS["san_francisco"](cases[0][0], "")
        for fields, known in (
            ({"objective": "longest_distance"}, "7,403.06"),
            ({"objective": "sites", "max_distance": 5000, "max_sites": None}, "8.00"),
            ({"objective": "coverage", "max_distance": 5000}, "91.638%"),
        ):
            result, seconds = solved(running, tables | fields)
            value = format(result["objective"], ".3%" if known.endswith("%") else ",.2f")
            met = verdict((result["outcome"], value) == ("optimal", known))
            yield [f"`{fields['objective']}`", value, known, f"{seconds:.2f} s", met]

    if cases := listed("san_francisco"):
        with warm_service() as running:
            table("San Francisco", ["Objective", "Value", "Known", "With HTTP", "Proved"], rows())


def large() -> None:
    def rows() -> Iterator[Row]:
        for name, instance in large_covers():
            result, _ = solved(running, instance, gap=_GAP, time_limit=_LARGE_SECONDS)
            close = seconds_to_gap(result, _GAP)
            figures = (f"{result[key]:.4g}" for key in ("objective", "bound"))
            reached = f"{close:.1f} s" if close < math.inf else "never"
            yield [
                name,
                *figures,
                f"{result['gap']:.2%}",
                reached,
                verdict(close <= _LARGE_SECONDS),
            ]

    with warm_service() as running:
        header = ["Instance", "Objective", "Bound", "Last gap", "1% proved", "Within 30 s"]
        table("Covering, 1,000 sites × 10,000 customers from positions", header, rows())


if __name__ == "__main__":
    run_parts(
        {
            "p_center": p_center,
            "spopt": beside_spopt,
            "san_francisco": san_francisco,
            "large": large,
        }
    )
