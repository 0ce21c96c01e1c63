"""Seeded small instances, and the model written out plainly, sharing no code with the solver."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog


def as_request(instance):
    return {"model": "competitive_coverage", "instance": instance}


def random_instance(seed, sites=3, customers=6, **fields):
    """Mixes every field. Whole numbers make ties between offers, and exact fits, common."""
    rng = random.Random(seed)
    rivals, top = rng.randint(0, 3), rng.randint(1, 2)
    number = rng.choice([rng.randint, rng.uniform])

    def maybe(value, chance=0.3):
        return value if rng.random() < chance else None

    def matrix(rows, high, filled=0.85):
        return [[maybe(number(0, high), filled) for _ in range(customers)] for _ in range(rows)]

    instance = {
        "sites": [
            {
                "id": f"S{i}",
                "fixed_cost": rng.choice([number(0, 40), [number(0, 60) for _ in range(top)]]),
                "status": rng.choice(["optional"] * 7 + ["open", "closed"]),
                "unit_cost": maybe(number(0, 8)),
                "max_distance": maybe(number(3, 10), 0.2),
                "scale_exponent": maybe(0.5, 0.1),
            }
            for i in range(sites)
        ],
        "rivals": [{"id": f"R{k}", "price": number(17, 27)} for k in range(rivals)],
        "customers": [
            {
                "id": f"C{j}",
                "demand": number(0, 20),
                "distance_sensitivity": rng.choice([0, 0.25, 0.5, 0.5, 0.75, 1]),
            }
            for j in range(customers)
        ],
        "distance": matrix(sites, 10),
        "rival_distance": matrix(rivals, 10),
        "transport_cost": matrix(sites, rng.choice([8, 30, 45])),
        "transport_rate": maybe(0.5),
        "modes": maybe({"rail": matrix(sites, 25, 0.3), "barge": matrix(sites, 25, 0.2)}),
        "price": maybe({"distribution": "empirical", "values": [18, 23], "weights": [1, 3]}, 0.2)
        or 20,
        "unit_cost": number(0, 5),
        "unit_capacity": number(6, 30),
        "max_level": top,
        "scale_exponent": rng.choice([0.7, 1]),
        "budget": maybe(number(10, 100)),
        "max_total_capacity": maybe(number(20, 80)),
        "max_sites": maybe(rng.randint(1, sites)),
        "max_distance": maybe(number(5, 10)),
        "production": rng.choice(["full_load", "to_order"]),
        "choice_rule": rng.choice(["banded", "best_offer"]),
        "allocation": rng.choice(["split", "whole"]),
    }
    return instance | fields


class Plain:
    def __init__(self, instance):
        self.data = instance
        self.sites, self.customers = instance["sites"], instance["customers"]
        price = instance["price"]
        self.prices = [(price, 1)]
        if isinstance(price, dict):
            chances = np.array(price["weights"]) / sum(price["weights"])
            self.prices = list(zip(price["values"], chances, strict=True))

    def own(self, i, field):
        own = self.sites[i].get(field)
        return self.data.get(field) if own is None else own

    def fixed_cost(self, i, level):
        given = self.sites[i]["fixed_cost"]
        if isinstance(given, list):
            return given[level - 1]
        return given * level ** self.own(i, "scale_exponent")

    def transport(self, i, j):
        distance, flat = self.data["distance"][i][j], self.data["transport_cost"][i][j]
        reach = self.own(i, "max_distance")
        if distance is None or (reach is not None and distance > reach):
            return None
        costs = [mode[i][j] for mode in (self.data["modes"] or {}).values()]
        costs.append(None if flat is None else flat + (self.data["transport_rate"] or 0) * distance)
        return min((cost for cost in costs if cost is not None), default=None)

    def share(self, i, j, price):
        if self.transport(i, j) is None:
            return 0
        alpha = self.customers[j]["distance_sensitivity"]
        ours = alpha * self.data["distance"][i][j] + (1 - alpha) * price
        theirs = [
            alpha * row[j] + (1 - alpha) * rival["price"]
            for rival, row in zip(self.data["rivals"], self.data["rival_distance"], strict=True)
            if row[j] is not None
        ]
        if all(ours < score for score in theirs):
            return 1
        if self.data["choice_rule"] == "banded":
            return 0 if all(score < ours for score in theirs) else 0.5
        return 0.5 if ours == min(theirs) else 0

    def plans(self):
        data, ids = self.data, [site["id"] for site in self.sites]
        for levels in itertools.product(range(data["max_level"] + 1), repeat=len(ids)):
            built = {i: level for i, level in enumerate(levels) if level}
            used = {
                "budget": sum(self.fixed_cost(i, level) for i, level in built.items()),
                "max_total_capacity": sum(levels) * data["unit_capacity"],
                "max_sites": len(built),
            }
            if all(data[k] is None or used[k] <= data[k] for k in used) and all(
                site["status"] != ("closed" if level else "open")
                for site, level in zip(self.sites, levels, strict=True)
            ):
                yield {ids[i]: level for i, level in built.items()}

    def profit(self, levels, firm_chooses=False):
        """The plan's mean profit and volume; with `firm_chooses`, in the single-level model."""
        built = {i: levels[s["id"]] for i, s in enumerate(self.sites) if s["id"] in levels}
        capacity = {i: level * self.data["unit_capacity"] for i, level in built.items()}
        to_order = self.data["production"] == "to_order"
        cost = sum(
            self.fixed_cost(i, built[i]) + (not to_order) * self.own(i, "unit_cost") * capacity[i]
            for i in built
        )
        total = np.array([-cost, 0.0])
        respond = self._whole if self.data["allocation"] == "whole" else self._split
        for price, chance in self.prices:
            lanes = [
                (i, j, share, price - self.transport(i, j) - to_order * self.own(i, "unit_cost"))
                for i in built
                for j in range(len(self.customers))
                if (share := self.share(i, j, price))
            ]
            if lanes:
                total += chance * np.array(respond(lanes, capacity, firm_chooses))
        return tuple(total)

    def best(self, firm_chooses=False):
        return max((self.profit(plan, firm_chooses)[0] for plan in self.plans()), default=None)

    def _split(self, lanes, capacity, firm_chooses):
        site, customer, share, margin = np.array(lanes).T
        rows, most = [site == i for i in capacity], list(capacity.values())
        for j, row in enumerate(self.customers):
            rows += [customer == j, (customer == j) & (share == 0.5)]
            most += [row["demand"], row["demand"] / 2]
        ones = np.ones(len(lanes))
        if not firm_chooses:
            most.append(linprog(-ones, rows, most).fun + 1e-10)
            rows.append(-ones)
        best = linprog(-margin, rows, most)
        return -best.fun, best.x.sum()

    def _whole(self, lanes, capacity, firm_chooses):
        loads, earned = np.zeros((1, len(self.sites))), np.zeros(1)
        for j, row in enumerate(self.customers):
            grown = [(loads, earned)]
            for i, _, share, margin in (lane for lane in lanes if lane[1] == j):
                more = loads + np.eye(len(self.sites))[i] * share * row["demand"]
                fits = more[:, i] <= capacity[i] + 1e-10
                grown.append((more[fits], earned[fits] + margin * share * row["demand"]))
            loads, earned = (np.concatenate(parts) for parts in zip(*grown, strict=True))
        volume = loads.sum(axis=1)
        pick = np.where(firm_chooses | (volume > volume.max() - 1e-10), earned, -np.inf).argmax()
        return earned[pick], volume[pick]


def close_to(value):
    return pytest.approx(value, rel=1e-7, abs=1e-5)


def in_other_units(instance, volume, money):
    """Distances change as money does, so that the customers rank the offers as before."""
    factors = dict.fromkeys(("demand", "unit_capacity", "max_total_capacity"), volume)
    factors |= dict.fromkeys(("fixed_cost", "budget"), volume * money)
    factors |= dict.fromkeys(("distance", "rival_distance", "max_distance", "price"), money)
    factors |= dict.fromkeys(("transport_cost", "modes", "unit_cost"), money)
    factors["weights"] = None

    def scaled(value, factor):
        if isinstance(value, dict):
            return {key: scaled(item, factors.get(key, factor)) for key, item in value.items()}
        if isinstance(value, list):
            return [scaled(item, factor) for item in value]
        return value * factor if factor and isinstance(value, int | float) else value

    return scaled(instance, None)
