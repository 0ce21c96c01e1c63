"""Networks with a random mix of features, beside an independent formulation and their twins."""

import copy

import numpy as np

from tests.soak import awkward
from tests.soak.trial import value_of
from tests.solvers.network_design import networks, oracle

QUICK = list(range(12))

_MONEY = ("fixed_cost", "handling_cost", "unit_cost", "rate", "unserved_cost")
_GOODS = ("capacity", "min_load", "quantity", "fixed_cost")


def check(trial):
    rng = trial.rng
    features, kind = networks.some_features(rng), rng.integers(4)
    # The independent formulation is slow, and cannot be trusted with figures far apart.
    small = kind < 2 or "single" in features
    stores = int(rng.integers(3, 7)) if small else awkward.site_count(rng) // 2
    quantities = None if kind == 0 else _decimals if kind == 1 else awkward.quantities
    data = networks.network(rng, features, stores, 2 * stores, quantities)
    result = _solved(trial, data)
    if kind < 2:
        trial.against_optimum(result, oracle.optimum(data))
    elif small or stores <= 6:
        trial.twins(result, _solved(trial, data, "milp"))
    if value_of(result) is not None:
        again = trial.solve(data, "evaluate", result["solution"]["plan"])
        assert again["outcome"] == "feasible", again["reasons"]
        assert abs(again["objective"] - result["objective"]) <= 1e-7 * result["objective"]
    match rng.integers(4):
        case 0:
            tables = [name for name, rows in data.items() if isinstance(rows, list)]
            trial.twins(result, _solved(trial, awkward.permuted(rng, data, tables, {})))
        case 1:
            factor = awkward.unit(rng)
            twin = awkward.in_units(data, dict.fromkeys(_MONEY, factor))
            trial.twins(result, _solved(trial, twin), factor)
        case 2:
            factor = awkward.unit(rng)
            twin = awkward.in_units(data, dict.fromkeys(_GOODS, factor))
            twin["customers"] = awkward.in_units(twin["customers"], {"demand": factor})
            trial.twins(result, _solved(trial, twin), factor)
        case _:
            _with_big_ms(trial, data, result)


def _solved(trial, data, method="auto"):
    result = trial.solve(data, method, gap=1e-6)
    if value_of(result) is not None:
        oracle.audit(data, result["solution"])
    return result


def _decimals(rng, count):
    return np.append(0.1, rng.choice([0, 0.1, 0.2, 0.3, 0.7, 1.1, 2.2, 3.3], count - 1))


def _with_big_ms(trial, data, result):
    """Capacities that are "unlimited", and lanes and shortages that are "forbidden"."""
    twin, big = copy.deepcopy(data), awkward.big_m(trial.rng)
    for site in twin["sites"]:
        site.setdefault("capacity", 1e15)
    twin.setdefault("unserved_cost", big)
    if "plant" in {site["group"] for site in twin["sites"]}:
        twin["lanes"].append({"from": "p0", "to": "c1", "unit_cost": big})
        if any(row["from"] == "plant" and row["to"] == "customers" for row in data["lanes"]):
            twin["lanes"].pop()
    other = _solved(trial, twin)
    trial.against_plan(other, value_of(result))
    # A scenario of probability 0 must be served, but no price forbids anything in it.
    priced = all(row.get("probability") != 0 for row in data.get("scenarios", []))
    if priced and value_of(other) is not None and value_of(other) < 1e-6 * big:
        trial.against_plan(result, value_of(other))
