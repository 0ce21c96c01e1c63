"""The relaxation's data, and its multipliers as one vector.

Each demand has a price in each scenario (under `single`, each customer has one price). So has
what a site passes on to other sites, each site's least load, and each service row. What is left
is a knapsack for each site. Goods reach a site along its cheapest path at these prices.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.lagrangian.site_gains import Cuts, Offers, new_cuts, new_offers
from worker.solvers.network_design.problem import Counts, Options, Problem
from worker.solvers.network_design.routing.network import Network, heads_of
from worker.solvers.network_design.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

# A base case beside other scenarios costs nothing. This only sets how fast its prices move.
_MEASURE_OF_THE_BASE = 0.2


class Pairs(NamedTuple):
    """Under `single`: the sites that each customer may be assigned to."""

    first: Ints
    site: Ints
    arc: Ints
    """Pairs × products; -1 where there is no lane."""
    leaf: Ints
    """Customers × products; 0 where there is no demand."""
    cost: Floats
    """Of each pair, at the last prices."""


class Model(NamedTuple):
    options: Options
    counts: Counts
    demand: Floats
    up: Bools
    measure: Floats
    costed: Floats
    """1 for a scenario whose costs count, and 0 for one that must only be met."""
    has_base: bool
    total: Floats
    """Scenarios × products: all demand."""
    product_capacity: Floats
    priced: Bools
    """The inlets whose outflow has a multiplier."""
    near: Floats
    """The weight that each service row asks for."""
    pairs: Pairs
    offers: Offers
    cuts: Cuts


class Ranges(NamedTuple):
    """By multiplier: scenarios × nodes, then the sites, the service rows and the customers."""

    lower: Floats
    upper: Floats
    pace: Floats
    """One over the size of its constraint, so that all prices of a unit move alike."""


def model_of(problem: Problem, scenarios: Scenarios) -> Model:
    network, kept = problem.network, scenarios.probability > 0
    kept[0] |= bool(len(problem.service_share) or problem.options.min_load.any())
    demand, up, probability = scenarios.only(np.flatnonzero(kept))
    products = range(len(problem.weight))
    total = np.column_stack([demand[:, problem.demands.product == p].sum(axis=1) for p in products])
    supplies = np.zeros(network.inlet_of.shape, dtype=bool)
    supplies[problem.transfers.origin, problem.transfers.product] = True
    supplies[:-1] |= problem.single
    priced = np.zeros(len(network.site), dtype=bool)
    priced[network.inlet_of[supplies]] = True
    priced[0] = False
    return Model(
        problem.options,
        problem.counts,
        demand,
        up,
        np.where(probability > 0, probability, _MEASURE_OF_THE_BASE),
        (probability > 0).astype(float),
        bool(kept[0]),
        total,
        problem.product_capacity,
        priced,
        problem.service_share * problem.demands.mean.sum(),
        pairs_of(problem),
        new_offers(network),
        new_cuts(network, problem.options, len(demand)),
    )


def pairs_of(problem: Problem) -> Pairs:
    network, products = problem.network, len(problem.weight)
    leaf = np.zeros((problem.customers * problem.single, products), dtype=np.int64)
    if not problem.single:
        return Pairs(np.zeros(1, np.int64), np.zeros(0, np.int64), leaf, leaf, np.zeros(0))
    leaves, head = np.flatnonzero(network.demand >= 0), heads_of(network)
    customer = problem.demands.customer[network.demand]
    leaf[customer[leaves], network.product[leaves]] = leaves
    arcs = np.flatnonzero((network.demand[head] >= 0) & network.delivers[network.tail])
    keys = customer[head[arcs]] * problem.sites + network.site[network.tail[arcs]]
    keys, pair = np.unique(keys, return_inverse=True)
    arc = np.full((len(keys), products), -1)
    arc[pair, network.product[head[arcs]]] = arcs
    first = np.searchsorted(keys, np.arange(problem.customers + 1) * problem.sites)
    return Pairs(first, keys % problem.sites, arc, leaf, np.zeros(len(keys)))


def ranges_of(problem: Problem, network: Network, model: Model) -> Ranges:
    options, measure, costed = problem.options, model.measure[:, None], model.costed[:, None]
    largest = np.maximum.reduceat(options.capacity, options.first[:-1])
    site = np.minimum(network.site, problem.sites - 1)
    room = np.minimum(problem.product_capacity[site, network.product], largest[site])
    size = np.minimum(room, model.total[:, network.product]) * model.priced
    upper, is_leaf = np.full(size.shape, np.inf), network.demand >= 0
    amount, penalty = (
        model.demand[:, network.demand[is_leaf]],
        network.cost[network.first[:-1][is_leaf]],
    )
    upper[:, is_leaf] = np.where(penalty < np.inf, costed * np.nan_to_num(penalty), np.inf)
    size[:, is_leaf] = amount * (not problem.single)
    base = model.measure[0] * model.has_base
    least = np.maximum.reduceat(options.min_load, options.first[:-1])
    everything = np.full(len(model.near), problem.demands.mean.sum())
    sizes = np.concatenate([(size * measure).ravel(), base * least, base * everything])
    pace = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)
    lower = np.where(np.broadcast_to(is_leaf, size.shape), -np.inf, 0.0).ravel()
    further = problem.sites + len(model.near)
    ranges = Ranges(
        np.append(lower, np.zeros(further)), np.append(upper, np.full(further, np.inf)), pace
    )
    if not problem.single:
        return ranges
    customer = problem.demands.customer[network.demand[is_leaf]]
    unserved = (measure * amount * np.where(amount > 0, upper[:, is_leaf], 0)).sum(axis=0)
    return Ranges(
        np.append(ranges.lower, np.full(problem.customers, -np.inf)),
        np.append(ranges.upper, np.bincount(customer, unserved, problem.customers)),
        np.append(pace, np.bincount(customer, (measure * amount).sum(axis=0), problem.customers)),
    )
