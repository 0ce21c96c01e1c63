"""The demands' side of the relaxation in one scenario: what they offer, and what they then get.

`asked` is what a unit costs at each node that delivers, and `floor` its lowest for each product.
"""

import numpy as np

from worker.solvers.network_design.lagrangian.model import Pairs
from worker.solvers.network_design.lagrangian.site_gains import Offers, share_taken
from worker.solvers.network_design.routing.network import Network
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import kernel


@kernel
def make_offers(
    network: Network,
    demand: Floats,
    costed: float,
    asked: Floats,
    floor: Floats,
    prices: Floats,
    offers: Offers,
) -> tuple[float, float, int]:
    """The worth of all demand, the size of its terms, and the work.

    A price that no site would take is raised to the first that one would, which costs nothing.
    """
    first, tail, cost, inlet = network.first, network.tail, network.cost, network.inlet
    ends, gains, weights = offers.end, offers.gain, offers.weight
    worth, size, work = 0.0, 0.0, 0
    for part in range(len(network.parts)):
        for leaf in range(network.parts[part, 1], network.parts[part, 2]):
            amount = demand[network.demand[leaf]]
            if not amount:
                continue
            arc, end, price = first[leaf] + 1, first[leaf + 1], prices[leaf]
            least = costed * cost[arc - 1] if cost[arc - 1] < np.inf else np.inf
            lowest = floor[network.product[leaf]]
            while arc < end and costed * cost[arc] + lowest < max(price, least):
                offered = costed * cost[arc] + asked[tail[arc]]
                least = min(least, offered)
                if offered < price:
                    at = ends[inlet[tail[arc]]]
                    gains[at], weights[at], ends[inlet[tail[arc]]] = price - offered, amount, at + 1
                    work += 2
                arc += 1
            prices[leaf] = price = max(price, least)
            worth, size = worth + amount * price, size + amount * abs(price)
            work += arc - first[leaf] + 4
    return worth, size, work


@kernel
def deliver(
    network: Network,
    demand: Floats,
    costed: float,
    asked: Floats,
    floor: Floats,
    prices: Floats,
    cuts: Floats,
    flow: Floats,
    missing: Floats,
) -> int:
    """Add what the chosen sites take to each node's `flow`. `cuts` has four figures a node."""
    first, tail, cost, work = network.first, network.tail, network.cost, 0
    for part in range(len(network.parts)):
        for leaf in range(network.parts[part, 1], network.parts[part, 2]):
            amount, price, lowest = (
                demand[network.demand[leaf]],
                prices[leaf],
                floor[network.product[leaf]],
            )
            arc, end, got = first[leaf] + 1, first[leaf + 1], 0.0
            while arc < end and costed * cost[arc] + lowest < price:
                node = tail[arc]
                gain = price - (costed * cost[arc] + asked[node])
                if gain > 0:
                    share = share_taken(gain, cuts[node, 0], cuts[node, 1])
                    share *= share_taken(gain, cuts[node, 2], cuts[node, 3])
                    flow[node], got = flow[node] + amount * share, got + share
                arc += 1
            missing[leaf], work = amount * (1 - got), work + arc - first[leaf] + 4
    return work


@kernel
def cost_pairs(
    network: Network,
    pairs: Pairs,
    demand: Floats,
    costed: float,
    measure: float,
    asked: Floats,
    usable: Bools,
) -> int:
    """Under `single`: add what each customer would cost at each of its sites."""
    tail, cost, work = network.tail, network.cost, 0
    for customer in range(len(pairs.leaf)):
        for product in range(pairs.leaf.shape[1]):
            leaf = pairs.leaf[customer, product]
            amount = measure * demand[network.demand[leaf]]
            if not leaf or not amount:
                continue
            penalty = cost[network.first[leaf]]
            penalty = costed * penalty if penalty < np.inf else np.inf
            for pair in range(pairs.first[customer], pairs.first[customer + 1]):
                if usable[pairs.site[pair]]:
                    arc, work = pairs.arc[pair, product], work + 1
                    price = costed * cost[arc] + asked[tail[arc]] if arc >= 0 else np.inf
                    pairs.cost[pair] += amount * min(price, penalty)
    return work + pairs.arc.size // 2


@kernel
def offer_customers(
    pairs: Pairs, prices: Floats, upper: Floats, usable: Bools, gains: Floats
) -> tuple[float, float]:
    """Add each site's gain from whole customers. It returns their worth, and its terms' size."""
    worth = size = 0.0
    for customer in range(len(pairs.leaf)):
        least = upper[customer]
        for pair in range(pairs.first[customer], pairs.first[customer + 1]):
            if usable[pairs.site[pair]]:
                gains[pairs.site[pair]] += max(prices[customer] - pairs.cost[pair], 0.0)
                least = min(least, pairs.cost[pair])
        prices[customer] = max(prices[customer], least)
        worth, size = worth + prices[customer], size + abs(prices[customer])
    return worth, size


@kernel
def deliver_pairs(
    network: Network,
    pairs: Pairs,
    taken: Ints,
    owner: Ints,
    demand: Floats,
    costed: float,
    asked: Floats,
    flow: Floats,
) -> None:
    """Add the flows of the pairs that are taken. `owner` is the customer of each."""
    for at in range(len(taken)):
        for product in range(pairs.leaf.shape[1]):
            arc = pairs.arc[taken[at], product]
            if arc >= 0:
                leaf, node = pairs.leaf[owner[at], product], network.tail[arc]
                penalty = network.cost[network.first[leaf]]
                penalty = costed * penalty if penalty < np.inf else np.inf
                if costed * network.cost[arc] + asked[node] < penalty:
                    flow[node] += demand[network.demand[leaf]]
