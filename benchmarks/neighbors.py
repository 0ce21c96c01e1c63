"""What one caller's heaviest requests cost the service, and the other callers."""

import gzip
import socket
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
import orjson

from app.store import tables
from benchmarks.harness import Json, Row, peak_megabytes, run_parts, service, table, verdict
from benchmarks.polling import timer
from tests.support.client import Client
from tests.support.deployment import Deployment
from tests.support.jobs import long_job, small_job
from tests.support.processes import until

VARIANTS, STREAMS = 500, 300
MB = 2**20


def ten_megabytes(form: str) -> Json:
    rng = np.random.default_rng(0)
    sites, customers = (100, 14_000) if form == "a matrix" else (50, 125_000)
    instance: Json = {
        "sites": [{"id": f"S{i}", "fixed_cost": 1000} for i in range(sites)],
        "customers": [{"id": f"C{j}", "demand": 1 + j % 90} for j in range(customers)],
    }
    if form == "a matrix":
        instance["distance"] = rng.uniform(100, 999, (sites, customers)).round(2).tolist()
    else:
        for row in instance["sites"] + instance["customers"]:
            row["x"], row["y"] = rng.uniform(0, 1000, 2).tolist()
    return {"model": "reliable_supply", "instance": instance}


def beside(heavy: Callable[[], Any], light: Callable[[], float]) -> tuple[Any, float, float]:
    """The heavy request's answer and seconds, and the slowest of the light ones meanwhile."""
    with ThreadPoolExecutor(1) as pool:
        began, slowest, work = time.perf_counter(), 0.0, pool.submit(heavy)
        while not work.done():
            slowest = max(slowest, light())
            time.sleep(0.01)
        return work.result(), time.perf_counter() - began, slowest


def stored_megabytes(running: Deployment) -> float:
    with running.engine.connect() as connection:
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        return connection.exec_driver_sql(query).scalar_one() / MB


def posting(running: Deployment, form: str) -> Iterator[Row]:
    api, timed = running.client, timer(running)
    body = {"model": "reliable_supply", "instance_id": api.store(ten_megabytes(form))}
    sweep = {
        "max_sites": list(range(1, 51)),
        "scale.customers.demand": np.linspace(0.5, 1.5, 10).tolist(),
    }
    changes = (
        {"sites": {f"S{n % 50}": None}, "customers": {f"C{n}": {"demand": 5}}}
        for n in range(VARIANTS)
    )
    named = [{"name": str(number), "changes": one} for number, one in enumerate(changes)]
    for what, cases in (("A sweep", {"sweep": sweep}), ("Rows changed", {"variants": named})):
        before = stored_megabytes(running)
        post = partial(api.created, "/v1/studies", body | cases)
        _, seconds, slowest = beside(post, partial(timed, "/health"))
        added = f"{stored_megabytes(running) - before:.1f} MB"
        yield [form, what, f"{seconds:.1f} s ({verdict(seconds < 5)})", added, f"{slowest:.0f} ms"]


def studies() -> None:
    header = ["10 MB, mostly", "Variants", "Accepted, within 5 s", "Added", "Slowest `/health`"]
    with service(solvers=0) as running:
        rows = (row for form in ("a matrix", "rows") for row in posting(running, form))
        table(f"Posting {VARIANTS} variants", header, rows)


