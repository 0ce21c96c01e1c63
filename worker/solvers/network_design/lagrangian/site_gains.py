"""What a site can gain by filling its capacities with the best of what it is offered.

It is a fractional knapsack for each product, inside one for the site in each of its sizes.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.problem import Options
from worker.solvers.network_design.routing.network import Network
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel
from worker.solvers.toolkit.knapsack import fill, to_front


class Offers(NamedTuple):
    """A list for each inlet, with room for all of its chain's arcs and one more."""

    first: Ints
    end: Ints
    gain: Floats
    """Of a unit of weight, at the site's lowest handling cost."""
    weight: Floats
    pool: Floats
    """Room for one site's gains and weights."""


class Cuts(NamedTuple):
    """In each scenario, the gain above which an offer is taken, and the share taken at it."""

    by_product: Floats
    """Scenarios × sites × products × 2."""
    by_option: Floats
    """Scenarios × options × 3. The third figure is the load."""


def new_offers(network: Network) -> Offers:
    room = np.bincount(network.inlet[network.tail], minlength=len(network.site)) + 1
    first = np.cumsum(room) - room
    gain, weight = np.empty((2, room.sum()))
    widest = room[network.inlet_of].sum(axis=1).max()
    return Offers(first, first.copy(), gain, weight, np.empty((2, widest)))


def new_cuts(network: Network, options: Options, scenarios: int) -> Cuts:
    sites, products = network.inlet_of[:-1].shape
    return Cuts(
        np.zeros((scenarios, sites, products, 2)), np.zeros((scenarios, len(options.site), 3))
    )


@kernel
def share_taken(gain: float, threshold: float, fraction: float) -> float:
    return 1.0 if gain > threshold else fraction if gain == threshold else 0.0


@kernel
def add_site_gains(
    inlet_of: Ints,
    room: Floats,
    options: Options,
    allowed: Bools,
    surcharge: Floats,
    offers: Offers,
    by_product: Floats,
    by_option: Floats,
    gains: Floats,
    measure: float,
) -> int:
    """Add `measure` times each option's gain, set one scenario's cuts, and empty the offers.

    `room` is by site and product. `surcharge` is an option's handling cost over its site's lowest.
    """
    pooled, weights, work = offers.pool[0], offers.pool[1], 0
    for site in range(len(room)):
        count = any_int(0)
        for product in range(room.shape[1]):
            node = inlet_of[site, product]
            first, end, total = offers.first[node], offers.end[node], 0.0
            offers.end[node], last = first, count + end - first
            for at in range(end - first):
                pooled[count + at], weights[count + at] = (
                    offers.gain[first + at],
                    offers.weight[first + at],
                )
                total += offers.weight[first + at]
            threshold, fraction = 0.0, 1.0
            if total > room[site, product]:
                _, threshold, fraction, last = fill(
                    pooled, weights, count, last, room[site, product]
                )
                for at in range(count, last):
                    weights[at] *= share_taken(pooled[at], threshold, fraction)
                work += 4 * (end - first)
            by_product[site, product, 0], by_product[site, product, 1] = threshold, fraction
            count, work = last, work + 3 + end - first
        # A smaller size takes part of what a larger one took, and sizes mostly come rising.
        filled, end = -1, count
        for option in range(options.first[site + 1] - 1, options.first[site] - 1, -1):
            if not allowed[option]:
                continue
            threshold, fraction, nested = surcharge[option], 1.0, False
            if filled >= 0 and surcharge[filled] == threshold:
                nested = options.capacity[option] < options.capacity[filled]
            end, filled = end if nested else count, -1
            load = worth = 0.0
            if nested:
                load = np.inf
            elif threshold > 0:
                (end, load, worth), fraction = (
                    to_front(pooled, weights, any_int(0), count, threshold),
                    0.0,
                )
            else:
                for at in range(count):
                    load, worth = load + weights[at], worth + weights[at] * pooled[at]
            if load > options.capacity[option]:
                load, work, filled = options.capacity[option], work + 5 * end, option
                worth, threshold, fraction, end = fill(pooled, weights, any_int(0), end, load)
            by_option[option, 0], by_option[option, 1], by_option[option, 2] = (
                threshold,
                fraction,
                load,
            )
            gains[option] += measure * (worth - surcharge[option] * load)
            work += count
    return work
