"""Generated supply networks, and the public multi-product files."""

import gzip
from pathlib import Path

import numpy as np

from benchmarks.harness import Json


def generated(plants: int, warehouses: int, customers: int, products: int, seed: int) -> Json:
    """Customers around towns, warehouses in three sizes, and plants that each make some products.

    About a fifth of the warehouses are worth opening, and their capacities bind.
    """
    rng = np.random.default_rng(seed)
    towns, names = rng.uniform(0, 2000, (25, 2)), [f"product {n}" for n in range(products)]

    def placed(prefix: str, count: int, spread: float) -> list[Json]:
        spots = towns[rng.integers(len(towns), size=count)] + rng.normal(0, spread, (count, 2))
        return [{"id": f"{prefix}{n}", "x": x, "y": y} for n, (x, y) in enumerate(spots.tolist())]

    weight = rng.uniform(0.5, 2, products).round(1)
    quantity = np.ceil(rng.lognormal(3, 0.9, (customers, products)))
    total = float(quantity.sum(axis=0) @ weight)
    load = total / (warehouses / 6 + 2)
    fixed = 120 * load / np.sqrt(warehouses / 6 + 2)
    sites = [
        site
        | {
            "group": "plant",
            "fixed_cost": total * rng.uniform(2, 4),
            "capacity": total * min(2 / plants, 1),
        }
        for site in placed("plant ", plants, 150)
    ] + [
        site | {"group": "dc", "handling_cost": rng.uniform(2, 6)}
        for site in placed("dc ", warehouses, 150)
    ]
    sizes = [
        {
            "site": site["id"],
            "size": size,
            "capacity": load * factor,
            "fixed_cost": fixed * level * factor**0.7,
        }
        for site, level in zip(sites[plants:], rng.uniform(0.8, 1.2, warehouses), strict=True)
        for size, factor in (("small", 0.5), ("medium", 1), ("large", 1.8))
    ]
    instance = {
        "sites": sites,
        "customers": placed("customer ", customers, 120),
        "products": [{"id": name, "weight": weight[p]} for p, name in enumerate(names)],
        "demands": [
            {"customer": f"customer {c}", "product": names[p], "quantity": amount}
            for (c, p), amount in np.ndenumerate(quantity)
        ],
        "sizes": sizes,
        "site_products": [
            {"site": f"plant {n}", "product": name, "unit_cost": rng.uniform(5, 15)}
            for n in range(plants)
            for p, name in enumerate(names)
            if plants < 3 or (n + p) % plants
        ],
        "lanes": [{"from": "dc", "to": "customers", "rate": 0.2}]
        + [{"from": "plant", "to": "dc", "rate": 0.05}] * (plants > 0),
    }
    return {"model": "network_design", "instance": instance}


def with_outages(request: Json, scenarios: int, seed: int) -> Json:
    """Demand varies as a whole and by customer, and each site is down one time in twenty."""
    rng, instance = np.random.default_rng(seed), request["instance"]
    rows = [
        {
            "demand_factor": rng.lognormal(0, 0.15),
            "demand": {row["id"]: rng.lognormal(0, 0.2) for row in instance["customers"]},
            "down": [site["id"] for site in instance["sites"] if rng.random() < 0.05],
        }
        for _ in range(scenarios)
    ]
    return request | {"instance": instance | {"scenarios": rows, "unserved_cost": 400}}


def uncertain(request: Json) -> Json:
    """The same kind of future, as distributions to sample from."""
    instance = request["instance"]
    sites = [site | {"outage_probability": 0.03} for site in instance["sites"]]
    demands = [
        row
        | {
            "quantity": {
                "distribution": "lognormal",
                "mean": row["quantity"],
                "sd": 0.3 * row["quantity"],
            }
        }
        for row in instance["demands"]
    ]
    changes = {"sites": sites, "demands": demands, "unserved_cost": 400}
    return request | {"instance": instance | changes}


def multi_product(path: Path) -> Json:
    """A file of Mauri, Biajoli, Rabello, Chaves, Ribeiro and Lorena."""
    numbers = np.array(gzip.decompress(path.read_bytes()).split(), dtype=float)
    plants, depots, customers, products = numbers[:4].astype(int).tolist()
    shapes = (
        (customers, products),
        (plants, products + 1),
        (products, plants, depots),
        (depots, products + 1),
        (products, depots, customers),
    )
    parts = np.split(numbers[4:], np.cumsum([np.prod(shape) for shape in shapes]))
    demand, first, transfer, second, delivery = map(np.reshape, parts, shapes)
    tiers = ("p", first), ("d", second)
    instance = {
        "sites": [
            {"id": f"{tier}{n}", "group": tier, "fixed_cost": row[-1]}
            for tier, rows in tiers
            for n, row in enumerate(rows.tolist())
        ],
        "customers": [{"id": f"c{n}"} for n in range(customers)],
        "products": [{"id": str(p)} for p in range(products)],
        "demands": [
            {"customer": f"c{c}", "product": str(p), "quantity": float(amount)}
            for (c, p), amount in np.ndenumerate(demand)
        ],
        "site_products": [
            {"site": f"{tier}{n}", "product": str(p), "capacity": float(capacity)}
            for tier, rows in tiers
            for (n, p), capacity in np.ndenumerate(rows[:, :-1])
        ],
        "lanes": [
            {"from": f"{start}{i}", "to": f"{end}{j}", "product": str(p), "unit_cost": float(cost)}
            for start, end, costs in (("p", "d", transfer), ("d", "c", delivery))
            for (p, i, j), cost in np.ndenumerate(costs)
        ],
    }
    return {"model": "network_design", "instance": instance}
