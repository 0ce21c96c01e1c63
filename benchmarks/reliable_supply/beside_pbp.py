"""Exact p-median on 200 to 2,100 points, by the service over HTTP and by pbp-pmedian."""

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
    ratios: list[float] = []

    def rows() -> Iterator[Row]:
        for case in chain(cases("pmed", _GRAPHS), cases("tsplib", _PLANES)):
            result, seconds = solved(running, case.instance, time_limit=PBP.cap)
            theirs = PBP.solve(case.instance)
            assert theirs.value is None or abs(theirs.value / case.listed - 1) < 2e-4
            ratios.append(theirs.seconds / seconds)
            ours = f"{seconds:.3f} s" if result["outcome"] == "optimal" else "no proof"
            over = "over " if theirs.value is None else ""
            times = ours, f"{over}{theirs.seconds:.2f} s", f"{over}{ratios[-1]:.1f}×"
            yield [case.name, len(case.instance["sites"]), case.instance["max_sites"], *times]

    with warm_service() as running:
        header = ["File", "Points", "Sites", "Sitewright, with HTTP", PBP.package, "Faster by"]
        table(f"Exact p-median beside {PBP.package} {PBP.release}", header, rows())
    faster = geometric_mean(ratios)
    print(
        f"\nGeometric mean: {faster:.1f} times faster, against a target of {_TIMES_FASTER}: "
        f"{verdict(faster >= _TIMES_FASTER)}. Ahead on each: {verdict(min(ratios) > 1)}."
    )
