"""What a status poll costs: beside `/health`, with 100,000 stored jobs, and during a large post."""

import http.client
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import orjson

from app.store.tables import jobs, new_ids
from benchmarks.harness import (
    MODES,
    Row,
    service,
    table,
    verdict,
)
from tests.support.client import Client
from tests.support.deployment import Deployment
from tests.support.jobs import small_job

STORED_JOBS = 100_000
NOISE = 1.15


def timer(running: Deployment) -> Callable[[str], float]:
    """Milliseconds for a GET, with a client so light that it hides nothing."""
    connection = http.client.HTTPConnection("127.0.0.1", running.port)

    def timed(path: str) -> float:
        began = time.perf_counter()
        connection.request("GET", path)
        response = connection.getresponse()
        response.read()
        assert response.status == 200
        return 1000 * (time.perf_counter() - began)

    return timed


def medians(timed: Callable[[str], float], poll: str) -> tuple[float, float]:
    health, polls = zip(*((timed("/health"), timed(poll)) for _ in range(3000)), strict=True)
    return statistics.median(health), statistics.median(polls)


def copy_the_job(running: Deployment) -> None:
    with running.engine.begin() as connection:
        job = dict(connection.execute(jobs.select()).one()._mapping)
        connection.execute(jobs.insert(), [job | {"id": new} for new in new_ids(STORED_JOBS)])


def large_body() -> bytes:
    """50 MB, half in rows and half in a matrix."""
    rng, customers = np.random.default_rng(0), 300_000
    demand = {"distribution": "normal", "mean": 100, "sd": 10}
    instance = {
        "sites": [{"id": f"S{i}"} for i in range(14)],
        "customers": [{"id": f"C{j}", "demand": demand} for j in range(customers)],
        "distance": rng.uniform(100, 999, (14, customers)).round(2).tolist(),
    }
    return orjson.dumps({"model": "reliable_supply", "instance": instance})


def measure(mode: str) -> Row:
    with service(mode) as running, ThreadPoolExecutor(1) as pool, Client(running.url) as poster:
        poll = f"/v1/jobs/{running.client.solve(small_job())['job_id']}"
        timed, body = timer(running), large_body()
        health, few = medians(timed, poll)
        copy_the_job(running)
        health_later, many = medians(timed, poll)
        post, slowest = pool.submit(poster.post, "/v1/instances", content=body), 0.0
        while not post.done():
            slowest = max(slowest, timed(poll))
            time.sleep(0.005)
        assert post.result().status_code == 201
    ratio, later = few / health, many / health_later
    return [
        MODES[mode],
        f"{health:.2f} ms",
        f"{few:.2f} ms",
        f"{ratio:.1f} ({verdict(ratio <= 3)})",
        f"{later:.1f} ({verdict(later <= ratio * NOISE)})",
        f"{len(body) / 1e6:.0f} MB in {post.result().elapsed.total_seconds():.1f} s",
        f"{slowest:.0f} ms ({verdict(slowest < 250)})",
    ]


if __name__ == "__main__":
    header = ["Mode", "`/health`", "Poll", "Ratio, at most 3", f"Ratio with {STORED_JOBS:,} jobs"]
    table(
        "Polling", [*header, "Large post", "Slowest poll then, under 250 ms"], map(measure, MODES)
    )
