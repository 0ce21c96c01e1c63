"""The relaxation's value at given multipliers, which is a bound, and its subgradient."""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.lagrangian import demands
from worker.solvers.network_design.lagrangian.model import Model
from worker.solvers.network_design.lagrangian.site_choice import choose
from worker.solvers.network_design.lagrangian.site_gains import add_site_gains, share_taken
from worker.solvers.network_design.problem import CLOSED, Choices
from worker.solvers.network_design.routing.network import Network
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

_ROUNDING = 1e-13  # of the size of the bound's terms


class Prices(NamedTuple):
    """Of a unit of weight at each inner node."""

    asked: Floats
    """Of a demand."""
    passed: Floats
    """Of another site."""
    supplier: Ints
    floor: Floats


@kernel
def _price_sites(
    network: Network, model: Model, s: int, multipliers: Floats, handling: Floats, prices: Prices
) -> int:
    first, tail, cost, passed = network.first, network.tail, network.cost, prices.passed
    nodes, sites, costed = len(network.site), len(handling), model.costed[s]
    own, further = multipliers[s * nodes :], multipliers[len(model.demand) * nodes :]
    is_base, single, lowest, work = model.has_base and s == 0, len(model.pairs.leaf) > 0, 0.0, 0
    bonus = further[sites : sites + len(model.near)].sum() if is_base else 0.0
    prices.floor[:] = np.inf
    for part in range(len(network.parts)):
        for node in range(network.parts[part, 0], network.parts[part, 1]):
            site, band = network.site[node], network.band[node]
            if network.inlet[node] != node:
                lost = further[sites + band - 1] if is_base and band else 0.0
                prices.asked[node], passed[node] = prices.asked[node - 1] + lost, passed[node - 1]
                continue
            best, arc = np.inf, first[node]
            if site < sites and handling[site] < np.inf and model.up[s, site]:
                while arc < first[node + 1] and costed * cost[arc] + lowest < best:
                    if costed * cost[arc] + passed[tail[arc]] < best:
                        best, prices.supplier[node] = (
                            costed * cost[arc] + passed[tail[arc]],
                            tail[arc],
                        )
                    arc += 1
                best += costed * (network.unit_cost[node] + handling[site])
                best -= further[site] if is_base else 0.0
            passed[node], work = best + own[node], work + 4 + arc - first[node]
            prices.asked[node] = (passed[node] if single else best) - bonus
            lowest, product = min(lowest, passed[node]), network.product[node]
            if network.delivers[node]:
                prices.floor[product] = min(prices.floor[product], prices.asked[node])
    return work


@kernel
def _value_options(
    network: Network,
    model: Model,
    choices: Choices,
    multipliers: Floats,
    upper: Floats,
    handling: Floats,
    prices: Prices,
    values: Floats,
) -> tuple[float, int]:
    """Set what each option adds to the bound. It returns the rest of the bound, and the work."""
    options, offers, pairs = model.options, model.offers, model.pairs
    nodes, sites, bands = len(network.site), len(handling), len(model.near)
    further, usable = len(model.demand) * nodes, handling < np.inf
    gains, surcharge, room = (
        np.zeros(len(values)),
        np.zeros(len(values)),
        model.product_capacity.copy(),
    )
    worth, size, work = 0.0, 0.0, 0
    pairs.cost[:] = 0.0
    for s in range(len(model.demand)):
        own, costed, measure = multipliers[s * nodes :], model.costed[s], model.measure[s]
        work += _price_sites(network, model, s, multipliers, handling, prices)
        if len(pairs.leaf):
            work += demands.cost_pairs(
                network, pairs, model.demand[s], costed, measure, prices.asked, usable
            )
        else:
            part, terms, looked = demands.make_offers(
                network, model.demand[s], costed, prices.asked, prices.floor, own, offers
            )
            worth, size, work = worth + measure * part, size + measure * terms, work + looked
        for site in range(sites):
            for product in range(room.shape[1]):
                node, total = network.inlet_of[site, product], model.total[s, product]
                room[site, product] = min(model.product_capacity[site, product], total)
                if model.priced[node] and prices.passed[node] < np.inf:
                    offers.gain[offers.end[node]], offers.weight[offers.end[node]] = (
                        own[node],
                        total,
                    )
                    offers.end[node] += 1
        for option in range(len(values)):
            surcharge[option] = costed * (
                options.handling_cost[option] - handling[options.site[option]]
            )
        work += add_site_gains(
            network.inlet_of,
            room,
            options,
            choices.allowed,
            surcharge,
            offers,
            model.cuts.by_product[s],
            model.cuts.by_option[s],
            gains,
            measure,
        )
    last, whole = further + sites + bands, np.zeros(sites)
    part, terms = demands.offer_customers(pairs, multipliers[last:], upper[last:], usable, whole)
    base = model.measure[0] * model.has_base
    for band in range(bands):
        part += base * multipliers[further + sites + band] * model.near[band]
    for option in range(len(values)):
        site = options.site[option]
        owed = (
            options.fixed_cost[option]
            + base * multipliers[further + site] * options.min_load[option]
        )
        values[option] = owed * (1 - _ROUNDING) - (gains[option] + whole[site]) * (1 + _ROUNDING)
    total = worth + part
    return total - _ROUNDING * (size + terms + abs(part)) if total < np.inf else np.inf, work


