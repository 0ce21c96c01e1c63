"""Seeded random instances that mix every field, and the checks of a result against them."""

import numpy as np
import pytest

from tests.solvers.reliable_supply.reference import FIGURES, LIMITS, SIGNS, Reference

MODEL = "reliable_supply"


def request(instance=None, **fields):
    return {"model": MODEL, "instance": (instance or {}) | fields}


def rows(prefix, **columns):
    """A table from its columns, with ids such as S1, S2. None leaves a cell out."""
    return [
        {"id": f"{prefix}{number}"}
        | {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        for number, cells in enumerate(zip(*columns.values(), strict=True), 1)
    ]


def codes(notices):
    return [notice["code"] for notice in notices]


def _uncertain(rng, mean):
    kinds = [
        {"distribution": "normal", "mean": mean, "sd": mean / 4},
        {"distribution": "lognormal", "mean": mean, "sd": mean / 3},
        {"distribution": "uniform", "low": mean / 2, "high": 1.5 * mean},
        {"distribution": "triangular", "low": mean / 2, "mode": mean, "high": 2 * mean},
        {"distribution": "poisson", "mean": mean},
        {"distribution": "empirical", "values": [0, mean, 2 * mean]},
    ]
    return kinds[rng.integers(6)] if mean and rng.random() < 0.7 else mean


def random_instance(seed, sites, customers, split=None):
    """A third have only a few small whole numbers, so that ties and zeros abound."""
    rng = np.random.default_rng([seed, sites, customers])
    coarse, shape = rng.random() < 1 / 3, (sites, customers)

    def chance(probability):
        return rng.random() < probability

    def numbers(top, size):
        return (rng.integers(0, 5, size) * top / 4 if coarse else rng.random(size) * top).tolist()

    def pairs(top):
        lacking = rng.random(shape) < rng.choice([0, 0, 0.1, 0.3])
        matrix = np.where(lacking, None, numbers(top, shape)).tolist()
        if chance(0.5):
            return matrix
        return {
            f"S{i}": {f"C{j}": cell for j, cell in enumerate(row, 1) if cell is not None}
            for i, row in enumerate(matrix, 1)
        }

    demand = numbers(20, customers)
    statuses = rng.choice(["optional", "open", "closed"], sites, p=[0.88, 0.06, 0.06])
    site = {"status": statuses.tolist()}
    customer = {"demand": [_uncertain(rng, d) for d in demand] if chance(0.5) else demand}
    instance = {"objective": str(rng.choice(["cost", "cost", "distance"]))}
    if chance(0.75):
        site["fixed_cost"] = numbers(rng.choice([200, 2000]), sites)
    if chance(0.3):
        site["handling_cost"] = numbers(12, sites)
    if chance(0.6):
        top = np.ceil(sum(demand) * rng.choice([2.5, 4, 8]) / max(sites, 4) / 4) * 4
        site["capacity"] = [None if chance(0.1) else c + top / 4 for c in numbers(top, sites)]
    if chance(0.3):
        site |= {axis: numbers(80, sites) for axis in "xy"}
        customer |= {axis: numbers(80, customers) for axis in "xy"}
        instance["detour"] = 1.25
    else:
        instance["distance"] = pairs(100)
    for name, top in (("transport_cost", 40), ("transport_rate", 2)):
        if chance(0.4):
            instance[name] = pairs(top) if chance(0.7) else numbers(top, 1)[0]
    if chance(0.6):
        customer["deadline"] = [0.5 + time for time in numbers(2, customers)]
        speeds = [[_uncertain(rng, 10 + s) for s in row] for row in numbers(60, shape)]
        instance["speed"] = speeds if chance(0.3) and sites * customers < 100 else speeds[0][0]
        instance["objective"] = "reliability" if chance(0.35) else instance["objective"]
    if chance(0.5):
        instance["max_sites"] = int(rng.integers(1 + sites // 5, sites + 1))
    if chance(0.25):
        instance["min_sites"] = int(rng.integers(0, instance.get("max_sites", sites) + 1))
    if chance(0.2):
        instance["max_distance"] = 75
    if chance(0.3) if split is None else split:
        instance["sourcing"] = "split"
    elif chance(0.5):
        instance["capacity_confidence"] = float(rng.choice([0.8, 0.95, 0.999]))
    instance |= {"sites": rows("S", **site), "customers": rows("C", **customer)}
    return instance | _limits(rng, instance) if chance(0.5) else instance


def _limits(rng, instance):
    """At or near the figures of a fairly good plan, so that they bind."""
    reference = Reference(instance)
    lanes = np.nan_to_num(reference.lanes)
    score = lanes / np.maximum(np.abs(lanes).max(axis=(0, 1)), 1e-9) @ rng.random(3)
    score += (rng.random(len(score)) < 0.4)[:, None] + 10 * ~reference.usable
    shares = score.argmin(axis=0) == np.arange(len(score))[:, None]
    losses = reference.losses(shares.any(axis=1) | reference.forced, shares)
    values = np.abs(losses) * rng.choice([1, 1, 0.97, 1.05, 1.3], 3) ** SIGNS
    values[2] = min(values[2], 1)
    names = LIMITS[: 2 + ("speed" in instance)]
    return {name: v for name, v in zip(names, values.tolist(), strict=False) if rng.random() < 0.6}


def losses_of(point):
    return np.array([point[figure] or 0 for figure in FIGURES]) * SIGNS


def arrays(reference, point):
    """The open sites, and each lane's share of its customer."""
    shares = np.zeros(reference.usable.shape)
    for customer, site in point["plan"].get("assignments", {}).items():
        shares[reference.sites.index(site), reference.customers.index(customer)] = 1
    for flow in point["flows"] if reference.split else ():
        i, j = reference.sites.index(flow["from"]), reference.customers.index(flow["to"])
        shares[i, j] = flow["quantity"] / reference.demand[j] if reference.demand[j] else np.nan
    return np.isin(reference.sites, point["plan"]["sites"]), shares


def check_plan(reference, point):
    is_open, shares = arrays(reference, point)
    if np.isnan(shares).any():  # the flows do not tell how a demand of 0 is split
        assert reference.within_limits(losses_of(point))
        return
    assert reference.allows(is_open, shares)
    assert losses_of(point) == pytest.approx(reference.losses(is_open, shares), rel=1e-9, abs=1e-12)


def check_optimal(reference, result, best):
    if best is None:
        assert (result["outcome"], result["solution"]) == ("infeasible", None)
        return
    assert result["outcome"] == "optimal"
    assert result["objective"] == pytest.approx(best, rel=1e-6, abs=1e-9)
    assert SIGNS[reference.column] * (result["bound"] - best) <= 1e-7 * best + 1e-9
    check_plan(reference, result["solution"])


def check_frontier(reference, result):
    """Against every assignment. Points a millionth of a figure apart count as one."""
    expected = reference.frontier()
    if not len(expected):
        assert result["outcome"] == "infeasible"
        return
    solution = result["solution"]
    listed = np.array([losses_of(point) for point in solution["frontier"]])
    near = 1e-5 * np.abs(expected).max(axis=0)
    for point in solution["frontier"]:
        check_plan(reference, point)
        assert (np.abs(expected - losses_of(point)) <= near).all(axis=1).any()
    assert (listed.min(axis=0) <= expected.min(axis=0) + near).all()
    if solution["frontier_complete"]:
        assert all((listed <= losses + near).all(axis=1).any() for losses in expected)
    else:
        assert len(listed) < len(expected)
    check_optimal(reference, result, abs(expected[:, reference.column].min()))
