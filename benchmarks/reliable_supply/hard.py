"""The hard public sets: a table of gaps to the best known values."""

from collections.abc import Iterator
from statistics import fmean

from benchmarks.harness import Row, seconds_to, table, verdict
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import cases

_SECONDS = {"tsplib": 10, "ufllib": 10, "yang": 60, "avella_boccia": 60}
_MEAN, _MOST = 0.003, 0.0075


def run(family: str) -> None:
    excesses: list[float] = []
    proved: list[bool] = []

    def rows() -> Iterator[Row]:
        for case in cases(family, "^(?!usa13509)"):  # which is among the national cases
            result, _ = solved(running, case.instance, time_limit=_SECONDS[family])
            excesses.append(result["objective"] / case.listed - 1)
            proved.append(result["outcome"] == "optimal")
            values = f"{case.listed:,.9g}", f"{result['objective']:,.9g}", f"{excesses[-1]:z.3%}"
            times = seconds_to(result, result["objective"]), result["solve_seconds"]
            yield [case.name, *values, f"{result['gap']:.3%}", *(f"{t:.1f} s" for t in times)]

    with warm_service() as running:
        header = ["File", "Best known", "Found", "Over it", "Proved gap", "Found at", "Ended at"]
        table(f"Reliable supply, {family}, in {_SECONDS[family]} s", header, rows())
    if not excesses:
        return
    mean, most = fmean(excesses), max(excesses)
    print(f"\nOver the best known: {mean:z.3%} on average and {most:z.3%} at most.", end=" ")
    if family in ("yang", "avella_boccia"):
        met = verdict(mean <= _MEAN and most <= _MOST)
        print(f"The target is {_MEAN:.1%} and {_MOST:.2%}: {met}.", end=" ")
    print(f"Proved optimal: {sum(proved)} of {len(proved)}.")