def reading() -> None:
    """The plans are written into the database, since solving for them would take an hour."""
    request = ten_megabytes("a matrix")
    plan = {
        "sites": ["S0"],
        "assignments": {c["id"]: "S0" for c in request["instance"]["customers"]},
    }
    summary: Json = {"outcome": "feasible", "sense": "minimize", "reasons": []}
    summary |= dict.fromkeys(("objective", "bound", "gap"), 1)
    with service(solvers=0) as running:
        body = {"model": request["model"], "instance_id": running.client.store(request)}
        sweep = {"max_sites": list(range(1, VARIANTS + 1))}
        study = running.client.created("/v1/studies", body | {"sweep": sweep})
        with running.engine.begin() as connection:
            connection.execute(tables.jobs.update().values(status="succeeded", summary=summary))
            for row in study["rows"]:
                result = {"job_id": row["job_id"], "format": 1, "envelope": {}, "plan": plan}
                connection.execute(tables.results.insert(), result)
        running.stop()
        running.start()
        health, before, rows = partial(timer(running), "/health"), peak_megabytes(running), []
        for plans in ("false", "true"):
            get = partial(running.client.get, f"/v1/studies/{study['id']}?plans={plans}")
            answer, seconds, slowest = beside(get, health)
            sizes = (
                f"{len(answer.content) / MB:.1f} MB",
                f"{peak_megabytes(running) - before:.0f} MB",
            )
            rows.append([f"`plans={plans}`", f"{seconds:.2f} s", *sizes, f"{slowest:.0f} ms"])
    header = ["Asked for", "Time", "Answer", "More memory", "Slowest `/health`"]
    table(f"Reading {VARIANTS} plans of 14,000 customers", header, rows)


def bodies() -> None:
    body = gzip.compress(orjson.dumps(ten_megabytes("a matrix")) + b" " * (90 * MB), 1)
    with service(solvers=0, api_keys="ann:a,bob:b") as running, ThreadPoolExecutor(20) as pool:
        ann, bob, before = (
            Client(running.url, "a"),
            Client(running.url, "b"),
            peak_megabytes(running),
        )
        book = bob.get("/v1/models/reliable_supply/example?format=xlsx").content

        def post(_: int) -> int:
            headers = {"Content-Encoding": "gzip"}
            return ann.post("/v1/instances?dry_run=true", content=body, headers=headers).status_code

        def small_import() -> float:
            answer = bob.post(
                "/v1/instances/import?dry_run=true", files={"files": ("a.xlsx", book)}
            )
            time.sleep(1)
            return answer.raise_for_status().elapsed.total_seconds()

        statuses, _, slowest = beside(lambda: list(pool.map(post, range(20))), small_import)
        more = f"{peak_megabytes(running) - before:.0f} MB"
        row = [statuses.count(200), statuses.count(503), more, f"{slowest:.1f} s"]
    header = ["Read", "Told to try again", "More memory", "Another key's slowest import"]
    table("Twenty gzipped bodies of 100 MB at once", header, [row])


def streams() -> None:
    with service(solvers=0) as running, ExitStack() as stack:
        request = {"model": "reliable_supply", "instance_id": running.client.store(small_job())}
        ids, timed = [running.client.submit(request) for _ in range(STREAMS)], timer(running)

        def mean_poll() -> float:
            return statistics.fmean(timed(f"/v1/jobs/{ids[0]}") for _ in range(3000))

        alone = mean_poll()
        for job_id in ids:
            stream = stack.enter_context(socket.create_connection(("127.0.0.1", running.port)))
            stream.sendall(
                f"GET /v1/jobs/{job_id}/events HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
            )
            assert b" 200 " in stream.recv(4096)
        time.sleep(2)
        crowded = mean_poll()
    row = [f"{alone:.2f} ms", f"{crowded:.2f} ms", f"{crowded / alone:.2f}"]
    table(f"The mean poll beside {STREAMS} idle event streams", ["Alone", "Beside", "Ratio"], [row])


def cancel() -> None:
    with service() as running:
        api = running.client
        job_id = api.submit(long_job(600, sites=60, customers=600))
        until(lambda: api.job(job_id)["progress"]["stage"] == "branching", 240)
        time.sleep(3)
        seconds = api.post(f"/v1/jobs/{job_id}/cancel?wait=60").elapsed.total_seconds()
    row = [f"{seconds:.1f} s", verdict(seconds < 3)]
    table("Cancelling inside a large HiGHS solve", ["Time", "Within 3 s"], [row])


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (studies, reading, bodies, streams, cancel)})