@kernel
def _subgradient(
    network: Network,
    model: Model,
    multipliers: Floats,
    handling: Floats,
    prices: Prices,
    chosen: Ints,
    slope: Floats,
) -> int:
    nodes, sites, bands, pairs = len(network.site), len(handling), len(model.near), model.pairs
    further = len(model.demand) * nodes
    last, count, work = further + sites + bands, 0, len(pairs.site)
    cuts, flow, passed_on = np.zeros((nodes, 4)), np.zeros(nodes), np.zeros(nodes)
    taken, owner = np.empty(len(pairs.site), np.int64), np.empty(len(pairs.site), np.int64)
    slope[further:last], slope[last:] = 0.0, 1.0
    for customer in range(len(pairs.leaf)):
        for pair in range(pairs.first[customer], pairs.first[customer + 1]):
            if (
                chosen[pairs.site[pair]] != CLOSED
                and pairs.cost[pair] <= multipliers[last + customer]
            ):
                taken[count], owner[count], count = pair, customer, count + 1
                slope[last + customer] -= 1
    for s in range(len(model.demand)):
        own, gap, costed = multipliers[s * nodes :], slope[s * nodes :], model.costed[s]
        if len(model.demand) > 1:
            work += _price_sites(network, model, s, multipliers, handling, prices)
        for part in range(len(network.parts)):
            for node in range(network.parts[part, 0], network.parts[part, 1]):
                site, product = network.site[node], network.product[node]
                flow[node], passed_on[node], cuts[node, 0] = 0.0, 0.0, np.inf
                if site < sites and chosen[site] != CLOSED:
                    for end in range(2):
                        cuts[node, end] = model.cuts.by_product[s, site, product, end]
                        cuts[node, 2 + end] = model.cuts.by_option[s, chosen[site], end]
        demand = model.demand[s]
        if len(pairs.leaf):
            demands.deliver_pairs(
                network, pairs, taken[:count], owner, demand, costed, prices.asked, flow
            )
            work += 3 * count * pairs.leaf.shape[1]
        else:
            work += demands.deliver(
                network, demand, costed, prices.asked, prices.floor, own, cuts, flow, gap
            )
        base, delivered = model.measure[0] if model.has_base and s == 0 else 0.0, 0.0
        for part in range(len(network.parts)):
            for node in range(network.parts[part, 1] - 1, network.parts[part, 0] - 1, -1):
                for band in range(network.band[node], bands):
                    slope[further + sites + band] -= base * flow[node]
                gap[node], delivered = 0.0, delivered + flow[node]
                if network.inlet[node] != node:
                    continue
                load, delivered = passed_on[node] + delivered, 0.0
                if prices.passed[node] == np.inf:
                    continue
                out = load if len(pairs.leaf) else passed_on[node]
                passed_on[network.inlet[prices.supplier[node]]] += load
                slope[further + network.site[node]] -= base * load
                if model.priced[node]:
                    share = share_taken(own[node], cuts[node, 0], cuts[node, 1])
                    share *= share_taken(own[node], cuts[node, 2], cuts[node, 3])
                    gap[node] = out - share * model.total[s, network.product[node]]
        for node in range(nodes):
            gap[node] *= model.measure[s]
    base = model.measure[0] * model.has_base
    for band in range(bands):
        slope[further + sites + band] += base * model.near[band]
    for site in range(sites):
        slope[further + site] += (
            base * model.options.min_load[chosen[site]] * (chosen[site] != CLOSED)
        )
    return work


@kernel
def relax(
    network: Network,
    model: Model,
    choices: Choices,
    multipliers: Floats,
    upper: Floats,
    values: Floats,
    chosen: Ints,
    slope: Floats,
) -> tuple[float, int]:
    """The bound and the work. It sets the options' values, the chosen sites and the slope."""
    options, nodes = model.options, len(network.site)
    handling = np.full(len(chosen), np.inf)
    for option in range(len(values)):
        if choices.allowed[option]:
            site = options.site[option]
            handling[site] = min(handling[site], options.handling_cost[option])
    floor = np.zeros(network.inlet_of.shape[1])
    prices = Prices(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes, np.int64), floor)
    bound, work = _value_options(
        network, model, choices, multipliers, upper, handling, prices, values
    )
    if bound < np.inf:
        bound += choose(options, model.counts, choices, values, chosen)
    if bound < np.inf:
        work += _subgradient(network, model, multipliers, handling, prices, chosen, slope)
    return bound, work + 4 * len(multipliers) + 1000
