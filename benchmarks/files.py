"""Spreadsheets in and out: a million lanes, and San Francisco's files as an analyst keeps them."""

import json
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from app.files.writing.tabs import Tab
from app.files.writing.xlsx import workbook
from benchmarks.harness import (
    Row,
    listed,
    peak_megabytes,
    run_parts,
    service,
    table,
    verdict,
)
from tests.support.deployment import Deployment
from tests.support.processes import family

SITES = [f"Site {number}" for number in range(200)]
CUSTOMERS = [f"{number:09}.01" for number in range(5000)]
HEADER = ["from", "to", "value"]

SAN_FRANCISCO = {
    "sites": {"from": "SF_store_site_16_longlat.csv", "columns": {"id": "NAME"}},
    "customers": {
        "from": "SF_demand_205_centroid_uniform_weight.csv",
        "columns": {"id": "NAME", "demand": "POP2000"},
    },
    "distance": {
        "from": "SF_network_distance_candidateStore_16_censusTract_205_new.csv",
        "columns": {"from": "name", "to": "DestinationName", "value": "distance"},
    },
}


def distances() -> list[list[float]]:
    shape = len(SITES), len(CUSTOMERS)
    return np.random.default_rng(0).uniform(1, 90_000, shape).round(2).tolist()


def lanes() -> Iterator[tuple[str, str, float]]:
    for site, row in zip(SITES, distances(), strict=True):
        yield from ((site, end, value) for end, value in zip(CUSTOMERS, row, strict=True))


def as_text(delimiter: str, written: Callable[[float], str]) -> bytes:
    lines = (delimiter.join((site, end, written(value))) for site, end, value in lanes())
    return "\n".join([delimiter.join(HEADER), *lines]).encode()


def european(value: float) -> str:
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


FORMS: dict[str, Callable[[], bytes]] = {
    "CSV": partial(as_text, ",", str),
    "CSV, `12.345,67`": partial(as_text, ";", european),
    "Workbook": lambda: workbook([Tab("distance", HEADER, lanes())]),
}


def cpu_seconds(running: Deployment) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in family(running.api))


def measure(form: str) -> Row:
    """On a new service, so the time includes starting the process that reads the files."""
    content = FORMS[form]()
    customers = "\n".join(["id,demand", *(f"{own},1" for own in CUSTOMERS)])
    files = [
        ("files", ("sites.csv", "\n".join(["id", *SITES]).encode())),
        ("files", ("customers.csv", customers.encode())),
        ("files", ("distance", content)),
    ]
    with service(solvers=0, max_body_mb=256) as running:
        began, worked = time.perf_counter(), cpu_seconds(running)
        response = running.client.post(
            "/v1/instances/import", data={"model": "reliable_supply"}, files=files
        )
        seconds, worked = time.perf_counter() - began, cpu_seconds(running) - worked
        assert response.status_code == 201, response.text
        megabytes = peak_megabytes(running)
        stored = running.client.read(response.headers["location"])["instance"]["distance"]
    assert all(stored[site][end] == value for site, end, value in lanes())
    size = f"{len(content) / 2**20:.0f} MB"
    met = verdict(seconds <= 10), verdict(megabytes < 1024)
    return [
        form,
        size,
        f"{worked:.1f} s",
        f"{seconds:.1f} s",
        met[0],
        f"{megabytes:.0f} MB",
        met[1],
    ]


def million(*forms: str) -> None:
    header = ["Saved as", "Size", "CPU time", "Wait", "Within 10 s", "Peak memory", "Under 1 GB"]
    table("A distance table of 1,000,000 rows", header, map(measure, forms))


def san_francisco() -> None:
    if not (cases := listed("san_francisco")):
        return
    folder, _, optimum = next(case for case in cases if "distance" in case[1])
    form = {
        "model": "reliable_supply",
        "mapping": json.dumps(SAN_FRANCISCO),
        "settings": json.dumps({"max_sites": 4}),
    }
    files = [("files", (file.name, file.read_bytes())) for file in sorted(folder.glob("*.csv"))]
    with service() as running:
        response = running.client.post("/v1/instances/import", data=form, files=files)
        assert response.status_code == 201, response.text
        job = {"model": form["model"], "instance_id": response.json()["id"]}
        result = running.client.solve(job)
    met = verdict(abs(result["objective"] - optimum) < 0.01)
    row = [f"{result['objective']:,.2f}", result["outcome"], f"{optimum:,.2f}", met]
    table("San Francisco, 4 sites", ["Objective", "Outcome", "Known optimum", "Equal"], [row])


PARTS: dict[str, Callable[[], None]] = {
    "csv": partial(million, "CSV", "CSV, `12.345,67`"),
    "workbook": partial(million, "Workbook"),
    "san_francisco": san_francisco,
}

if __name__ == "__main__":
    run_parts(PARTS)
