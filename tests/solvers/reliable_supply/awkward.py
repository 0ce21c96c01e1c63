"""The same instances in other units, or with numbers of very different sizes."""

import copy

import numpy as np


def _times(value, factor):
    match value:
        case {"distribution": "poisson", "mean": mean}:
            return {"distribution": "normal", "mean": mean * factor, "sd": mean**0.5 * factor}
        case dict():
            return {name: _times(cell, factor) for name, cell in value.items()}
        case list():
            return [_times(cell, factor) for cell in value]
        case int() | float():
            return value * factor
    return value


def in_units(instance, money, length, mass):
    """Costs come out `money` times as high, and distances `length` times."""
    if "transport_cost" not in instance:
        instance = {"transport_rate": 1} | instance
    lengths = "distance", "x", "y", "deadline", "max_distance", "max_total_distance"
    by_field = dict.fromkeys(lengths, length) | {"demand": mass, "capacity": mass}
    by_field |= dict.fromkeys(("fixed_cost", "max_cost"), money)
    by_field |= dict.fromkeys(("handling_cost", "transport_cost"), money / mass)
    by_field["transport_rate"] = money / mass / length

    def scaled(row):
        return {k: _times(v, by_field[k]) if k in by_field else v for k, v in row.items()}

    tables = {name: [scaled(row) for row in instance[name]] for name in ("sites", "customers")}
    return scaled(instance) | tables


def with_outliers(instance, seed):
    """As when a planner writes a huge number for "never", or one customer dwarfs the rest."""
    rng, instance = np.random.default_rng(seed), copy.deepcopy(instance)
    huge, sites, customers = 10.0 ** rng.integers(4, 13), instance["sites"], instance["customers"]
    match rng.integers(6):
        case 0:
            sites[0]["fixed_cost"] = huge
        case 1:
            dear = rng.random((len(sites), len(customers))) < 0.3
            instance["transport_cost"] = (dear * huge + rng.random(dear.shape)).tolist()
        case 2:
            customers[0]["demand"] = 1 / huge
        case 3:
            customers[0]["demand"], sites[0]["capacity"] = huge, huge + 20
        case 4:
            sites[0]["capacity"], sites[-1]["capacity"] = huge, 0
        case 5:
            for site in sites:
                site["fixed_cost"] = site.get("fixed_cost", 0) + huge
    return instance
