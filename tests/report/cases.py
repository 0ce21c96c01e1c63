"""Results with their instances, for reports."""

import numpy as np

from tests.support.solving import solve

# Latitude and longitude of towns around which customers gather.
_TOWNS = [(52.5, 13.4), (48.9, 2.4), (45.5, 9.2), (50.1, 8.7), (48.2, 16.4), (52.2, 21.0)]
_TOWNS += [(45.8, 4.8), (47.5, 19.0), (50.1, 14.4), (48.1, 11.6), (44.8, 20.5), (51.0, 5.5)]


def many_customers(count, positions="latlon", sites=25):
    """A given plan of `reliable_supply`, costed: each customer goes to its nearest depot."""
    random = np.random.default_rng(0)
    points = random.choice(_TOWNS, count) + random.normal(0, (0.8, 1.3), (count, 2))
    axes = {"latlon": ("lat", "lon"), "xy": ("y", "x"), None: ("y", "x")}[positions]
    rows = [dict(zip(axes, point, strict=True)) for point in points.round(4).tolist()]
    instance = {
        "sites": [{"id": f"Depot {i}", "fixed_cost": 1e5} | rows[i] for i in range(sites)],
        "customers": [{"id": f"C{j}", "demand": 1 + j % 40} | row for j, row in enumerate(rows)],
    }
    nearest = np.linalg.norm(points[:, None] - points[:sites], axis=2).argmin(axis=1)
    plan = {
        "sites": [site["id"] for site in instance["sites"]],
        "assignments": {f"C{j}": f"Depot {i}" for j, i in enumerate(nearest)},
    }
    result = solve({"model": "reliable_supply", "instance": instance}, "evaluate", plan)
    if positions is None:
        for row in (*instance["sites"], *instance["customers"]):
            del row["x"], row["y"]
    return result, instance


def depots_at(*places, **fields):
    """A request with a depot at the first (name, lat, lon) and a customer at each."""
    rows = [{"id": name, "lat": lat, "lon": lon} for name, lat, lon in places]
    instance = {"sites": rows[:1], "customers": [row | {"demand": 10} for row in rows], **fields}
    return {"model": "reliable_supply", "instance": instance}


PACIFIC = depots_at(
    ("Suva", -18.1, 178.4),
    ("Apia", -13.8, -171.8),
    ("Auckland", -36.8, 174.8),
    ("Sydney", -33.9, 151.2),
)
