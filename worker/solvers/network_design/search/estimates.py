"""What opening, closing or resizing each site would change, judged at a plan's own prices.

A site gains what its customers would pay elsewhere, less its own costs. A swap also counts the
customers that the new site takes from the closed one, as in Whitaker's fast interchange.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.lagrangian.site_gains import Cuts, Offers, add_site_gains
from worker.solvers.network_design.problem import Options
from worker.solvers.network_design.routing.network import Network
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import kernel


class Standing(NamedTuple):
    """A plan and its routing."""

    charge: Floats
    """Each open site's handling cost."""
    place: Ints
    """Each open site's number among the open ones."""
    lowest: Floats
    """Each site's lowest handling cost."""
    dearest: float
    """The most that losing one customer's only supplier is taken to cost."""
    up: Bools
    probability: Floats
    prices: Floats
    flow: Floats


@kernel
def _price(
    network: Network, standing: Standing, s: int, held: Floats, asked: Floats, floor: Floats
) -> None:
    """`held` is a node's price in the plan. `asked` is without its own site's rows, open or not."""
    sites = len(standing.lowest)
    floor[:] = np.inf
    for node in range(1, len(held)):
        site, row = network.site[node], network.row[node]
        if network.demand[node] >= 0:
            continue
        toll = standing.prices[s, row] if row >= 0 else 0.0
        if network.inlet[node] != node:
            held[node] = held[node - 1] + toll
            asked[node] = asked[node - 1] + (toll if network.band[node] else 0.0)
            continue
        best = np.inf
        if site == sites or standing.up[s, site]:
            for arc in range(network.first[node], network.first[node + 1]):
                best = min(best, network.cost[arc] + held[network.tail[arc]])
        best += network.unit_cost[node]
        held[node] = best + standing.charge[site] + toll
        asked[node] = best + standing.lowest[site] if site < sites else np.inf
        product = network.product[node]
        floor[-1] = min(floor[-1], held[node], asked[node], 0.0)
        if network.delivers[node]:
            floor[product] = min(floor[product], held[node], asked[node])


@kernel
def estimate(
    network: Network,
    options: Options,
    allowed: Bools,
    room: Floats,
    standing: Standing,
    s: int,
    offers: Offers,
    cuts: Cuts,
    gains: Floats,
    takeover: Floats,
) -> int:
    """Add one scenario to each option's `gains`, and to `takeover` (open sites × options)."""
    first, tail, cost, site_of = network.first, network.tail, network.cost, network.site
    nodes, sites, chance = len(site_of), len(room), standing.probability[s]
    held, asked, floor = np.zeros(nodes), np.zeros(nodes), np.zeros(room.shape[1] + 1)
    best, second, holder, ends = (
        np.zeros(nodes),
        np.zeros(nodes),
        np.zeros(nodes, np.int64),
        first[:-1].copy(),
    )
    _price(network, standing, s, held, asked, floor)
    asked[0], work = np.inf, 8 * nodes
    for head in range(1, nodes):
        is_leaf, flow = network.demand[head] >= 0, standing.flow[s, head]
        if not (flow > 0 and (is_leaf or network.inlet[head] == head)):
            continue
        low, next_low, own, arc = np.inf, np.inf, sites, first[head]
        lowest = floor[network.product[head] if is_leaf else -1]
        while arc < first[head + 1] and (arc == first[head] or cost[arc] + lowest < next_low):
            price = cost[arc] + held[tail[arc]]
            if price < low:
                low, next_low, own = price, low, site_of[tail[arc]]
            else:
                next_low = min(next_low, price)
            arc += 1
        if low == np.inf:
            continue
        next_low = min(next_low, low + standing.dearest / flow)
        best[head], second[head], holder[head], ends[head] = low, next_low, own, arc
        work += 3 * (arc - first[head])
        for arc in range(first[head], ends[head]):
            node = network.inlet[tail[arc]]
            gain = (next_low if site_of[node] == own else low) - cost[arc] - asked[tail[arc]]
            if gain > 0:
                offers.gain[offers.end[node]], offers.weight[offers.end[node]] = gain, flow
                offers.end[node] += 1
    surcharge = options.handling_cost - standing.lowest[options.site]
    by_product, by_option = cuts.by_product[s], cuts.by_option[s]
    work += add_site_gains(
        network.inlet_of,
        room,
        options,
        allowed,
        surcharge,
        offers,
        by_product,
        by_option,
        gains,
        chance,
    )
    for head in range(1, nodes):
        for arc in range(first[head], ends[head] if holder[head] < sites else 0):
            site, price = site_of[tail[arc]], cost[arc] + asked[tail[arc]]
            if price < second[head] and site != holder[head]:
                for option in range(options.first[site], options.first[site + 1]):
                    paid = price + max(
                        by_option[option, 0], by_product[site, network.product[head], 0]
                    )
                    saved = max(second[head] - max(paid, best[head]), 0.0)
                    takeover[standing.place[holder[head]], option] += (
                        chance * standing.flow[s, head] * saved
                    )
                work += 4
    return work
