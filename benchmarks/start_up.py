"""`sitewright solve` on each model's small example, from the command to its last line."""

import statistics
import subprocess
import time

from app.schemas.registry import MODELS
from benchmarks.harness import Row, table, verdict
from tests.support.deployment import COMMAND

_RUNS, _SECONDS = 5, 1


def _measure(model: str) -> Row:
    times = []
    for _ in range(_RUNS):
        began = time.perf_counter()
        subprocess.run(
            [COMMAND, "solve", f"examples/{model}.json"], check=True, capture_output=True
        )
        times.append(time.perf_counter() - began)
    median = statistics.median(times)
    return [f"`{model}`", f"{median:.2f} s", verdict(median <= _SECONDS)]


if __name__ == "__main__":
    header = ["Model", f"Median of {_RUNS}", f"Within {_SECONDS} s"]
    table("The command line, with its kernels compiled", header, map(_measure, MODELS))
