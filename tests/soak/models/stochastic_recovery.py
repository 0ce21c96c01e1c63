"""Recovery networks of 10 to 60 sites, beside a plain MILP and their twins."""

import numpy as np

from tests.soak import awkward
from tests.soak.trial import value_of
from tests.solvers.stochastic_recovery import oracle

QUICK = range(8)

_PAIRS = {"collection_cost": ("sources", "centers"), "transfer_cost": ("centers", "plants")}
_GOODS = ("supply", "capacity", "center_capacity", "plant_capacity")
_SMALL = 150  # lanes × scenarios, up to which a general solver is quick


def check(trial):
    rng, instance = trial.rng, _network(trial.rng)
    result = trial.solve(instance, "exact", gap=1e-7)
    _beside_other_formulations(trial, instance, result)
    _with_big_numbers(trial, instance, result)
    money, goods = awkward.unit(rng), awkward.unit(rng)
    factors = dict.fromkeys(_GOODS, goods) | {"fixed_cost": money}
    factors |= dict.fromkeys((*_PAIRS, "uncollected_penalty"), money / goods)
    twin = awkward.permuted(rng, instance, ("sources", "centers", "plants"), _PAIRS)
    trial.twins(result, trial.solve(awkward.in_units(twin, factors), gap=1e-7), money)
    if rng.random() < 0.15:
        _sampled(trial, instance)


def _network(rng):
    sites, sources = awkward.site_count(rng), int(rng.integers(4, 13))
    plants = int(rng.choice([0, 2, sites // 4]))
    centers, rate = sites - plants, float(rng.choice([1, 0.5])) if plants else 1
    supply, missing = awkward.quantities(rng, sources), rng.choice([0, 0.2, 0.5])
    price = 10.0 ** rng.choice([0, 0, -4, 4])

    def table(prefix, count, volume):
        """Some capacities are exactly a sum of supplies, which leaves flows no slack."""
        capacity = (volume * rng.uniform(0.15, 0.7, count)).round(2)
        exact = (rng.random((count, sources)) < 0.4) @ supply * volume / supply.sum()
        kind = rng.choice(4, count, p=[0.6, 0.25, 0.1, 0.05])
        return awkward.table(
            prefix,
            capacity=np.choose(kind, [capacity, exact.round(3), np.nan, 0]),
            fixed_cost=price * supply.sum() * rng.uniform(1, 8, count).round(1),
            status=rng.choice(["optional", "open", "closed"], count, p=[0.94, 0.03, 0.03]),
        )

    def lanes(rows, columns):
        costs = awkward.distances(rng, rows, columns)
        return awkward.matrix(np.where(rng.random(costs.shape) < missing, np.nan, costs))

    def varied(rows, field, factors):
        chosen = (row for row in rows if field in row and rng.random() < 0.3)
        return {row["id"]: row[field] * float(rng.choice(factors)) for row in chosen}

    instance = {
        "sources": awkward.table("S", supply=supply),
        "centers": table("C", centers, supply.sum()),
        "plants": table("P", plants, 2 * rate * supply.sum()),
        "collection_cost": lanes(sources, centers),
        "recovery_rate": rate,
    } | ({"transfer_cost": lanes(centers, plants)} if plants else {})
    instance["scenarios"] = [
        {
            "probability": chance,
            "supply": varied(instance["sources"], "supply", [0, 0.5, 1.5]),
            "center_capacity": varied(instance["centers"], "capacity", [0, 1, 1]),
            "plant_capacity": varied(instance["plants"], "capacity", [0.5, 1]),
        }
        for chance in ([1], [0.5, 0.5], [0.7, 0.299999, 1e-6])[rng.integers(3)]
    ]
    form = rng.choice(["must_collect", "penalty", "service_target"])
    if form != "must_collect":
        instance["uncollected_penalty"] = float(rng.choice([60, 300, 1e6, awkward.big_m(rng)]))
    return instance | ({"min_service_probability": 0.6} if form == "service_target" else {})


def _beside_other_formulations(trial, instance, result):
    """SciPy's tolerances are absolute, so it judges only data of ordinary sizes."""
    supplies = [row["supply"] for row in instance["sources"]]
    plain = max(supplies) < 1e4 and instance.get("uncollected_penalty", 0) <= 1e6
    if plain and value_of(result) is not None:
        cost = oracle.cost_of(instance, result["solution"]["plan"])
        assert np.isclose(result["objective"], cost, 1e-6), f"the plan's flows cost {cost}"
    if len(supplies) * len(instance["centers"]) * len(instance["scenarios"]) > _SMALL:
        return
    trial.twins(result, trial.solve(instance, "milp", gap=1e-7))
    if plain and (plan := oracle.plain_milp(instance)):
        trial.against_plan(result, value_of(trial.solve(instance, "evaluate", plan)))


def _with_big_numbers(trial, instance, result):
    """A forbidden lane is still a lane: it may pay, or make the network able to collect."""
    dear, ample = awkward.big_m(trial.rng), 1e15
    twin = instance | {
        field: [[dear if cost is None else cost for cost in row] for row in instance[field]]
        for field in _PAIRS
        if field in instance
    }
    twin |= {t: [{"capacity": ample} | row for row in instance[t]] for t in ("centers", "plants")}
    other, value = trial.solve(twin, gap=1e-7), value_of(result)
    trial.against_plan(other, value)
    least_use = 1e-3 * min(scenario["probability"] for scenario in instance["scenarios"])
    unused = instance.get("uncollected_penalty", np.inf) < dear or least_use * dear > (
        value or dear
    )
    if unused and "min_service_probability" not in instance:
        trial.twins(result, other)


def _sampled(trial, instance):
    """Two uncertain supplies and two outages, as a law and as its sixteen scenarios."""
    instance = {
        k: v for k, v in instance.items() if k not in ("scenarios", "min_service_probability")
    }
    instance.setdefault("uncollected_penalty", 1e4)
    drawn = instance | {t: [dict(row) for row in instance[t]] for t in ("sources", "centers")}
    scenarios = [{"probability": 1.0, "supply": {}, "center_capacity": {}}]
    for table, field, listed, factor in (
        ("sources", "supply", "supply", 3),
        ("centers", "capacity", "center_capacity", 0),
    ):
        for row in [row for row in drawn[table] if field in row][:2]:
            outcomes = {"values": [row[field], factor * row[field]], "weights": [0.998, 0.002]}
            row[field] = {"distribution": "empirical"} | outcomes
            scenarios = [
                one
                | {"probability": one["probability"] * chance, listed: one[listed] | {row["id"]: v}}
                for one in scenarios
                for v, chance in zip(*outcomes.values(), strict=True)
            ]
    trial.twins(trial.solve(drawn), trial.solve(instance | {"scenarios": scenarios}))
