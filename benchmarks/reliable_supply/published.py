"""The public benchmark files against their listed values, with the default options."""

from collections.abc import Iterator

from benchmarks.harness import (
    Row,
    table,
    verdict,
)
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import Case, cases

_LISTED_DIGITS = 1e-8
_PMED_TO_PROVE = 0.9


def _allowed(family: str, case: Case) -> float:
    return 0.005 if family == "pmedcap" or "capacity=" in case.name else _LISTED_DIGITS


def run(family: str) -> None:
    reached: list[bool] = []
    proved: list[bool] = []

    def rows() -> Iterator[Row]:
        for case in cases(family):
            result, seconds = solved(running, case.instance)
            off = abs(result["objective"] / case.listed - 1)
            reached.append(off <= _allowed(family, case))
            proved.append(result["outcome"] == "optimal")
            values = f"{case.listed:,.11g}", f"{result['objective']:,.11g}"
            gap = f"{result['gap']:.3%}"
            yield [case.name, *values, gap, f"{seconds:.2f} s", verdict(reached[-1])]

    with warm_service() as running:
        header = ["File", "Listed", "Found", "Proved gap", "Time, with HTTP", "Value reached"]
        table(f"Reliable supply, {family}", header, rows())
    count = len(reached)
    print(f"\nValue reached on {sum(reached)} of {count}: {verdict(all(reached))}.")
    target = f": {verdict(sum(proved) >= _PMED_TO_PROVE * count)}" if family == "pmed" else ""
    print(f"Proved optimal on {sum(proved)} of {count}{target}.")
