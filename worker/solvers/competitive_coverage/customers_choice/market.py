"""What each site can sell in each scenario, once the customers have compared the offers.

Customer j is two parts. Under `split`, part 2j is the half of its demand that is open to sites of
either share, and part 2j + 1 the half that is open only to sites of share 1 (or all of it, if no
site has share ½). That makes the customers' choice a plain transportation problem. Under `whole`,
part 2j is half its demand from a site of share ½, part 2j + 1 is all of it from a site of share 1,
and it takes at most one of the two.

An offer is one site's chance to sell one part.
"""

from dataclasses import dataclass, replace

import numpy as np

from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.competitive_coverage.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel


@dataclass(frozen=True)
class Market:
    start: Ints
    """Scenarios × (sites + 1): where each site's offers begin."""
    part: np.ndarray
    margin: Floats
    """What one more unit sold on the offer adds to the profit."""
    size: Floats
    """Scenarios × parts."""
    chance: Floats
    whole: bool


def market_of(problem: Problem, scenarios: Scenarios, sites: Ints) -> Market:
    """Sites that are not among `sites` make no offers."""
    shape = (len(scenarios.price), len(problem.unit_cost) + 1)
    lanes = int(np.isfinite(problem.transport).sum(axis=1)[sites].sum())
    # The most that there can be. Memory that is never written is never taken.
    room = shape[0] * lanes * (1 if problem.whole else 2)
    market = Market(
        start=np.zeros(shape, dtype=np.int64),
        part=np.empty(room, dtype=np.uint32),
        margin=np.empty(room),
        size=np.zeros((shape[0], 2 * len(problem.sensitivity))),
        chance=scenarios.chance,
        whole=problem.whole,
    )
    making = problem.unit_cost * problem.to_order
    halves = np.zeros(problem.transport.shape, dtype=np.int8)
    rule = problem.sensitivity, problem.whole_below, problem.half_up_to
    count = 0
    for price, demand, start, size in zip(
        scenarios.price, scenarios.demand, market.start, market.size, strict=True
    ):
        _find_shares(problem.distance, problem.transport, sites, price, *rule, halves)
        size[::2] = demand / 2 * (halves == 1).any(axis=0)
        size[1::2] = demand if problem.whole else demand - size[::2]
        start[0], offers = count, (start, market.part, market.margin)
        _add_offers(halves, size, price - making, problem.transport, problem.whole, *offers)
        count = start[-1]
    return replace(market, part=market.part[:count], margin=market.margin[:count])


def margins_of(market: Market, s: int, sites: Ints) -> Floats:
    """Parts × (`sites` + 1): the margins in scenario s, −∞ with no offer, and 0 for no sale."""
    margins = np.full((market.size.shape[1], len(sites) + 1), -np.inf)
    margins[:, -1] = 0
    _spread_out(market.start[s], market.part, market.margin, sites, margins)
    return margins


@kernel
def _find_shares(
    distance: Floats,
    transport: Floats,
    sites: Ints,
    price: float,
    sensitivity: Floats,
    whole_below: Floats,
    half_up_to: Floats,
    halves: np.ndarray,
) -> None:
    for i in sites:
        for j in range(len(sensitivity)):
            score = sensitivity[j] * distance[i, j] + (1 - sensitivity[j]) * price
            won = (score < whole_below[j]) + (score <= half_up_to[j])
            halves[i, j] = won if transport[i, j] < np.inf else 0


@kernel
def _add_offers(
    halves: np.ndarray,
    size: Floats,
    earned: Floats,
    transport: Floats,
    whole: bool,
    start: Ints,
    part: np.ndarray,
    margin: Floats,
) -> None:
    count = start[0]
    for i in range(len(halves)):
        for j in range(halves.shape[1]):
            for p in range(2 * j + (whole and halves[i, j] == 2), 2 * j + halves[i, j]):
                if size[p] > 0:
                    part[count], margin[count] = p, earned[i] - transport[i, j]
                    count += 1
        start[i + 1] = count


@kernel
def _spread_out(start: Ints, part: np.ndarray, margin: Floats, sites: Ints, table: Floats) -> None:
    for column in range(len(sites)):
        for offer in range(start[sites[column]], start[sites[column] + 1]):
            table[part[offer], column] = margin[offer]
