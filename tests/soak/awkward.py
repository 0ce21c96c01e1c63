"""The numbers that planners really write, and twins of an instance."""

import numpy as np


def site_count(rng):
    """10 to 60, most of them small, so that a case stays quick."""
    return int(10 * 6.1 ** (rng.random() ** 2))


def big_m(rng):
    """What is written for "forbidden" or "unlimited"."""
    return float(10.0 ** rng.integers(8, 16))


def unit(rng):
    """A factor for another unit of money, length or quantity."""
    return float(rng.choice([1e-6, 1e-3, 1 / 1.609344, 7.3, 1e3, 1e6]))


def quantities(rng, count):
    """Whole, decimal, or nine orders apart; in some draws a fifth are 0."""
    match rng.integers(4):
        case 0:
            values = rng.integers(1, 100, count).astype(float)
        case 1:
            values = rng.choice([0.1, 0.2, 0.3, 0.7, 1.1, 2.2, 3.3], count)
        case 2:
            values = rng.lognormal(3, 1.2, count).round(2)
        case _:
            values = (10 ** rng.uniform(-2, 7, count)).round(2)
    zero = rng.random(count) < rng.choice([0, 0, 0.2])
    zero[values.argmax()] = False
    return np.where(zero, 0.0, values)


def distances(rng, rows, columns):
    """Between random places, in whole numbers or not."""
    ends = rng.uniform(0, 100, (rows, 1, 2)) - rng.uniform(0, 100, (columns, 2))
    return np.hypot(ends[..., 0], ends[..., 1]).round(rng.choice([0, 1, 6]))


def table(prefix, **columns):
    """Rows with ids from arrays. NaN and None leave a field out."""
    cells = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [
        {"id": f"{prefix}{number}"}
        | {name: v for name, v in zip(columns, row, strict=True) if v is not None and v == v}
        for number, row in enumerate(cells)
    ]


def matrix(values):
    """A pair field from an array. NaN is no lane."""
    return np.where(np.isnan(values), None, values).tolist()


def permuted(rng, instance, tables, pairs):
    """The same instance with its rows in another order. `pairs` is {field: (table, table)}."""
    orders = {name: rng.permutation(len(instance[name])) for name in tables if name in instance}
    twin = instance | {name: [instance[name][i] for i in order] for name, order in orders.items()}
    for field, (rows, columns) in pairs.items():
        if isinstance(cells := instance.get(field), list):
            twin[field] = [[cells[i][j] for j in orders[columns]] for i in orders[rows]]
    return twin


def in_units(value, factors, factor=None):
    """With every number under a field of `factors`, at any depth, multiplied by its factor."""
    match value:
        case dict():
            return {k: in_units(v, factors, factors.get(k, factor)) for k, v in value.items()}
        case list():
            return [in_units(cell, factors, factor) for cell in value]
        case int() | float() if factor is not None and not isinstance(value, bool):
            return value * factor
    return value
