"""Small random instances, and their answers by enumeration and a general LP solver."""

import itertools

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import LinearConstraint, linprog, milp

FORMS = ["must_collect", "penalty", "service_target"]


def request_for(instance):
    return {"model": "stochastic_recovery", "instance": instance}


def random_instance(seed, form, sources=4, centers=3, plants=2, scenarios=3):
    """The seed also picks the tiers, lanes, statuses, weights and whether costs tie."""
    rng = np.random.default_rng(seed)
    plants *= rng.random() < 0.7
    missing, rate = rng.choice([0, 0.25]), float(rng.choice([1, 0.65, 0.3])) if plants else 1
    digits = int(rng.choice([0, 3]))

    def number(low, high):
        return round(float(rng.uniform(low, high)), digits)

    def sites(prefix, count, volume):
        return [
            {"id": f"{prefix}{index}", "fixed_cost": number(0, 60)}
            | (
                {"capacity": number(volume / count, 4 * volume / count)}
                if rng.random() < 0.85
                else {}
            )
            | {"status": str(rng.choice(["optional", "open", "closed"], p=[0.84, 0.08, 0.08]))}
            for index in range(count)
        ]

    def costs(rows, columns):
        return [
            [None if rng.random() < missing else number(0, 6) for _ in range(columns)]
            for _ in range(rows)
        ]

    def varied(rows, field):
        return {
            row["id"]: number(0.4 * row[field], 1.6 * row[field]) * (rng.random() > 0.04)
            for row in rows
            if field in row and rng.random() < 0.8
        }

    instance = {
        "sources": [{"id": f"S{index}", "supply": number(2, 18)} for index in range(sources)],
        "centers": sites("C", centers, 10 * sources),
        "plants": sites("P", plants, 10 * sources * rate),
        "collection_cost": costs(sources, centers),
        "recovery_rate": rate,
    }
    if plants:
        instance["transfer_cost"] = costs(centers, plants)
    chances = rng.dirichlet(np.ones(scenarios)) if rng.random() < 0.5 else None
    instance["scenarios"] = [
        {
            "supply": varied(instance["sources"], "supply"),
            "center_capacity": varied(instance["centers"], "capacity"),
            "plant_capacity": varied(instance["plants"], "capacity"),
        }
        | ({} if chances is None else {"probability": float(chances[index])})
        for index in range(scenarios)
    ]
    if form != "must_collect":
        instance["uncollected_penalty"] = number(3, 25 if form == "penalty" else 8)
    if form == "service_target":
        instance["min_service_probability"] = float(rng.choice([0.3, 0.5, 2 / 3, 0.8, 1]))
    return instance


def plans(instance):
    """Every plan that obeys the statuses."""

    def subsets(sites):
        choices = {"optional": (0, 1), "open": (1,), "closed": (0,)}
        for bits in itertools.product(*(choices[s.get("status", "optional")] for s in sites)):
            yield [site["id"] for site, bit in zip(sites, bits, strict=True) if bit]

    for centers, plants in itertools.product(
        *map(subsets, (instance["centers"], instance["plants"]))
    ):
        yield {"centers": centers, "plants": plants}


def cost_of(instance, plan):
    """Infinite if the plan breaks a limit."""
    target = instance.get("min_service_probability")
    if target and service_probability(instance, plan) < target - 1e-9:
        return np.inf
    sites = instance["centers"] + instance["plants"]
    cost = sum(s["fixed_cost"] for s in sites if s["id"] in plan["centers"] + plan["plants"])
    for weight, scenario in _weighted(instance):
        if cost < np.inf:
            penalty = instance.get("uncollected_penalty")
            cost += weight * _operating_cost(instance, plan, scenario, penalty)
    return cost


def service_probability(instance, plan):
    served = (
        w for w, s in _weighted(instance) if _operating_cost(instance, plan, s, None) < np.inf
    )
    return sum(served)


def optimum(instance):
    return min(cost_of(instance, plan) for plan in plans(instance))


def _weighted(instance):
    scenarios = instance["scenarios"]
    return [(s.get("probability", 1 / len(scenarios)), s) for s in scenarios]


def plain_milp(instance):
    """The best plan by one general model, if it has one. It knows no service target."""
    sites, penalty = instance["centers"] + instance["plants"], instance.get("uncollected_penalty")
    weights, scenarios = zip(*_weighted(instance), strict=True)
    stages = [_second_stage(instance, scenario, penalty) for scenario in scenarios]
    costs, inflows, rooms, balances, supplies = zip(*stages, strict=True)
    costs = np.concatenate([weight * own for weight, own in zip(weights, costs, strict=True)])
    gates = np.hstack([-np.vstack(list(map(np.diag, rooms))), block_diag(*inflows)])
    balance, supply = np.pad(block_diag(*balances), ((0, 0), (len(sites), 0))), np.hstack(supplies)
    status = np.array([site.get("status") for site in sites])
    solved = milp(
        np.r_[[site["fixed_cost"] for site in sites], np.nan_to_num(costs)],
        integrality=np.arange(gates.shape[1]) < len(sites),
        bounds=(
            np.r_[status == "open", np.zeros(len(costs))],
            np.r_[status != "closed", np.where(np.isnan(costs), 0, np.inf)],
        ),
        constraints=[LinearConstraint(gates, ub=0), LinearConstraint(balance, supply, supply)],
    )
    if not solved.success:
        return None
    opened = {site["id"] for site, level in zip(sites, solved.x, strict=False) if level > 0.5}
    return {t: [s["id"] for s in instance[t] if s["id"] in opened] for t in ("centers", "plants")}


def _operating_cost(instance, plan, scenario, penalty):
    costs, inflow, room, balance, supply = _second_stage(instance, scenario, penalty)
    is_open = [s["id"] in plan[table] for table in ("centers", "plants") for s in instance[table]]
    bounds = [(0, 0 if np.isnan(cost) else None) for cost in costs]
    solved = linprog(np.nan_to_num(costs), inflow, room * is_open, balance, supply, bounds)
    return solved.fun if solved.success else np.inf


def _second_stage(instance, scenario, penalty):
    """The paper's. The variables are u, then v, then what is left behind."""
    m, n, p = (len(instance[table]) for table in ("sources", "centers", "plants"))
    costs = np.concatenate(
        [
            np.array(instance["collection_cost"], dtype=float).ravel(),
            np.array(instance.get("transfer_cost", []), dtype=float).ravel(),
            np.array([penalty] * m, dtype=float),
        ]
    )
    u, v, left = np.split(np.eye(len(costs)), [m * n, m * n + n * p])
    u, v = u.reshape(m, n, len(costs)), v.reshape(n, p, len(costs))
    supply = [scenario["supply"].get(s["id"], s["supply"]) for s in instance["sources"]]
    room = [
        scenario[field].get(s["id"], s.get("capacity", sum(supply)))
        for table, field in (("centers", "center_capacity"), ("plants", "plant_capacity"))
        for s in instance[table]
    ]
    onward = (v.sum(axis=1) - instance["recovery_rate"] * u.sum(axis=0))[: n if p else 0]
    inflow, balance = np.vstack([u.sum(axis=0), v.sum(axis=0)]), [u.sum(axis=1) + left, onward]
    return costs, inflow, np.array(room), np.vstack(balance), supply + [0] * len(onward)
