"""The kernels of `relaxation`: each site's best choice at given prices, and what it breaks.

A plant's state is 0 if it is slack and 1 if it is sold out. With no duties there is state 0 alone.
"""

from typing import Any

import numpy as np

from worker.solvers.competitive_coverage.lagrangian.loads import best_loads
from worker.solvers.competitive_coverage.problem import SLACK
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel


@kernel
def find_charges(
    start: Ints, part: np.ndarray, whole: bool, price: Floats, duties: Floats, charge: Floats
) -> None:
    """Scenarios × states × parts: a part's price, less the reward for meeting plants' duties."""
    for s in range(len(price)):
        slack, sold_out = charge[s, 0], charge[s, 1]
        for p in range(len(slack)):
            slack[p] = 0.0
        for offer in range(np.uint64(start[s, 0]), np.uint64(start[s, -1] if len(duties) else 0)):
            slack[part[offer]] += duties[offer]
        if whole:  # a customer's one price is that of part 2j + 1, which is twice as large
            for p in range(0, len(slack), 2):
                slack[p + 1] = sold_out[p + 1] = price[s, p + 1] - slack[p + 1] - slack[p] / 2
                slack[p] = sold_out[p] = 2 * price[s, p + 1] - slack[p]
        else:
            for p in range(len(slack)):
                slack[p], sold_out[p] = price[s, p] - slack[p], price[s, p]


@kernel
def add_sales(
    start: Ints,
    part: np.ndarray,
    margin: Floats,
    size: Floats,
    chance: Floats,
    charge: Floats,
    duties: Floats,
    allowed: Bools,
    known_sold_out: Bools,
    sites: Ints,
    step: float,
    spare: Floats,
    pile: Floats,
    loads: Any,
    worth: Floats,
) -> None:
    """Add to `worth`, sites × levels, the mean of what the best state earns."""
    gains, weights = pile[0], pile[1]
    for s in range(len(chance)):
        for i in sites:
            first, count = np.uint64(start[s, i]), start[s, i + 1] - start[s, i]
            owed = 0.0
            for e in range(np.uint64(count if len(duties) else 0)):
                owed += duties[first + e] * size[s, part[first + e]]
            for top in range(allowed.shape[1] - 1, 0, -1):
                # Under `whole`, `spare` is the largest offer, which a lower level may not fit.
                most = top * step * SLACK if spare[s, i] else np.inf
                if top < allowed.shape[1] - 1 and (spare[s, i] <= most or not allowed[i, top]):
                    continue
                for state in range(2 if len(duties) else 1):
                    charged, kept, floor = charge[s, state], np.uint64(0), -np.inf if state else 0.0
                    for e in range(first, first + np.uint64(count)):
                        gain, weight = margin[e] - charged[part[e]], size[s, part[e]]
                        gains[kept], weights[kept] = gain, weight
                        kept += np.uint64((gain > floor) & (weight <= most))
                    room, wanted = spare[s, i] if state else np.inf, allowed[i, : top + 1]
                    best_loads(
                        gains, weights, any_int(kept), wanted, step, room, loads[s, i, state]
                    )
            for m in range(1, allowed.shape[1]):
                slack, sold_out = loads[s, i, 0, m], loads[s, i, 1, m]
                slack.value = -np.inf if known_sold_out[s, i] else slack.value - owed
                if not len(duties):
                    sold_out.value = -np.inf
                worth[i, m] += chance[s] * max(slack.value, sold_out.value)


@kernel
def find_excess(
    start: Ints,
    part: np.ndarray,
    margin: Floats,
    size: Floats,
    whole: bool,
    step: float,
    charge: Floats,
    loads: Any,
    levels: Ints,
    met: Floats,
    oversold: Floats,
    unmet: Floats,
) -> None:
    """By what fraction each part is sold more than once, and each duty is left unmet."""
    for s in range(len(charge)):
        over = oversold[s]
        for p in range(len(met)):
            over[p], met[p] = -1.0, 0.0
        for i in range(len(levels)):
            if levels[i]:
                slack = loads[s, i, 0, levels[i]].value > loads[s, i, 1, levels[i]].value
                load, charged = loads[s, i, 1 - slack, levels[i]], charge[s, 1 - slack]
                most = levels[i] * step * SLACK if whole else np.inf
                for e in range(np.uint64(start[s, i]), np.uint64(start[s, i + 1])):
                    gain = margin[e] - charged[part[e]]
                    if gain >= load.threshold and size[s, part[e]] <= most:
                        sold = 1.0 if gain > load.threshold else load.tied
                        over[part[e]] += sold
                        met[part[e]] += sold * (slack or whole)
        for p in range(0, len(met) if whole else 0, 2):
            met[p] += met[p + 1]
            over[p], over[p + 1] = 0.0, met[p] - 1
        for i in range(len(levels) if len(unmet) else 0):
            m = levels[i]
            owes = 1.0 * (m > 0 and loads[s, i, 0, m].value > loads[s, i, 1, m].value)
            for e in range(np.uint64(start[s, i]), np.uint64(start[s, i + 1])):
                unmet[e] = owes - met[part[e]]
