"""An upper bound on the bi-level problem, in which every site decides alone.

By max-flow/min-cut, the customers take the most that they can exactly when each plant is either

    sold out:  it ships its whole capacity, or
    slack:     every part that it has an offer for is served in full, by slack plants.

Under `whole` the same holds in a weaker form: a plant has less room left than its largest offer, or
each of its customers takes at least the plant's share from some plant.

Three kinds of constraint are priced (Lagrangian relaxation): a part is sold once, the limits on
the plan, and the duty of a slack plant. What is left is a knapsack for each site, level and state.
The prices are one vector: limits, then parts by scenario, then duties by offer. Without the duties
it is the single-level bound. Any prices ≥ 0 give a true bound.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.arrays import Bools, Floats, Ints
from worker.solvers.competitive_coverage.knapsack import THRESHOLD, TIED, VALUE, best_loads
from worker.solvers.competitive_coverage.market import Market
from worker.solvers.kernels import kernel

LIMITS = 5
"""At most so much money, capacity and plants; at least so much capacity and so many plants."""
_SLACK, _SOLD_OUT = 0, 1


class Plants(NamedTuple):
    cost: Floats
    """Sites × levels."""
    usage: Floats
    """Limits × sites × levels."""
    unit_capacity: float
    spare: Floats
    """Scenarios × sites: the room that a sold-out plant may have left."""


class Workspace(NamedTuple):
    worth: Floats
    """Sites × levels: what each adds to the bound."""
    levels: Ints
    """The best level of each site."""
    loads: Floats
    """Scenarios × sites × states × levels: see `best_loads`."""
    charge: Floats
    """Scenarios × states × parts: what the prices take off a unit's margin."""
    pile: Floats
    sold: Floats
    """States × parts."""


@kernel
def bound_at(
    market: Market, plants: Plants, work: Workspace, allowed: Bools, limits: Floats, prices: Floats
) -> float:
    """The bound at these prices. It fills in `work`."""
    scenarios, parts = market.size.shape
    sites, levels = allowed.shape
    worth, loads = work.worth, work.loads
    duties = prices[LIMITS + scenarios * parts :]
    bound = 0.0
    for r in range(LIMITS):
        bound += prices[r] * limits[r]
    for i in range(sites):
        for m in range(levels):
            worth[i, m] = -plants.cost[i, m] if allowed[i, m] else -np.inf
            for r in range(LIMITS):
                worth[i, m] -= prices[r] * plants.usage[r, i, m]
    for s in range(scenarios):
        chance = market.chance[s]
        bound += chance * _charges(market, s, prices[LIMITS + s * parts :], duties, work.charge[s])
        for i in range(sites):
            if allowed[i, 1:].any():
                _site_loads(market, plants, work, s, i, allowed[i], duties)
                for m in range(1, levels):
                    if allowed[i, m]:
                        slack = loads[s, i, _SLACK, m, VALUE]
                        worth[i, m] += chance * max(slack, loads[s, i, _SOLD_OUT, m, VALUE])
    for i in range(sites):
        work.levels[i] = worth[i].argmax()
        bound += worth[i, work.levels[i]]
    return bound


@kernel
def _charges(market: Market, s: int, price: Floats, duties: Floats, charge: Floats) -> float:
    """Fill in each part's charge: its price, less the reward for meeting others' duties."""
    size, part, reward = market.size[s], market.part, charge[_SLACK]
    reward[:] = 0.0
    if len(duties):
        for offer in range(market.start[s, 0], market.start[s, -1]):
            reward[part[offer]] += duties[offer]
    total = 0.0
    for p in range(len(size)):
        total += price[p] * size[p]
    if market.whole:  # a customer's one price is that of part 2j + 1, which is twice as large
        for p in range(0, len(size), 2):
            for_half, for_all = reward[p], reward[p + 1] + reward[p] / 2
            for state in (_SLACK, _SOLD_OUT):
                charge[state, p] = 2 * price[p + 1] - for_half
                charge[state, p + 1] = price[p + 1] - for_all
    else:
        for p in range(len(size)):
            charge[_SOLD_OUT, p], charge[_SLACK, p] = price[p], price[p] - reward[p]
    return total


@kernel
def _site_loads(
    market: Market, plants: Plants, work: Workspace, s: int, i: int, wanted: Bools, duties: Floats
) -> None:
    first, last = market.start[s, i], market.start[s, i + 1]
    part, margin, size = market.part[first:last], market.margin[first:last], market.size[s]
    gain, weight, loads = work.pile[2, : len(part)], work.pile[3, : len(part)], work.loads[s, i]
    for e in range(len(part)):
        weight[e] = size[part[e]]
    for state in range(2 if len(duties) else 1):
        charge = work.charge[s, state]
        for e in range(len(part)):
            gain[e] = margin[e] - charge[part[e]]
        spare = plants.spare[s, i] if state == _SOLD_OUT else np.inf
        best_loads(gain, weight, wanted, plants.unit_capacity, spare, loads[state], work.pile)
    owed, own = 0.0, duties[first:last]
    for e in range(len(own)):
        owed += own[e] * weight[e]
    for m in range(len(wanted)):
        loads[_SLACK, m, VALUE] -= owed
        if not len(duties):
            loads[_SOLD_OUT, m, VALUE] = -np.inf


@kernel
def excess_at(
    market: Market, plants: Plants, work: Workspace, limits: Floats, excess: Floats
) -> None:
    """By what fraction the choices of the last `bound_at` break each priced constraint."""
    scenarios, parts = market.size.shape
    duties, sold = excess[LIMITS + scenarios * parts :], work.sold
    slack = np.zeros(len(work.levels), dtype=np.bool_)
    for r in range(LIMITS):
        excess[r] = -limits[r]
        for i, m in enumerate(work.levels):
            excess[r] += plants.usage[r, i, m]
    for s in range(scenarios):
        sold[:] = 0.0
        for i, m in enumerate(work.levels):
            slack[i] = m > 0 and _sell(market, work, s, i, m) == _SLACK
        oversold, met = excess[LIMITS + s * parts :], sold[_SLACK]
        for p in range(parts):
            oversold[p] = sold[_SLACK, p] + sold[_SOLD_OUT, p] - 1
        if market.whole:
            for p in range(0, parts, 2):
                met[p], met[p + 1] = oversold[p] + oversold[p + 1] + 2, oversold[p + 1] + 1
                oversold[p], oversold[p + 1] = 0.0, met[p] - 1
        for i in range(len(slack) if len(duties) else 0):
            first, last = market.start[s, i], market.start[s, i + 1]
            part, own = market.part[first:last], duties[first:last]
            for e in range(len(part)):
                own[e] = slack[i] - met[part[e]]


@kernel
def _sell(market: Market, work: Workspace, s: int, i: int, m: int) -> int:
    loads = work.loads[s, i]
    state = _SLACK if loads[_SLACK, m, VALUE] > loads[_SOLD_OUT, m, VALUE] else _SOLD_OUT
    threshold, tied = loads[state, m, THRESHOLD], loads[state, m, TIED]
    first, last = market.start[s, i], market.start[s, i + 1]
    part, margin = market.part[first:last], market.margin[first:last]
    charge, sold = work.charge[s, state], work.sold[state]
    for e in range(len(part)):
        gain = margin[e] - charge[part[e]]
        sold[part[e]] += (gain > threshold) + tied * (gain == threshold)
    return state
