"""Improving a large plan one region at a time: a few neighboring sites and their customers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.incumbent import NO_GAP, Incumbent
from worker.solvers.reliable_supply.search.lanes import FREE, OPEN
from worker.solvers.reliable_supply.search.location import Location
from worker.solvers.toolkit.arrays import Floats, Ints, sums_by

_CANDIDATES_A_SITE = 12


def improve_regions(
    best: Incumbent, size: int, work: float, solve: Callable[[Incumbent], None]
) -> None:
    """Solve regions of `size` open sites, until none gains or the work is done."""
    until = best.work + work
    tried = np.zeros(len(best.location.fixed), dtype=bool)
    while (network := best.network) and not best.finished and best.work < until:
        waiting = np.flatnonzero(network.is_open & ~tried)
        if not len(waiting) or network.is_open.sum() <= size:
            return
        center = best.rng.choice(waiting)
        region = _neighbors(best.location, network, center, size)
        tried[center] = tried[region[: size // 3]] = True
        if _solve_region(best, network, region, solve):
            tried[region] = False


def _remoteness(location: Location, customers: Ints) -> Floats:
    """For each site, how poorly it would serve the customers that suit it best."""
    cost = location.cost[customers]
    cost = np.minimum(cost, 2 * location.dearest_lane[customers, None] + 1)
    return cost.sum(axis=0)


def _neighbors(location: Location, network: Network, center: int, size: int) -> Ints:
    """Open sites, each the best second choice for the customers of those before it."""
    sites = np.flatnonzero(network.is_open)
    region = np.array([center])
    for count in (size // 2, size):
        remoteness = _remoteness(location, network.customer[np.isin(network.site, region)])[sites]
        remoteness[np.isin(sites, region)] = -1
        region = sites[np.argsort(remoteness, kind="stable")[:count]]
    return region


def _solve_region(
    best: Incumbent, network: Network, region: Ints, solve: Callable[[Incumbent], None]
) -> bool:
    location = best.location
    inside = np.isin(network.site, region)
    if not inside.any():
        return False
    sites = _candidates(location, network, region)
    customers, row = np.unique(network.customer[inside], return_inverse=True)
    share = sums_by(row, network.share[inside])
    others = network.is_open.copy()
    others[region] = False
    part = best.part(_part(location, network, inside, sites, customers, share), NO_GAP)
    column = np.searchsorted(sites, network.site[inside])
    part.offer(Network(network.is_open[sites], column, row, network.share[inside] / share[row]))
    before = part.upper
    solve(part)
    best.work += part.work + 3 * len(customers) * len(others) + 1e6
    if part.network is None or part.upper >= before:
        return False
    found = part.network
    others[sites[found.is_open]] = True
    return best.offer(
        Network.merged(
            others,
            np.append(network.site[~inside], sites[found.site]),
            np.append(network.customer[~inside], customers[found.customer]),
            np.append(network.share[~inside], found.share * share[found.customer]),
        )
    )


def _candidates(location: Location, network: Network, region: Ints) -> Ints:
    """The region's sites, the best closed ones for each, and the open ones around them."""
    chosen = [region]
    closed = np.flatnonzero(~network.is_open & (location.state == FREE))
    opened = np.flatnonzero(network.is_open)
    for site in region:
        remoteness = _remoteness(location, network.customer[network.site == site])
        dearness = (remoteness + location.fixed)[closed]
        chosen.append(closed[np.argsort(dearness, kind="stable")[:_CANDIDATES_A_SITE]])
        chosen.append(opened[np.argsort(remoteness[opened], kind="stable")[:6]])
    return np.unique(np.concatenate(chosen))


def _part(
    location: Location,
    network: Network,
    inside: np.ndarray,
    sites: Ints,
    customers: Ints,
    share: Floats,
) -> Location:
    """Sites that serve others stay open, with the room that they have left."""
    outside = Network(
        network.is_open, network.site[~inside], network.customer[~inside], network.share[~inside]
    )
    busy = np.isin(sites, outside.site)
    left = location.capacity - outside.room_needed(location.demand, location.spread)
    elsewhere = int(network.is_open.sum() - network.is_open[sites].sum())
    return replace(
        location,
        cost=location.cost[np.ix_(customers, sites)] * share[:, None],
        fixed=location.fixed[sites] * ~busy,
        demand=location.demand[customers] * share,
        spread=location.spread[customers],
        capacity=np.maximum(left[sites], 0),
        state=np.where(busy, OPEN, location.state[sites]).astype(np.int8),
        fewest=max(location.fewest - elsewhere, 0),
        most=min(location.most - elsewhere, len(sites)),
    ).normalized()
