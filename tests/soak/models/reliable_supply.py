"""Every objective, with and without capacities and limits, against a plain model and a twin."""

import numpy as np
import pytest

from tests.soak import awkward
from tests.soak.trial import value_of
from tests.solvers.reliable_supply.plain_model import Plain

QUICK = list(range(24))

_OBJECTIVES = ["cost", "distance", "reliability"] * 2
_OBJECTIVES += ["cost", "weighted_distance", "longest_distance", "sites", "coverage"]
_PAIRS = dict.fromkeys(("distance", "transport_cost"), ("sites", "customers"))


def check(trial):
    rng = trial.rng
    instance, forbidden = _instance(rng)
    plain = Plain(_without(instance, forbidden))
    result = _solved(trial, instance, "milp" if rng.random() < 0.15 else "auto")
    match rng.integers(4):
        case 0:
            trial.against_plan(result, plain.best_found())
        case 1:
            twin = _solved(trial, plain.instance)
            trial.against_plan(result, value_of(twin))
            if result["solution"] and not plain.shares(result["solution"])[forbidden].any():
                trial.against_plan(twin, value_of(result))
        case 2:
            twin = awkward.permuted(rng, instance, ("sites", "customers"), _PAIRS)
            trial.twins(result, _solved(trial, twin))
        case 3:
            twin, factor = _in_other_units(rng, instance)
            trial.twins(result, _solved(trial, twin), factor)


def _solved(trial, instance, method="auto"):
    result = trial.solve(instance, method)
    if result["solution"]:
        value = Plain(instance).value_of(result["solution"])
        assert value == pytest.approx(result["objective"], rel=1e-8, abs=1e-300), result["label"]
    return result


def _instance(rng):
    """And the lanes that are written as too dear or too long to use."""
    m, n = awkward.site_count(rng), int(rng.integers(12, 36))
    objective, split = str(rng.choice(_OBJECTIVES)), rng.random() < 0.4
    demand, distance = awkward.quantities(rng, n), awkward.distances(rng, m, n)
    cost = (distance * rng.uniform(0.5, 1.5, (m, n))).round(2) * rng.choice([1, 1, 1e-4])
    fixed = rng.uniform(0.5, 1.5, m) * demand.sum() * rng.choice([0, 1, 5, 5, 1e5])
    capacity = np.full(m, np.nan)
    if rng.random() < 0.5:
        room = max(demand.sum() / rng.uniform(1.5, 4), 0 if split else demand.max())
        capacity = (room * rng.uniform(0.7, 1.5, m)).round(1)
        capacity[rng.random(m) < rng.choice([0, 0.1])] = awkward.big_m(rng)
    fixed[rng.random(m) < rng.choice([0, 0, 0.1])] = awkward.big_m(rng)
    status = rng.choice(["optional", "open", "closed"], m, p=[0.96, 0.01, 0.03])
    sites = awkward.table("S", fixed_cost=fixed.round(2), capacity=capacity, status=status)
    instance = {
        "sites": sites,
        "customers": awkward.table("C", demand=demand, deadline=rng.uniform(0.3, 1, n).round(2)),
        "speed": {"distribution": "uniform", "low": 20, "high": 70},
        "objective": objective,
        "sourcing": "split" if split else "single",
    }
    if objective != "cost" or rng.random() < 0.4:
        instance["max_sites"] = int(rng.integers(2, 8))
    if objective in ("sites", "coverage") or rng.random() < 0.1:
        instance["max_distance"] = int(rng.integers(15, 45) + 25 * (objective != "coverage"))
    forbidden = rng.random((m, n)) < rng.choice([0, 0.1, 0.3])
    (cost if rng.random() < 0.7 else distance)[forbidden] = awkward.big_m(rng)
    instance |= {"distance": awkward.matrix(distance), "transport_cost": awkward.matrix(cost)}
    if rng.random() < 0.4:
        instance |= _limits(rng, Plain(_without(instance, forbidden)))
    return instance, forbidden


def _limits(rng, plain):
    """Near the figures of a plan on a few sites, so that they bind."""
    is_open = np.zeros(len(plain.fixed), dtype=bool)
    is_open[rng.choice(len(is_open), plain.instance.get("max_sites", 4), replace=False)] = True
    score = np.where(plain.usable, plain.lanes["distance"] + 1000 * ~is_open[:, None], np.inf)
    shares = (score.argmin(axis=0) == np.arange(len(is_open))[:, None]) & plain.usable
    figures = plain.figures(shares.any(axis=1), shares)
    limits = {
        "max_cost": figures["cost"] * rng.choice([0.8, 1, 1.1]),
        "max_total_distance": figures["distance"] * rng.choice([0.8, 1, 1.1]),
        "min_reliability": min(figures["reliability"] * rng.choice([0.9, 1, 1.1]), 1),
    }
    names = rng.choice(list(limits), rng.choice([1, 1, 2]), replace=False)
    return {str(name): float(limits[name]) for name in names}


def _without(instance, lanes):
    return instance | {"distance": awkward.matrix(np.where(lanes, np.nan, instance["distance"]))}


def _in_other_units(rng, instance):
    """And how many times as large the objective becomes."""
    money, length, mass = (awkward.unit(rng) for _ in range(3))
    factors = dict.fromkeys(("distance", "deadline", "max_distance", "max_total_distance"), length)
    factors |= {"fixed_cost": money, "max_cost": money, "transport_cost": money / mass}
    factors |= {"demand": mass, "capacity": mass}
    objective = instance["objective"]
    factor = money if objective == "cost" else length if "distance" in objective else 1
    return awkward.in_units(instance, factors), factor
