"""Exact p-median on graphs and in the plane, by the service over HTTP and by pbp-pmedian."""

from collections.abc import Iterator
from itertools import chain
from statistics import geometric_mean

from benchmarks.harness import Row, table, verdict
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import cases
from benchmarks.reliable_supply.peers import PBP

_GRAPHS, _PLANES = r"^pmed(8|13|18|23|28|33|38)$", r"^(rl1304|u1432), p=(10|50|100|300)$"
_TIMES_FASTER = 15


def run() -> None:
    PBP.install()
    with_http: list[float] = []
    alone: list[float] = []

    def rows() -> Iterator[Row]:
        for case in chain(cases("pmed", _GRAPHS), cases("tsplib", _PLANES)):
            result, seconds = solved(running, case.instance, time_limit=PBP.cap)
            theirs = PBP.solve(case.instance)
            assert theirs.value is None or abs(theirs.value / case.listed - 1) < 2e-4
            with_http.append(theirs.seconds / seconds)
            alone.append(theirs.seconds / result["solve_seconds"])
            proved, over = result["outcome"] == "optimal", "over " * (theirs.value is None)
            ours = (
                f"{t:.2f} s" if proved else "no proof" for t in (seconds, result["solve_seconds"])
            )
            size = len(case.instance["sites"]), case.instance["max_sites"]
            yield [case.name, *size, *ours, f"{over}{theirs.seconds:.2f} s"]

    with warm_service() as running:
        header = ["File", "Points", "Sites", "Sitewright, with HTTP", "Its solver", PBP.package]
        table(f"Exact p-median beside {PBP.package} {PBP.release}", header, rows())
    for what, ratios in (("With HTTP", with_http), ("The solver alone", alone)):
        faster = geometric_mean(ratios)
        print(
            f"\n{what}: {faster:.1f} times faster by geometric mean, against a target of "
            f"{_TIMES_FASTER}: {verdict(faster >= _TIMES_FASTER)}. "
            f"Ahead on each: {verdict(min(ratios) > 1)}."
        )
