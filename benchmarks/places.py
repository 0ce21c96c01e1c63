"""100,000 rows located by ZIP code or by town, each time on a fresh service."""

import random
import time

import zipcodes

from benchmarks.harness import Json, Row, service, table, verdict

_ROWS, _SECONDS = 100_000, 10
_COLUMNS = {
    "ZIP code": {"postcode": "zip_code"},
    "ZIP code, town and state": {"postcode": "zip_code", "city": "city", "state": "state"},
    "Town and state": {"city": "city", "state": "state"},
}


def _located(name: str, areas: list[Json]) -> Row:
    customers = [
        {"id": f"C{number}", **{ours: area[theirs] for ours, theirs in _COLUMNS[name].items()}}
        for number, area in enumerate(areas)
    ]
    instance = {"facility_count": 1, "country": "US", "customers": customers}
    with service() as running:
        began = time.perf_counter()
        answer = running.client.post(
            "/v1/instances", json={"model": "interval_location", "instance": instance}
        )
        took = time.perf_counter() - began
    outcome = "stored" if answer.status_code == 201 else answer.json()["detail"][:80]
    return [name, outcome, f"{took:.1f} s", verdict(took < _SECONDS)]


if __name__ == "__main__":
    standard = zipcodes.filter_by(zip_code_type="STANDARD", active=True)
    drawn = random.Random(0).choices(standard, k=_ROWS)
    header = ["Rows have", "Outcome", "From POST to answer", f"Under {_SECONDS} s"]
    table(f"Locating {_ROWS:,} rows", header, (_located(name, drawn) for name in _COLUMNS))
