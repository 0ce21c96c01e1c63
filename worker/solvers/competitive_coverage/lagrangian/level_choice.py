"""The best level for each site, with the total capacity and the count of plants in their ranges.

It is a dynamic program over both totals. Where its table would be too large, the ranges are left
to their prices, and each site simply takes its best level.
"""

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

_MOST_STEPS = 4_000_000


def best_levels(worth: Floats, limits: Floats) -> Ints:
    """`worth` is sites × levels, −∞ where not allowed; `limits` are a region's."""
    levels = worth.argmax(axis=1)
    _, most_units, most_plants, least_units, least_plants = limits.tolist()
    in_range = (
        -least_units <= levels.sum() <= most_units
        and -least_plants <= np.count_nonzero(levels) <= most_plants
    )
    if not in_range and (table := _table(worth, limits)) is not None:
        _trace(worth, table, levels)
    return levels


def best_with_each(worth: Floats, limits: Floats) -> Floats:
    """Sites × levels: the greatest sum of `worth` among the plans with that level at that site."""
    table = _table(worth, limits)
    if table is None:
        best = worth.max(axis=1, keepdims=True)
        return worth - best + best.sum()
    result = np.full(worth.shape, -np.inf)
    _join(worth, table, np.full(table.shape, -np.inf), result)
    return result


def _table(worth: Floats, limits: Floats) -> Floats | None:
    """Entry (i, n, u): the most that sites i and later add, after n plants and u units before."""
    _, most_units, most_plants, least_units, least_plants = map(int, np.append(0, limits[1:]))
    sites = (worth[:, 1:] > -np.inf).any(axis=1)
    most_plants = min(most_plants, most_units, int(sites.sum()))
    most_units = min(most_units, most_plants * (worth.shape[1] - 1))
    if worth.size * (most_plants + 1) * (most_units + 1) > _MOST_STEPS:
        return None
    table = np.empty((len(worth) + 1, most_plants + 1, most_units + 1))
    table[-1] = -np.inf
    table[-1, -least_plants:, -least_units:] = 0
    _fill(worth, table)
    return table


@kernel
def _fill(worth: Floats, table: Floats) -> None:
    _, counts, units = table.shape
    top = worth.shape[1] - 1
    for i in range(len(worth) - 1, -1, -1):
        for n in range(min(i + 1, counts)):
            end = min(n * top + 1, units)
            for u in range(np.uint64(n), np.uint64(end)):
                table[i, n, u] = worth[i, 0] + table[i + 1, n, u]
            for m in range(1, top + 1 if n + 1 < counts else 0):
                gain, shift = worth[i, m], np.uint64(m)
                if gain > -np.inf:
                    for u in range(np.uint64(n), np.uint64(max(min(end, units - m), 0))):
                        total = gain + table[i + 1, n + 1, u + shift]
                        table[i, n, u] = total if total > table[i, n, u] else table[i, n, u]


@kernel
def _trace(worth: Floats, table: Floats, levels: Ints) -> None:
    """`levels` stay as they are if no plan is in range."""
    n = u = 0
    for i in range(len(worth) if table[0, 0, 0] > -np.inf else 0):
        m = 0
        while worth[i, m] + table[i + 1, n + (m > 0), u + m] != table[i, n, u]:
            m += 1
        levels[i], n, u = m, n + (m > 0), u + m


@kernel
def _join(worth: Floats, after: Floats, before: Floats, result: Floats) -> None:
    _, counts, units = after.shape
    before[0, 0, 0] = 0.0
    for i in range(len(worth)):
        for n in range(min(i + 1, counts)):
            for u in range(n, min(n * (worth.shape[1] - 1) + 1, units)):
                for m in range(min(worth.shape[1], units - u) if n + 1 < counts else 1):
                    total, n_next = before[i, n, u] + worth[i, m], n + (m > 0)
                    before[i + 1, n_next, u + m] = max(before[i + 1, n_next, u + m], total)
                    result[i, m] = max(result[i, m], total + after[i + 1, n_next, u + m])
