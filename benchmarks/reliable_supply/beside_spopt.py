"""The pmed files up to 500 nodes, by the service over HTTP and by PySAL spopt with HiGHS.

spopt is installed on first use into `SPOPT_VENV`. Its time is that of building and solving its
model, without starting Python or its imports. A run is ended at `SPOPT_SECONDS` and counts as that.
"""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

from benchmarks.harness import (
    Json,
    Row,
    peak_megabytes,
    table,
    verdict,
)
from benchmarks.reliable_supply.client import solved, warm_service
from benchmarks.reliable_supply.instances import cases

_VENV = Path(os.environ.get("SPOPT_VENV", ".venv-spopt"))
_CAP = float(os.environ.get("SPOPT_SECONDS", "30"))
_SPOPT = "0.7.0"
_MOST_NODES, _TIMES_FASTER = 500, 30


@dataclass(frozen=True)
class _Run:
    seconds: float
    megabytes: float
    value: float | None
    """None unless it was proved optimal within the cap."""


def spopt_python() -> Path:
    python = _VENV / "bin" / "python"
    if not any(_VENV.glob(f"lib/*/site-packages/spopt-{_SPOPT}.dist-info")):
        ours = (f"{name}=={version(name)}" for name in ("highspy", "pulp"))
        subprocess.run([sys.executable, "-m", "venv", _VENV], check=True)
        subprocess.run(
            [python, "-m", "pip", "install", "-q", f"spopt=={_SPOPT}", *ours], check=True
        )
    return python


def by_spopt(python: Path, instance: Json) -> _Run:
    command = [str(python), "-P", str(Path(__file__).with_name("spopt_run.py")), str(_CAP)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin
        assert process.stdout
        process.stdin.write(json.dumps(instance).encode())
        process.stdin.close()
        process.stdout.readline()
        # HiGHS overruns its time limit.
        timer = threading.Timer(_CAP, os.kill, (process.pid, signal.SIGKILL))
        timer.start()
        line = process.stdout.readline()
        timed_out = timer.finished.is_set()
        timer.cancel()
        timer.join()
        _, status, usage = os.wait4(process.pid, 0)
    if not line and not timed_out and os.waitstatus_to_exitcode(status) != -signal.SIGKILL:
        raise RuntimeError("spopt ended without an answer.")
    answer: Json = json.loads(line) if line else {"value": None}
    seconds = _CAP if answer["value"] is None else answer["seconds"]
    return _Run(seconds, usage.ru_maxrss / 1024, answer["value"])


def run() -> None:
    python, pairs = spopt_python(), list[tuple[_Run, _Run]]()

    def rows() -> Iterator[Row]:
        for case in cases("pmed"):
            if (nodes := len(case.instance["sites"])) > _MOST_NODES:
                return
            result, seconds = solved(running, case.instance)
            assert (result["outcome"], result["objective"]) == ("optimal", case.listed)
            ours = _Run(seconds, peak_megabytes(running), result["objective"])
            theirs = by_spopt(python, case.instance)
            assert theirs.value is None or abs(theirs.value / case.listed - 1) < 2e-4
            pairs.append((ours, theirs))
            over = "over " if theirs.value is None else ""
            times = f"{ours.seconds:.3f} s", f"{over}{theirs.seconds:.1f} s"
            peaks = f"{ours.megabytes:,.0f} MB", f"{theirs.megabytes:,.0f} MB"
            yield [case.name, nodes, *times, f"{over}{theirs.seconds / ours.seconds:.0f}×", *peaks]

    with warm_service() as running:
        header = ["File", "Nodes", "Sitewright, with HTTP", "spopt", "Faster by"]
        peaks = ["Peak of API and solver", "Peak of spopt"]
        table(f"Reliable supply beside spopt {_SPOPT} with HiGHS", header + peaks, rows())
    _summarize(pairs)


def _summarize(pairs: list[tuple[_Run, _Run]]) -> None:
    faster = geometric_mean(theirs.seconds / ours.seconds for ours, theirs in pairs)
    capped = sum(theirs.value is None for _, theirs in pairs)
    ours, theirs = (max(run.megabytes for run in side) for side in zip(*pairs, strict=True))
    print(
        f"\nGeometric mean: {faster:.0f} times faster, against a target of {_TIMES_FASTER}: "
        f"{verdict(faster >= _TIMES_FASTER)}. spopt had no proof after {_CAP:.0f} s on {capped} "
        f"of {len(pairs)} files; each of those counts as {_CAP:.0f} s, which flatters it.\n"
        f"Peak memory: {ours / theirs:.0%} of spopt's, against a target of at most half: "
        f"{verdict(ours <= theirs / 2)}."
    )
