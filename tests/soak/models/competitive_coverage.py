"""`competitive_coverage` against a plain MILP, the plan's neighbors, and twins."""

import numpy as np

from tests.soak import awkward
from tests.solvers.competitive_coverage.enumeration import in_other_units
from tests.solvers.competitive_coverage.formulation import assert_best_response, plan_by_milp

QUICK = [0, 1, 2, 3]
PAIRS = {
    "distance": ("sites", "customers"),
    "transport_cost": ("sites", "customers"),
    "rival_distance": ("rivals", "customers"),
}


def draw(rng):
    """An instance, and its twin with nothing in place of the big numbers that stand for nothing."""
    sites, customers, rivals = awkward.site_count(rng), rng.integers(15, 60), rng.integers(0, 4)
    whole, to_order = rng.random() < 0.15, rng.random() < 0.6
    demand = awkward.quantities(rng, customers // 3 if whole else customers)
    distance = awkward.distances(rng, sites + rivals, len(demand))
    cost = (distance[:sites] * rng.choice([0.1, 0.3, 0.9])).round(2)
    match rng.integers(5):  # the firm cannot refuse these, so they are not the same as no lane
        case 0:
            cost[:, rng.integers(len(demand))] = rng.choice([200, 1e5, awkward.big_m(rng)])
        case 1:
            cost[rng.random(cost.shape) < 0.03] = rng.choice([200, 1e5, awkward.big_m(rng)])
        case 2:  # a small customer who can cost about as much as all the others earn
            j = np.where(demand > 0, demand, np.inf).argsort()[rng.integers(3)]
            cost[:, j] = round(10 ** rng.uniform(0, 2) * demand.sum() / (demand[j] or 1))
    capacity = max(float(round(demand.sum() / rng.choice([0.5, 3, 8]), rng.integers(0, 3))), 0.7)
    sales = min(capacity, demand.sum() / 3)
    fixed = (rng.uniform(1, 5, sites) * rng.choice([1, 4]) * sales).round(2)
    fixed *= rng.random(sites) > rng.choice([0, 0.5])
    status = rng.choice(["optional", "open", "closed"], sites, p=[0.95, 0.02, 0.03])
    unwanted = (rng.random(sites) < rng.choice([0, 0.2])) & (status == "optional")
    no_lane = rng.random(cost.shape) < rng.choice([0, 0.3])
    unlimited = to_order and capacity > demand.sum()

    def instance(big):
        return {
            "sites": awkward.table(
                "S",
                fixed_cost=np.where(unwanted, big * big, fixed) if big else fixed,
                status=np.where(unwanted & (not big), "closed", status),
            ),
            "distance": awkward.matrix(np.where(no_lane, big or np.nan, distance[:sites])),
            "unit_capacity": big * 1e3 if big and unlimited else capacity,
        }

    common = {
        "rivals": awkward.table("R", price=rng.integers(45, 70, rivals)),
        "customers": awkward.table(
            "C", demand=demand, distance_sensitivity=rng.choice([0.25, 0.5, 1], len(demand))
        ),
        "rival_distance": awkward.matrix(distance[sites:]),
        "transport_cost": awkward.matrix(cost),
        "transport_rate": None,
        "modes": None,
        "price": 50,
        "unit_cost": 15,
        "max_level": 1 if unlimited else int(rng.integers(1, 3)),
        "scale_exponent": 0.7,
        "budget": float(40 * sales) if rng.random() < 0.3 else None,
        "max_sites": int(rng.integers(2, 7)) if rng.random() < 0.3 else None,
        "max_distance": float(rng.choice([25.05, 45.05, 150])),
        "production": "to_order" if to_order else "full_load",
        "choice_rule": str(rng.choice(["banded", "best_offer"])),
        "allocation": "whole" if whole else "split",
    }
    return common | instance(min(awkward.big_m(rng), 1e10)), common | instance(0)


def check(trial):
    rng = trial.rng
    instance, plain = draw(rng)
    result = _solve(trial, instance)
    match rng.integers(3):
        case 0:
            twin, factor = plain, 1.0
        case 1:
            tables = ("sites", "customers", "rivals")
            twin, factor = awkward.permuted(rng, instance, tables, PAIRS), 1.0
        case _:
            volume, money = awkward.unit(rng), 2.0 ** rng.integers(-10, 10)
            twin, factor = in_other_units(plain, volume, money), volume * money
    other = _solve(trial, twin)
    if _is_exact(result) and _is_exact(other):
        trial.twins(result, other, factor)
    if result["outcome"] == "infeasible":
        return
    levels = result["solution"]["plan"]["levels"]
    plans = [levels | {f"S{i}": 1} for i in rng.integers(len(plain["sites"]), size=2)]
    plans += [{site: m for site, m in levels.items() if site != gone} for gone in list(levels)[:2]]
    if instance["allocation"] == "split":
        assert_best_response(instance, result["solution"])
        plans.append(plan_by_milp(plain, seconds=0.1))
    for plan in plans:
        costed = trial.solve(instance, "evaluate", {"levels": plan})
        if costed["outcome"] != "infeasible" and _is_exact(costed):
            trial.against_plan(result, costed["objective"])


def _solve(trial, instance):
    """An unproved packing is never `optimal`, but the search must still close its gap."""
    result = trial.solve(instance, proves=instance["allocation"] == "split")
    if result["outcome"] == "feasible" and not result["stopped_by"] and result["gap"] > 1.001e-4:
        trial.fault("early stop", f"{result['label']} has a gap of {result['gap']}")
    return result


def _is_exact(result):
    return all(warning["code"] != "allocation_unproved" for warning in result["warnings"])
