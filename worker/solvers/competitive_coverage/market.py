"""What each site can sell in each scenario, once the customers have compared the offers.

Customer j is two parts. Under `split`, part 2j is the half of its demand that is open to sites of
either share, and part 2j + 1 the half that is open only to sites of share 1 (or all of it, if no
site has share ½). That makes the customers' choice a plain transportation problem. Under `whole`,
part 2j is half its demand from a site of share ½, part 2j + 1 is all of it from a site of share 1,
and it takes at most one of the two.

An offer is one site's chance to sell one part.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.arrays import Floats, Ints
from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.competitive_coverage.scenarios import Scenarios
from worker.solvers.kernels import kernel


class Market(NamedTuple):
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
    in_play = np.isin(np.arange(shape[1] - 1), sites)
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
    share = np.zeros(problem.transport.shape, dtype=np.int8)
    rule = problem.sensitivity, problem.whole_below, problem.half_up_to
    for s, price in enumerate(scenarios.price):
        _find_shares(problem.distance, problem.transport, in_play, price, *rule, share)
        _add_offers(market, s, share, scenarios.demand[s], price - making, problem.transport)
    count = market.start[-1, -1]
    return market._replace(part=market.part[:count], margin=market.margin[:count])


@kernel
def _find_shares(
    distance: Floats,
    transport: Floats,
    in_play: np.ndarray,
    price: float,
    sensitivity: Floats,
    whole_below: Floats,
    half_up_to: Floats,
    halves: np.ndarray,
) -> None:
    for i in range(len(in_play)):
        if in_play[i]:
            for j in range(len(sensitivity)):
                score = sensitivity[j] * distance[i, j] + (1 - sensitivity[j]) * price
                won = (score < whole_below[j]) + (score <= half_up_to[j])
                halves[i, j] = won if transport[i, j] < np.inf else 0


@kernel
def _add_offers(
    market: Market, s: int, halves: np.ndarray, demand: Floats, earned: Floats, transport: Floats
) -> None:
    sites, customers = halves.shape
    size = market.size[s]
    for i in range(sites):
        for j in range(customers):
            if halves[i, j] == 1:
                size[2 * j] = demand[j] / 2
    for j in range(customers):
        size[2 * j + 1] = demand[j] if market.whole else demand[j] - size[2 * j]
    count = market.start[s - 1, sites] if s else 0
    for i in range(sites):
        market.start[s, i] = count
        for j in range(customers):
            first = halves[i, j] // 2 if market.whole else 0
            for part in range(2 * j + first, 2 * j + halves[i, j]):
                if size[part] > 0:
                    market.part[count] = part
                    market.margin[count] = earned[i] - transport[i, j]
                    count += 1
    market.start[s, sites] = count


@kernel
def margins_of(market: Market, s: int, sites: Ints) -> Floats:
    """Parts × `sites`: the margins in scenario s, and −∞ where there is no offer."""
    margins = np.full((market.size.shape[1], len(sites)), -np.inf)
    for column, i in enumerate(sites):
        for offer in range(market.start[s, i], market.start[s, i + 1]):
            margins[market.part[offer], column] = market.margin[offer]
    return margins
