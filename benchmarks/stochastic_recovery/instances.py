"""Generated networks, and the public files as requests."""

from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Json

_SPREAD = 0.1
_RATE = 0.65


def request_for(instance: Json) -> Json:
    return {"model": "stochastic_recovery", "instance": instance}


def generated(sources: int, centers: int, plants: int, seed: int, room: float = 3) -> Json:
    """Points in a square. Each tier can take `room` × the supply, at costs with economies of scale.

    Supplies and capacities are normal, with a deviation of a tenth of the mean.
    """
    rng = np.random.default_rng(seed)
    supply = rng.uniform(50, 350, sources)

    def rows(prefix: str, field: str, means: Any) -> list[Json]:
        return [
            {
                "id": f"{prefix}{number + 1}",
                "x": rng.uniform(0, 100),
                "y": rng.uniform(0, 100),
                field: {"distribution": "normal", "mean": mean, "sd": _SPREAD * mean},
            }
            for number, mean in enumerate(means.tolist())
        ]

    def sites(prefix: str, count: int, volume: float, price: float) -> list[Json]:
        sizes = rng.uniform(0.5, 1.5, count)
        capacity = room * volume * sizes / sizes.sum()
        costs = price * np.sqrt(capacity) * rng.uniform(0.8, 1.2, count)
        return [
            row | {"fixed_cost": cost}
            for row, cost in zip(rows(prefix, "capacity", capacity), costs.tolist(), strict=True)
        ]

    instance = {
        "sources": rows("S", "supply", supply),
        "centers": sites("C", centers, supply.sum(), 60),
        "plants": sites("P", plants, _RATE * supply.sum(), 120),
    }
    return request_for(instance | {"transport_rate": 0.1, "recovery_rate": _RATE})


def with_scenarios(request: Json, count: int, seed: int) -> Json:
    """The request with one sample of its normal quantities as its given scenarios."""
    rng, instance = np.random.default_rng(seed), request["instance"]

    def draws(table: str, field: str) -> Json:
        return {
            row["id"]: max(rng.normal(row[field]["mean"], row[field]["sd"]), 0.0)
            for row in instance[table]
        }

    scenarios = [
        {
            "supply": draws("sources", "supply"),
            "center_capacity": draws("centers", "capacity"),
            "plant_capacity": draws("plants", "capacity"),
        }
        for _ in range(count)
    ]
    return request_for(instance | {"scenarios": scenarios})


def two_echelon(path: Path) -> Json:
    """A file of Fernandes and others, read backwards: its customers are the sources."""
    numbers = np.array(path.read_text().split(), dtype=float)
    plants, depots, customers = numbers[:3].astype(int)
    ends = np.cumsum([customers, 2 * plants, plants * depots, 2 * depots])
    demand, plant_rows, transfer, depot_rows, delivery = np.split(numbers[3:], ends)

    def sites(prefix: str, rows: Any) -> list[Json]:
        return [
            {"id": f"{prefix}{number}", "capacity": capacity, "fixed_cost": cost}
            for number, (capacity, cost) in enumerate(rows.reshape(-1, 2).tolist())
        ]

    return request_for(
        {
            "sources": [{"id": f"S{n}", "supply": q} for n, q in enumerate(demand.tolist())],
            "centers": sites("C", depot_rows),
            "plants": sites("P", plant_rows),
            "collection_cost": delivery.reshape(depots, customers).T.tolist(),
            "transfer_cost": transfer.reshape(plants, depots).T.tolist(),
        }
    )
