"""Seeded instances without capacities, and their optima by a formulation of its own."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from tests.solvers.reliable_supply.cases import rows
from tests.solvers.reliable_supply.reference import Reference


def on_a_map(seed, sites=24, customers=40):
    """From positions: on a plane, a grid with ties, a country or the whole globe."""
    rng, count = np.random.default_rng(seed), sites + customers
    kind = ("plane", "grid", "country", "globe")[seed % 4]
    if kind in ("plane", "grid"):
        points = rng.integers(0, 9, (2, count)) if kind == "grid" else rng.random((2, count)) * 8
        unit = 10.0 ** rng.integers(-3, 6)
        axes, extent = dict(zip("xy", (points + 1000) * unit, strict=True)), 8 * unit
    else:
        north, east, extent = (6, 9, 1400) if kind == "country" else (89, 179, 17_000)
        lon = (rng.uniform(-east, east, count) + 355) % 360 - 180
        axes = {"lat": rng.uniform(-north, north, count), "lon": lon}
    site = {axis: values[:sites].tolist() for axis, values in axes.items()}
    customer = {axis: values[sites:].tolist() for axis, values in axes.items()}
    instance = {"detour": float(rng.choice([1, 1.3]))}
    if rng.random() < 0.25:
        instance["max_distance"] = extent * rng.uniform(0.3, 0.7)
    if rng.random() < 0.3:
        site["handling_cost"] = (extent * rng.random(sites) / 8).tolist()
    if rng.random() < 0.3:
        instance |= {"transport_cost": extent, "transport_rate": float(rng.choice([0, 0.5, 2]))}
    return _completed(rng, instance, site, customer, (sites, customers), extent)


def off_the_map(seed, sites=24, customers=40):
    """Distances at random, which leave wide gaps; with missing lanes, or some that cost 1e9."""
    rng, shape = np.random.default_rng(seed), (sites, customers)
    distance = rng.integers(1, 30, shape) if seed % 2 else rng.random(shape) * 30
    odd = rng.random(shape) < rng.choice([0, 0.3, 0.6])
    instance = {"distance": np.where(odd, None if seed % 3 else 1e9, distance).tolist()}
    return _completed(rng, instance, {}, {}, shape, 60)


def _completed(rng, instance, site, customer, shape, extent):
    sites, customers = shape
    demand = [
        np.ones(customers),
        rng.integers(0, 4, customers),
        10 ** rng.uniform(-4, 4, customers),
    ]
    demand = demand[rng.choice(3, p=[0.5, 0.3, 0.2])]
    site["status"] = rng.choice(
        ["optional", "open", "closed"], sites, p=[0.93, 0.02, 0.05]
    ).tolist()
    if rng.random() < 0.5:
        typical = extent * np.median(demand) * rng.choice([0.2, 0.6, 2])
        site["fixed_cost"] = (typical * rng.uniform(0.9, 1.1, sites)).tolist()
    if "fixed_cost" not in site or rng.random() < 0.3:
        instance["max_sites"] = int(rng.integers(2, sites // 2))
    if rng.random() < 0.2:
        instance["min_sites"] = int(rng.integers(1, instance.get("max_sites", sites // 2) + 1))
    tables = rows("S", **site), rows("C", demand=demand.tolist(), **customer)
    instance["objective"] = "distance" if rng.random() < 0.2 else "cost"
    return instance | dict(zip(("sites", "customers"), tables, strict=True))


def optimum(instance):
    """The value of the plain formulation's best plan, or None if there is no plan."""
    reference = Reference(instance)
    (m, n), fixed = reference.usable.shape, reference.fixed * (reference.column == 0)
    cost = np.where(reference.usable, reference.lanes[:, :, reference.column], np.inf)
    site, customer = np.nonzero(reference.usable)
    if len(set(customer)) < n:
        return None
    lanes, ones = m + np.arange(len(site)), np.ones(len(site))
    served = sparse.coo_array((ones, (customer, lanes)), shape=(n, m + len(site)))
    cells = np.tile(lanes - m, 2), np.append(lanes, site)
    rules = [
        LinearConstraint(served, 1, 1),
        LinearConstraint(sparse.coo_array((np.append(ones, -ones), cells)), ub=0),
        LinearConstraint(np.append(np.ones(m), 0 * ones), reference.fewest, reference.most),
    ]
    extra = np.append(fixed, (cost - cost.min(axis=0))[site, customer])
    found = milp(
        extra / (np.median(extra[extra > 0]) if extra.any() else 1) * 1e4,
        integrality=np.arange(len(extra)) < m,
        bounds=(np.append(reference.forced, 0 * ones), np.append(~reference.closed, ones)),
        constraints=rules,
        options={"mip_rel_gap": 0},
    )
    if found.x is None:
        return None
    is_open = found.x[:m] > 0.5
    return fixed[is_open].sum() + cost[is_open].min(axis=0).sum()
