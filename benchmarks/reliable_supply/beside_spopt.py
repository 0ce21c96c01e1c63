"""The pmed files up to 500 nodes, by the service over HTTP and by PySAL spopt with HiGHS."""

from collections.abc import Iterator
from statistics import geometric_mean

from benchmarks.harness import Row, peak_megabytes, table, verdict
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import cases
from benchmarks.reliable_supply.peers import SPOPT, Run

_MOST_NODES, _TIMES_FASTER = 500, 30


def run() -> None:
    SPOPT.install()
    pairs = list[tuple[Run, Run]]()

    def rows() -> Iterator[Row]:
        for case in cases("pmed"):
            if (nodes := len(case.instance["sites"])) > _MOST_NODES:
                return
            result, seconds = solved(running, case.instance)
            assert (result["outcome"], result["objective"]) == ("optimal", case.listed)
            ours = Run(seconds, peak_megabytes(running), result["objective"])
            theirs = SPOPT.solve(case.instance)
            assert theirs.value is None or abs(theirs.value / case.listed - 1) < 2e-4
            pairs.append((ours, theirs))
            over = "over " if theirs.value is None else ""
            times = f"{ours.seconds:.3f} s", f"{over}{theirs.seconds:.1f} s"
            peaks = f"{ours.megabytes:,.0f} MB", f"{theirs.megabytes:,.0f} MB"
            yield [case.name, nodes, *times, f"{over}{theirs.seconds / ours.seconds:.0f}×", *peaks]

    with warm_service() as running:
        header = ["File", "Nodes", "Sitewright, with HTTP", "spopt", "Faster by"]
        peaks = ["Peak of API and solver", "Peak of spopt"]
        table(f"Reliable supply beside spopt {SPOPT.release} with HiGHS", header + peaks, rows())
    _summarize(pairs)


def _summarize(pairs: list[tuple[Run, Run]]) -> None:
    faster = geometric_mean(theirs.seconds / ours.seconds for ours, theirs in pairs)
    capped = sum(theirs.value is None for _, theirs in pairs)
    ours, theirs = (max(run.megabytes for run in side) for side in zip(*pairs, strict=True))
    print(
        f"\nGeometric mean: {faster:.0f} times faster, against a target of {_TIMES_FASTER}: "
        f"{verdict(faster >= _TIMES_FASTER)}. spopt had no proof after {SPOPT.cap:.0f} s on "
        f"{capped} of {len(pairs)} files; each counts as {SPOPT.cap:.0f} s, which flatters it.\n"
        f"Peak memory: {ours / theirs:.0%} of spopt's, against a target of at most half: "
        f"{verdict(ours <= theirs / 2)}."
    )
