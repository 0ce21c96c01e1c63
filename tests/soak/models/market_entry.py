"""Markets of 10 to 60 facilities, beside the checker's first principles and their twins."""

import numpy as np

from tests.soak import awkward
from tests.soak.trial import value_of
from tests.solvers.market_entry.checker import check_equilibrium
from tests.solvers.market_entry.markets import KINDS, in_units, random_market

QUICK = range(8)

_TABLES = ("plants", "hubs", "retailers", "lanes")


def check(trial):
    rng = trial.rng
    instance, missing = _market(rng)
    result = trial.solve(instance, "exact")
    if value_of(result) is None:
        assert result["outcome"] != "infeasible", "the backbone allows an equilibrium"
        return
    after = result["solution"]["after"]
    check_equilibrium(instance, after)
    # An entrant's profit is a difference, so its error goes by the fixed costs too.
    tolerance = 1e-6 * (1 + result["solution"]["fixed_cost"] / (abs(result["objective"]) or 1))
    goods, price = awkward.unit(rng), awkward.unit(rng) ** 0.3  # it is raised to elasticities
    twin = awkward.permuted(rng, _in_units(instance, goods, price), _TABLES, {})
    trial.twins(result, trial.solve(twin), goods * price, tolerance)
    dear = awkward.big_m(rng)
    if max(row["price"] or 0 for row in after["retailers"] + after["lanes"]) < dear / 1e3:
        forbidden = [lane | {"seller_cost": dear} for lane in missing]
        twin = instance | {"lanes": instance["lanes"] + forbidden}
        trial.twins(result, trial.solve(twin, "exact"), 1, tolerance)
    if not any(plant.get("output_interaction") for plant in instance["plants"]):
        trial.twins(result, trial.solve(_beside_a_giant(rng, instance), "exact"), 1, tolerance)


def _market(rng):
    """Sparse lanes around a backbone of rivals, and as many lanes that it lacks."""
    sites, kind = awkward.site_count(rng), KINDS[rng.integers(len(KINDS))]
    plants, retailers = int(rng.integers(4, sites // 2 + 1)), int(rng.integers(3, 9))
    seed = int(rng.integers(2**32))
    instance = random_market(seed, kind, plants, sites - plants, retailers, 2, 1)["instance"]
    instance["min_return_rate"] = min(instance["min_return_rate"], 0.45)
    interaction = float(rng.choice([0, 2 / plants]))
    for plant in instance["plants"]:
        plant["output_interaction"] = interaction * plant.get("output_interaction", 0)
    certain, sizes = rng.choice([0, 0.5, 1]), awkward.quantities(rng, retailers)
    for row, size in zip(instance["retailers"], sizes / np.median(sizes[sizes > 0]), strict=True):
        demand = row["demand"]
        demand["spread"] *= bool(rng.random() >= certain)
        if demand["curve"] == "linear":
            demand["intercept"], demand["slope"] = size * 10, demand["slope"] * (size or 1)
        else:
            demand["scale"] *= size or 1
            row["shortage_cost"] = 0
    ends = [("P0", "H0"), *(("H0", row["id"]) for row in instance["retailers"])]
    ends += [pair[::-1] for pair in ends]
    others = [lane for lane in instance["lanes"] if (lane["from"], lane["to"]) not in ends]
    others = [others[index] for index in rng.permutation(len(others))]
    cost = {"linear": 2, "quadratic": 0.5}
    backbone = [{"from": start, "to": end, "seller_cost": dict(cost)} for start, end in ends]
    return instance | {"lanes": backbone + others[: 6 * sites]}, others[6 * sites : 12 * sites]


def _in_units(instance, goods, price):
    return in_units({"instance": instance}, goods, price)["instance"]


def _beside_a_giant(rng, instance):
    """With a separate market of rivals whose quantities are nine orders larger."""
    giant = random_market(int(rng.integers(2**32)), "linear", 2, 2, 2)["instance"]
    giant = _in_units(giant, 1e9, 1)
    for row in giant["retailers"]:
        row["shortage_cost"] = 0
    return instance | {
        table: instance[table]
        + [
            row | {k: f"Giant {row[k]}" for k in ("id", "from", "to") if k in row}
            for row in giant[table]
        ]
        for table in _TABLES
    }
