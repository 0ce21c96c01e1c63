"""Small jobs from twenty clients with four API keys: undisturbed, and under random kills."""

import contextlib
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import httpx
import psutil

from benchmarks.harness import (
    MODES,
    Row,
    run_parts,
    service,
    table,
    verdict,
)
from tests.support.client import UNFINISHED, Client
from tests.support.deployment import Deployment
from tests.support.jobs import SMALL_OPTIMUM, small_job
from tests.support.ledger import Ledger

JOBS = {False: 2000, True: int(os.environ.get("BENCH_JOBS", 20_000))}
"""Without kills, and with."""
CLIENTS, KEYS = 20, 4
SECONDS_BETWEEN_KILLS = float(os.environ.get("BENCH_KILL_SECONDS", 5))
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


def solve_share(url: str, jobs: int, share: int) -> dict[str, bool]:
    """Each accepted job's id, and whether its result was right."""
    request, right = small_job(), {}
    with Client(url, str(share % KEYS)) as client:
        for number in range(share, jobs, CLIENTS):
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


def _failed_jobs(url: str, key: int) -> int:
    """Three kills may strike one job, which then fails with its best plan."""
    with Client(url, str(key)) as client:
        return len(persistently(client, "GET", "/v1/jobs?status=failed&limit=1000")["items"])


def measure(mode: str, disturbed: bool) -> Row:
    over, jobs = threading.Event(), JOBS[disturbed]
    keys = ",".join(f"team{number}:{number}" for number in range(KEYS))
    with (
        service(mode, solvers=2, lease_seconds=3, api_keys=keys, log_level="warning") as running,
        Client(running.url, "0") as client,
        ThreadPoolExecutor(CLIENTS + 1) as pool,
    ):
        ledger = Ledger(running)
        for job_id in [client.submit(small_job()) for _ in range(20)]:
            client.finished(job_id)
        warm_up, began = ledger.endings(), time.perf_counter()
        killer = pool.submit(kill_at_random, running, over) if disturbed else None
        try:
            shares = list(pool.map(partial(solve_share, running.url, jobs), range(CLIENTS)))
            rate = jobs / (time.perf_counter() - began)
        finally:
            over.set()
        kills = killer.result() if killer else 0
        endings = ledger.endings() - warm_up
        failed = sum(_failed_jobs(running.url, key) for key in range(KEYS))
    lost = jobs - sum(right for share in shares for right in share.values())
    twice = endings.total() - jobs
    return [
        MODES[mode],
        f"{jobs:,}",
        kills,
        lost,
        twice,
        failed,
        f"{rate:.0f}",
        verdict(lost == twice == 0),
    ]


def show(modes: list[str], disturbed: bool) -> None:
    header = [
        "Mode",
        "Jobs",
        "Kills",
        "Lost or wrong",
        "Finished twice",
        "Out of attempts",
        "Jobs a second",
        "None lost",
    ]
    table(f"{CLIENTS} clients with {KEYS} API keys", header, (measure(m, disturbed) for m in modes))


if __name__ == "__main__":
    parts = {mode: partial(show, [mode], True) for mode in MODES}
    run_parts({"undisturbed": partial(show, list(MODES), False), **parts})
