"""Seeded networks, with any choice of the model's features."""

import numpy as np

FEATURES = (
    "plants",
    "hubs",
    "direct",
    "products",
    "site_products",
    "capacities",
    "sizes",
    "min_loads",
    "statuses",
    "counts",
    "tariffs",
    "exceptions",
    "service",
    "single",
    "unserved",
    "scenarios",
    "flat_prices",
)


def some_features(rng):
    return {name for name in FEATURES if rng.random() < (0.15 if name == "flat_prices" else 0.45)}


def network(rng, features, warehouses=4, customers=8, quantities=None):
    """`quantities(rng, count)` draws the demands."""

    def placed(prefix, count, **fields):
        spots = rng.uniform(0, 100, (count, 2)).round(2).tolist()
        return [{"id": f"{prefix}{n}", "x": x, "y": y} | fields for n, (x, y) in enumerate(spots)]

    def share(low, high):
        return round(float(rng.uniform(low, high) * total), 2)

    has = features.__contains__
    plants = placed("p", (2 + warehouses // 5) * has("plants"), group="plant")
    stores, hubs = placed("d", warehouses, group="dc"), placed("h", 2 * has("hubs"), group="hub")
    data = {"sites": plants + stores + hubs, "customers": placed("c", customers)}
    weights = {"a": 1, "b": 2.5, "c": 0.4} if has("products") else {None: 1}
    wanted = [(c, kind) for c in data["customers"] for kind in weights]
    wanted = [pair for n, pair in enumerate(wanted) if not n or not pair[1] or rng.random() < 0.8]
    amounts = quantities(rng, len(wanted)) if quantities else rng.integers(5, 60, len(wanted))
    total = sum(weights[kind] * q for (_, kind), q in zip(wanted, amounts.tolist(), strict=True))
    for (customer, kind), quantity in zip(wanted, amounts.tolist(), strict=True):
        if kind:
            row = {"customer": customer["id"], "product": kind, "quantity": quantity}
            data.setdefault("demands", []).append(row)
        else:
            customer["demand"] = quantity
    if has("products"):
        data["products"] = [{"id": kind, "weight": weight} for kind, weight in weights.items()]
    for site in data["sites"]:
        site |= {"fixed_cost": share(0.2, 1), "handling_cost": int(rng.integers(3)) / 2}
        if has("capacities") and rng.random() < 0.85:
            site["capacity"] = share(0.5, 1) if site in plants else share(0.25, 0.6)
        if has("min_loads") and rng.random() < 0.6:
            site["min_load"] = share(0.1, 0.35)
        if has("statuses") and rng.random() < 0.25:
            site["status"] = str(rng.choice(["open", "closed"]))
    data |= _lanes(rng, has, stores, data["customers"])
    if has("sizes"):
        data["sizes"] = [
            {"site": "dc", "size": "small", "capacity": share(0.15, 0.25), "min_load": 0},
            {"site": "dc", "size": "large", "fixed_cost": share(0.8, 1.2), "handling_cost": 0.2},
            {"site": "d1", "size": "only", "capacity": share(0.3, 0.6)},
        ]
    if has("site_products"):
        data["site_products"] = [
            {"site": site["id"], "unit_cost": int(rng.integers(4))}
            | ({"product": kind} if kind else {})
            | ({"capacity": share(0.3, 1) / weight / len(weights)} if rng.random() < 0.6 else {})
            for site in data["sites"]
            if rng.random() < 0.6
            for kind, weight in weights.items()
            if rng.random() < 0.85
        ]
    if has("counts"):
        fewest = int(rng.integers(4))
        data["groups"] = [
            {"id": "dc", "min_sites": fewest, "max_sites": max(fewest, int(rng.integers(2, 5)))}
        ]
        data[str(rng.choice(["min_sites", "max_sites"]))] = int(rng.integers(3, 6))
    if has("service"):
        rows = [(70, rng.uniform(0.8, 0.95)), (35, rng.uniform(0.3, 0.7))][rng.integers(2) :]
        data["service"] = [{"distance": far, "share": round(float(part), 2)} for far, part in rows]
    if has("single"):
        data["sourcing"] = "single"
    if has("unserved"):
        data["customers"][0]["unserved_cost"] = int(rng.integers(8))
        data.get("demands", [{}])[-1]["unserved_cost"] = 6
        data |= {"unserved_cost": int(rng.integers(12, 60))} if rng.random() < 0.8 else {}
    if has("scenarios"):
        data["scenarios"] = [
            {"probability": 0.5, "demand_factor": 0.9},
            {"probability": 0.3, "demand_factor": 1.2, "demand": {"c1": 2, "c2": 0}},
            {"probability": 0.2, "down": [str(rng.choice([site["id"] for site in data["sites"]]))]},
            {"probability": 0, "down": ["d0"]},
        ][: 3 + int(rng.random() < 0.3)]
    return data


def _lanes(rng, has, stores, customers):
    def price(rate):
        return {"unit_cost": int(rng.integers(3))} if has("flat_prices") else {"rate": rate}

    last = {"tariff": "van", "unit_cost": 0.5} if has("tariffs") else price(0.12)
    lanes, tables = [{"from": "dc", "to": "customers"} | last], {}
    lanes += [{"from": "plant", "to": "dc"} | price(0.03)] * has("plants")
    lanes += [{"from": "plant", "to": "customers"} | price(0.2)] * (has("plants") and has("direct"))
    lanes += [{"from": "dc", "to": "hub"} | price(0.02)] * has("hubs")
    lanes += [{"from": "hub", "to": "customers", "max_distance": 60} | price(0.06)] * has("hubs")
    if has("tariffs"):
        tables["tariffs"] = [
            {"tariff": "van", "up_to": 90, "unit_cost": 1, "rate": 0.1},
            {"tariff": "van", "up_to": 25, "unit_cost": 2},
        ]
    if has("exceptions"):
        tables["detour"], rows = 1.1, {}
        changes = [{"allowed": False}, {"allowed": True}, {"distance": 9}, {"max_distance": 55}]
        for _ in range(8):
            start = str(rng.choice(["dc", *(site["id"] for site in stores)]))
            end = str(rng.choice(["customers", "c0", "c1", customers[-1]["id"]]))
            kind = {"product": "b"} if has("products") and rng.random() < 0.5 else {}
            change = [*changes, {"unit_cost": 4}, {"rate": 0.07}][rng.integers(6)]
            if (start, end, kind) != ("dc", "customers", {}):
                rows[start, end, bool(kind)] = {"from": start, "to": end} | kind | change
        lanes += rows.values()
    return tables | {"lanes": lanes}


def seeded(seed, features=None, **sizes):
    rng = np.random.default_rng(seed)
    return network(rng, some_features(rng) if features is None else set(features), **sizes)


def request(instance):
    return {"model": "network_design", "instance": instance}
