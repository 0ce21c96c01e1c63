"""Requests, and slow answers that share no code with the solver."""

import itertools

import numpy as np
from scipy.optimize import minimize

from tests.support.solving import solve

RADIUS = 6371.0088
PLANE, SPHERE = ("x", "y"), ("lat", "lon")


def request(points, quantities=None, axes=PLANE, **fields):
    customers = [
        {"id": f"C{i}", axes[0]: float(a), axes[1]: float(b)} for i, (a, b) in enumerate(points)
    ]
    if quantities is not None:
        for customer, quantity in zip(customers, quantities, strict=True):
            customer["quantity"] = np.asarray(quantity, dtype=float).tolist()
    count = {} if "facilities" in fields else {"facility_count": 1}
    return {"model": "interval_location", "instance": {"customers": customers} | count | fields}


def within(box, axes=PLANE, name="F"):
    """A facility whose region is [[low, high], [low, high]], or anywhere for None."""
    if box is None:
        return {"id": name}
    return {"id": name, "region": dict(zip(axes, np.asarray(box, float).tolist(), strict=True))}


def plan(axes=PLANE, **sites):
    return {"facilities": [{"id": k} | dict(zip(axes, at, strict=True)) for k, at in sites.items()]}


def only_facility(*given, **fields):
    (facility,) = solve(request(*given, **fields))["solution"]["facilities"]
    return facility


def codes(notices):
    """Without the warnings about odd positions, which random points get."""
    return {
        n["code"]: n["ids"] for n in notices if n["code"] not in ("far_position", "maybe_degrees")
    }


def distances(sites, points, axes):
    """Sites × points, on the sphere by Vincenty's formula."""
    a, b = np.asarray(sites, float).reshape(-1, 1, 2), np.asarray(points, float)[None]
    if axes == PLANE:
        return np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])
    p, q, turn = np.radians(a[..., 0]), np.radians(b[..., 0]), np.radians(a[..., 1] - b[..., 1])
    north = np.cos(p) * np.sin(q) - np.sin(p) * np.cos(q) * np.cos(turn)
    ahead = np.sin(p) * np.sin(q) + np.cos(p) * np.cos(q) * np.cos(turn)
    return RADIUS * np.arctan2(np.hypot(np.cos(q) * np.sin(turn), north), ahead)


def best_site(points, weights, axes=PLANE, box=None):
    """The site and its cost, by a grid and every customer, the best few polished by simplex."""
    points = np.asarray(points, float)
    if box is None:
        sides = np.array([points.min(0), points.max(0)]).T
        sides = sides if axes == PLANE else np.array([[-90.0, 90], [-360, 360]])
    else:
        sides = np.array(box, float)
        sides[1, 1] += 360 * (sides[1, 1] < sides[1, 0])
    turns = [points + np.array([0, 360 * k]) for k in (range(2) if axes == SPHERE else [0])]
    grid = itertools.product(*(np.linspace(*side, 31) for side in sides))
    starts = np.unique(np.clip(np.vstack([list(grid), *turns]), *sides.T), axis=0)

    def cost(sites):
        return distances(np.clip(sites, *sides.T), points, axes) @ weights

    size = np.ptp(points, axis=0).max() / 20 + 1e-6
    found = []
    for start in starts[np.argsort(cost(starts))[:3]]:
        inward = np.where(start > sides.mean(axis=1), -size, size)
        options = {"initial_simplex": [start, *(start + np.diag(inward))], "xatol": 1e-7}
        found.append(minimize(lambda at: cost(at)[0], start, method="Nelder-Mead", options=options))
    best = min(found, key=lambda result: result.fun)
    return np.clip(best.x, *sides.T), best.fun


def best_plan_cost(points, weights, axes, boxes):
    """Over every assignment. `weights` is facilities × customers, infinite where there is none."""
    points, count = np.asarray(points), len(points)
    cost = {}
    for k, chosen in itertools.product(range(len(boxes)), itertools.product((0, 1), repeat=count)):
        own = np.array(chosen, bool)
        if not own.any() or np.isinf(weights[k, own]).any():
            cost[k, chosen] = weights[k, own].sum()
        else:
            cost[k, chosen] = best_site(points[own], weights[k, own], axes, boxes[k])[1]
    return min(
        sum(cost[k, tuple(int(o == k) for o in owners)] for k in range(len(boxes)))
        for owners in itertools.product(range(len(boxes)), repeat=count)
    )


def holds(facility, site, axes, slack=0.0):
    (low, high), (west, east) = (facility[f"{axis}_range"] for axis in axes)
    if not low - slack <= site[0] <= high + slack:
        return False
    if axes == PLANE:
        return west - slack <= site[1] <= east + slack
    width = east - west + 360 * (east < west)
    return (site[1] - west + slack) % 360 <= width + 2 * slack or abs(site[0]) > 90 - slack


def random_case(rng, axes, count):
    """Points, and a region for half of the cases; on the sphere often across the date line."""
    if axes == PLANE:
        center, size = rng.normal(0, 100, 2), 10.0
    else:
        center, size = np.array([rng.uniform(-60, 60), rng.choice([180, 175, 20])]), 12.0
    points = center + size * rng.uniform(-1, 1, (count, 2))
    box = np.sort(center[:, None] + 1.5 * size * rng.uniform(-1, 1, (2, 2)), axis=1)
    if axes == SPHERE:
        points[:, 1], box[1] = (points[:, 1] + 180) % 360 - 180, (box[1] + 180) % 360 - 180
    return points, box if rng.random() < 0.5 else None
