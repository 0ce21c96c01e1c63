"""Requests for tests of the service itself."""

import numpy as np

from tests.support.solving import example


def small_job(**fields):
    """Its optimum is `SMALL_OPTIMUM`."""
    return example("reliable_supply") | fields


SMALL_OPTIMUM = 3083


def long_job(seconds=120, *, sites=25, customers=120, method="milp"):
    """Tight capacities and no gap: a plan comes soon, and a proof does not."""
    rng = np.random.default_rng(1)
    demand = rng.integers(50, 400, customers)

    def place():
        return dict(zip("xy", rng.random(2).tolist(), strict=True))

    capacity = float(demand.sum()) / sites * 2.03
    instance = {
        "sites": [
            {"id": f"S{i}", "fixed_cost": 900, "capacity": capacity, **place()}
            for i in range(sites)
        ],
        "customers": [{"id": f"C{j}", "demand": int(d), **place()} for j, d in enumerate(demand)],
    }
    options = {"time_limit": seconds, "gap": 0}
    return {"model": "reliable_supply", "instance": instance, "method": method, "options": options}
