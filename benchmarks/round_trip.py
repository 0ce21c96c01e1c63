"""A small job from its POST to its result, in both modes."""

import statistics
import time

from benchmarks.harness import (
    MODES,
    Row,
    service,
    table,
    verdict,
)
from tests.support.jobs import SMALL_OPTIMUM, small_job


def measure(mode: str) -> Row:
    request, times = small_job(), []
    with service(mode, solvers=2) as running:
        for _ in range(220):
            began = time.perf_counter()
            job = running.client.created("/v1/jobs?wait=60", request)
            result = running.client.read(f"/v1/jobs/{job['id']}/result")
            times.append(1000 * (time.perf_counter() - began))
            assert result["objective"] == SMALL_OPTIMUM
    median, slow = statistics.median(times[20:]), statistics.quantiles(times[20:], n=20)[-1]
    return [MODES[mode], f"{median:.0f} ms", f"{slow:.0f} ms", verdict(median < 100)]


if __name__ == "__main__":
    header = ["Mode", "Median", "95th percentile", "Median under 100 ms"]
    table("Round trip", header, map(measure, MODES))
