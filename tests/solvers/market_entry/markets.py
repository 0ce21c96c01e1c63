"""Markets to test on, most of them seeded and random, and two ways to read results."""

import copy

import numpy as np

KINDS = ("mixed", "sparse", "linear", "binding", "no_returns", "glutted", "uneven", "free")


def by_id(market):
    return {row["id"]: row for table in ("plants", "hubs", "retailers") for row in market[table]}


def codes(result, kind="warnings"):
    return [notice["code"] for notice in result[kind]]


def chain(production_cost=5, **retailer):
    """A request with one plant, one hub and one retailer, which gets these fields."""
    instance = {
        "plants": [{"id": "P", "production_cost": production_cost}],
        "hubs": [{"id": "H"}],
        "retailers": [{"id": "R", "demand": {"curve": "reciprocal", "scale": 100}} | retailer],
        "lanes": [{"from": "P", "to": "H"}, {"from": "H", "to": "R"}],
    }
    return {"model": "market_entry", "instance": instance}


def random_market(seed, kind="mixed", plants=4, hubs=4, retailers=6, candidates=0, choose=0):
    """A request. The last `candidates` plants and hubs are the entrant's."""
    draw = _Draw(seed, kind)
    tables = {
        "plants": [draw.plant(f"P{i}", i >= plants - candidates) for i in range(plants)],
        "hubs": [draw.hub(f"H{i}", i >= hubs - candidates) for i in range(hubs)],
        "retailers": [draw.retailer(f"R{i}") for i in range(retailers)],
    }
    rate = {"binding": draw.between(0.4, 0.74), "no_returns": 0}.get(kind, draw.between(0, 0.5))
    rules = {
        "remanufacturing_yield": draw.between(0.1, 1),
        "min_return_rate": draw.perhaps(rate, 0.7) if kind != "binding" else rate,
        "return_processing_cost": draw.amount(20 if kind == "binding" else 1),
        "new_plants": choose,
        "new_hubs": choose,
    }
    lanes = draw.lanes(*([row["id"] for row in rows] for rows in tables.values()))
    return {"model": "market_entry", "instance": tables | {"lanes": lanes} | rules}


class _Draw:
    def __init__(self, seed, kind):
        self.rng, self.kind = np.random.default_rng([seed, KINDS.index(kind)]), kind

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def perhaps(self, value, chance):
        return value if self.rng.random() < chance else 0

    def size(self, usual):
        decades = 2.5 if self.kind == "uneven" else 0.5
        return usual * 10 ** self.between(-decades, decades)

    def amount(self, usual):
        """In a `free` market most things cost nothing, and the rest tie."""
        return self.perhaps(usual, 0.4) if self.kind == "free" else self.size(usual)

    def cost(self, linear, quadratic):
        if self.kind == "linear" or self.rng.random() < 0.2:
            return self.amount(linear)
        cost = {"linear": self.amount(linear), "quadratic": self.amount(quadratic)}
        if self.rng.random() < 0.3:
            cost |= {"power": self.amount(quadratic / 20), "exponent": self.between(2, 4)}
        return cost

    def facility(self, name, candidate):
        return {"id": name} | (
            {"owner": "entrant", "fixed_cost": self.size(5)} if candidate else {}
        )

    def plant(self, name, candidate):
        row = self.facility(name, candidate) | {
            "production_cost": self.size(4),
            "remanufacturing_cost": self.cost(1, 0.3),
        }
        if self.kind != "linear":
            row["production_cost"] = {"linear": self.size(4), "quadratic": self.between(0.3, 1)}
            row["output_interaction"] = self.perhaps(self.between(0, 0.1), 0.5)
        return row

    def hub(self, name, candidate):
        costs = {"handling_cost": self.cost(1, 0.05), "returns_handling_cost": self.cost(0.3, 0.05)}
        return self.facility(name, candidate) | costs

    def retailer(self, name):
        glutted = self.kind == "glutted"
        if self.rng.random() < (0.7 if glutted else 0.4):
            size = self.size(2 if glutted else 10)
            demand = {"curve": "linear", "intercept": size, "slope": size / self.size(80)}
            shortage = self.amount(80 if glutted else 2)
        else:
            elasticity = 1 if self.rng.random() < 0.4 else self.between(0.4, 3)
            scale = self.size(4) * 50**elasticity
            demand = {"curve": "reciprocal", "scale": scale, "elasticity": elasticity}
            shortage = self.perhaps(self.between(0, 1), self.kind not in ("free", "uneven"))
        return {
            "id": name,
            "demand": demand | {"spread": 1 if self.rng.random() < 0.3 else self.between(0.05, 1)},
            "surplus_cost": self.amount(1),
            "shortage_cost": shortage,
            "handling_cost": self.cost(1, 0.05),
            "returns_handling_cost": self.cost(0.3, 0.05),
            "return_price": {
                "intercept": self.amount(0.5),
                "slope": 0 if self.kind == "linear" else self.amount(0.3),
            },
        }

    def lanes(self, plants, hubs, retailers):
        density = {"sparse": 0.4, "free": 0.7, "uneven": 0.8}.get(self.kind, 1)
        legs = [(plants, hubs), (hubs, retailers), (retailers, hubs), (hubs, plants)]
        return [
            {
                "from": seller,
                "to": buyer,
                "seller_cost": self.cost(1 if leg < 2 else 0.3, 0.3),
                "buyer_cost": self.cost(0.3, 0.1),
            }
            for leg, (sellers, buyers) in enumerate(legs[: 2 if self.kind == "no_returns" else 4])
            for seller in sellers
            for buyer in buyers
            if self.rng.random() < density
        ]


def in_units(request, quantity, price):
    """The same market with every quantity and every price multiplied by these factors."""
    request = copy.deepcopy(request)
    instance = request["instance"]
    curves = ("production", "remanufacturing", "handling", "returns_handling", "seller", "buyer")
    rows = [row for table in ("plants", "hubs", "retailers", "lanes") for row in instance[table]]
    for row in (*rows, instance):
        factors = {f"{name}_cost": price for name in ("surplus", "shortage", "return_processing")}
        _multiply(row, factors | {"fixed_cost": price * quantity})
        _multiply(row, {"output_interaction": price / quantity})
        _multiply(row.get("return_price", {}), {"intercept": price, "slope": price / quantity})
        demand = row.get("demand", {})
        _multiply(demand, {"intercept": quantity, "slope": quantity / price})
        _multiply(demand, {"scale": quantity * price ** demand.get("elasticity", 1)})
        for field in (f"{name}_cost" for name in curves):
            if isinstance(cost := row.get(field), dict):
                _multiply(cost, {"linear": price, "quadratic": price / quantity})
                _multiply(cost, {"power": price / quantity ** (cost.get("exponent", 2) - 1)})
            else:
                _multiply(row, {field: price})
    return request


def _multiply(row, factors):
    row.update({field: row[field] * factor for field, factor in factors.items() if field in row})
