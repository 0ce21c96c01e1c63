"""Generated instances of 50 sites × 3 levels × 500 customers with 10 rivals."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Family:
    """Places lie on a square of side 1,000. The price is 100 and a unit costs 60 to make."""

    plant: float = 1 / 60
    """The capacity of level 1, as a share of all demand."""
    fixed: float = 14
    """The fixed cost of level 1, for each unit of its capacity."""
    budget: float | None = None
    """In plants of level 1."""
    rate: float = 0.05
    reach: float | None = None
    towns: int = 0
    """Places gather around this many towns, with skewed demands; 0 spreads them evenly."""
    production: str = "full_load"
    choice_rule: str = "banded"
    allocation: str = "split"


FAMILIES = {
    "loose budget": Family(),
    "tight budget": Family(budget=9),
    "short reach": Family(reach=150, plant=1 / 100, budget=40),
    "large plants, towns": Family(plant=1 / 15, fixed=8, towns=8, production="to_order"),
    "best offer": Family(choice_rule="best_offer", plant=1 / 80, fixed=10, budget=30),
    "losing lanes, long reach": Family(rate=0.3, fixed=5, production="to_order"),
    "losing lanes, short reach": Family(rate=0.4, fixed=3, reach=220, production="to_order"),
    "losing lanes, tight budget": Family(
        rate=0.3, fixed=3, plant=1 / 25, budget=10, reach=350, towns=12, production="to_order"
    ),
}


def request(family: Family, seed: int, sites: int = 50, customers: int = 500) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    towns = rng.uniform(100, 900, (family.towns, 2))

    def rows(prefix: str, **columns: Any) -> list[dict[str, Any]]:
        count = len(next(iter(columns.values())))
        at = rng.uniform(0, 1000, (count, 2))
        if family.towns:
            at = rng.choice(towns, count) + rng.normal(0, 70, (count, 2))
        columns |= {"x": at[:, 0], "y": at[:, 1]}
        return [
            {"id": f"{prefix}{k}"} | {name: float(v[k]) for name, v in columns.items()}
            for k in range(count)
        ]

    demand = rng.lognormal(4, 0.9, customers) if family.towns else rng.uniform(20, 200, customers)
    capacity = round(float(demand.sum()) * family.plant)
    fixed = family.fixed * capacity
    instance = {
        "sites": rows("S", fixed_cost=fixed * rng.uniform(0.8, 1.2, sites)),
        "rivals": rows("R", price=rng.uniform(90, 115, 10)),
        "customers": rows(
            "C", demand=demand.round(2), distance_sensitivity=rng.uniform(0.1, 0.9, customers)
        ),
        "transport_rate": family.rate,
        "price": 100,
        "unit_cost": 60,
        "unit_capacity": capacity,
        "max_level": 3,
        "scale_exponent": 0.75,
        "budget": family.budget and family.budget * fixed,
        "max_distance": family.reach,
        "production": family.production,
        "choice_rule": family.choice_rule,
        "allocation": family.allocation,
    }
    return {"model": "competitive_coverage", "instance": instance}
