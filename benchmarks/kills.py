"""Two thousand small jobs from twenty clients, first undisturbed and then under random kills."""

import contextlib
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx
import psutil

from benchmarks.harness import (
    MODES,
    Row,
    service,
    table,
    verdict,
)
from tests.support.client import UNFINISHED, Client
from tests.support.deployment import Deployment
from tests.support.jobs import SMALL_OPTIMUM, small_job
from tests.support.ledger import Ledger

JOBS, CLIENTS = 2000, 20
SECONDS_BETWEEN_KILLS = 3
PATIENCE_SECONDS = 120


def persistently(client: Client, method: str, path: str, **options: Any) -> Any:
    """As a careful caller would: again after a dropped connection or a 503."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.TransportError):
            response = client.request(method, path, **options)
            if response.status_code != 503 and response.json().get("status") not in UNFINISHED:
                return response.json()
        time.sleep(0.1)
    return {}


def solve_share(url: str, share: int) -> dict[str, bool]:
    """Each accepted job's id, and whether its result was right."""
    request, right = small_job(), {}
    with Client(url) as client:
        for number in range(share, JOBS, CLIENTS):
            key = {"Idempotency-Key": str(number)}
            job = persistently(client, "POST", "/v1/jobs?wait=30", json=request, headers=key)
            result = persistently(client, "GET", f"/v1/jobs/{job['id']}/result")
            right[job["id"]] = result.get("objective") == SMALL_OPTIMUM
    return right


def kill_at_random(running: Deployment, over: threading.Event) -> int:
    rng, kills = random.Random(0), 0
    victims = ["api", "solver"] + (["worker", "redis", "postgresql"] if running.redis else [])
    while not over.wait(rng.uniform(0.5, 1.5) * SECONDS_BETWEEN_KILLS):
        if not kills % len(victims):
            rng.shuffle(victims)
        match victims[kills % len(victims)]:
            case "api":
                assert running.api
                running.api.kill()
                running.api.wait()
                running.start_api()
            case "solver":
                with contextlib.suppress(psutil.Error, IndexError):
                    rng.choice(running.solver_processes()).kill()
            case "worker":
                running.workers.pop(rng.randrange(2)).kill()
                running.workers.append(running.start_worker())
            case "redis":
                running.redis.close()
                running.redis.start()
            case "postgresql":
                running.postgresql.crash()
                running.postgresql.start()
        kills += 1
    return kills


def measure(mode: str, disturbed: bool) -> Row:
    over = threading.Event()
    with (
        service(mode, solvers=2, lease_seconds=3) as running,
        ThreadPoolExecutor(CLIENTS + 1) as pool,
    ):
        ledger = Ledger(running)
        for job_id in [running.client.submit(small_job()) for _ in range(20)]:
            running.client.finished(job_id)
        warm_up, began = ledger.endings(), time.perf_counter()
        killer = pool.submit(kill_at_random, running, over) if disturbed else None
        try:
            shares = list(pool.map(solve_share, [running.url] * CLIENTS, range(CLIENTS)))
            rate = JOBS / (time.perf_counter() - began)
        finally:
            over.set()
        kills = killer.result() if killer else 0
        endings = ledger.endings() - warm_up
    lost = JOBS - sum(right for share in shares for right in share.values())
    twice = endings.total() - JOBS
    return [MODES[mode], kills, lost, twice, f"{rate:.0f}", verdict(lost == twice == 0)]


if __name__ == "__main__":
    header = ["Mode", "Kills", "Lost or wrong", "Finished twice", "Jobs a second", "None lost"]
    rows = (measure(mode, disturbed) for mode in MODES for disturbed in (False, True))
    table(f"{JOBS:,} jobs from {CLIENTS} clients", header, rows)
