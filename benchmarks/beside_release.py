"""The round trip and the poll beside an earlier release's, whose checkout is BENCH_RELEASE.

Both services run at once and take turns, so that whatever else the machine does falls on both.
"""

import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.harness import MODES, Row, service, table, verdict
from benchmarks.polling import timer
from tests.support.client import Client
from tests.support.jobs import SMALL_OPTIMUM, small_job

RELEASE = os.environ.get("BENCH_RELEASE")
NOISE = 1.05


def round_trip(client: Client, request: object) -> float:
    began = time.perf_counter()
    job = client.created("/v1/jobs?wait=60", request)
    assert client.read(f"/v1/jobs/{job['id']}/result")["objective"] == SMALL_OPTIMUM
    return 1000 * (time.perf_counter() - began)


def in_turns(what: str, times: int, *measures: Callable[[], float]) -> Row:
    samples = [[measure() for measure in measures] for _ in range(times)][times // 10 :]
    then, now = map(statistics.median, zip(*samples, strict=True))
    return [
        what,
        f"{then:.2f} ms",
        f"{now:.2f} ms",
        f"{now / then:.2f}",
        verdict(now <= then * NOISE),
    ]


def measure(mode: str) -> Iterator[Row]:
    start = sys.executable, "-P", "-c", "from app.cli import cli; cli()"
    released, request = ("env", f"PYTHONPATH={RELEASE}", *start), small_job()
    with service(mode, command=released) as old, service(mode) as new:
        polls = [
            partial(timer(one), f"/v1/jobs/{one.client.solve(request)['job_id']}")
            for one in (old, new)
        ]
        trips = (partial(round_trip, one.client, request) for one in (old, new))
        yield [MODES[mode], *in_turns("Round trip", 220, *trips)]
        yield [MODES[mode], *in_turns("Poll", 2000, *polls)]


if __name__ == "__main__":
    if RELEASE:
        header = ["Mode", "Median of", "That release", "This one", "Ratio", "No slower"]
        table("Beside an earlier release", header, (row for mode in MODES for row in measure(mode)))
    else:
        print("\nNot measured: set BENCH_RELEASE to the checkout of an earlier release.")
