"""Routes every part of the network in every scenario. One part in one scenario is a block."""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.routing import dual_simplex as simplex
from worker.solvers.network_design.routing.basis import ARTIFICIAL, Basis, new_basis
from worker.solvers.network_design.routing.dual_simplex import Limits
from worker.solvers.network_design.routing.network import Network
from worker.solvers.network_design.routing.tree import Tree, grow, new_tree
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import kernel

HANDLING, PRODUCT, TRANSFER, DELIVERY, PENALTY, UNSERVED = range(6)

# Prices this far above the cost of a unit have rounded away digits that count.
_WIDEST_PRICES = 1e5
# A trial is given up when its first blocks have used this much more than their share of its slack.
_PACE, _HEAD_START = 2.0, 0.1


class Terms(NamedTuple):
    charge: Floats
    """By site, its handling cost, and infinite if it is closed."""
    lower: Floats
    """By row."""
    upper: Floats
    weight: Floats
    """By product."""


class Routing(NamedTuple):
    """By scenario. The first two are also where the next routing starts."""

    prices: Floats
    hints: Ints
    figures: Floats
    """Five costs, and the units that are not served. NaN where there is no routing."""
    flow: Floats
    """Through each node, if it has room for that."""
    carried: Floats
    """By arc in the base case, if it has room for that."""

    @property
    def costs(self) -> Floats:
        return self.figures[:, :UNSERVED].sum(axis=1)


@kernel
def _pose(
    network: Network,
    terms: Terms,
    scenario: tuple[Floats, Bools, bool],
    part: int,
    charge: Floats,
    limits: Limits,
) -> float:
    """Set a block's charges and limits, and mend its prices. It returns the limits' worth."""
    (demand, up, is_base), total = scenario, 0.0
    for leaf in range(network.parts[part, 1], network.parts[part, 2]):
        total += demand[network.demand[leaf]]
    for site in range(len(charge)):
        charge[site] = terms.charge[site] if site == len(up) or up[site] else np.inf
    worth, prices = 0.0, limits.prices
    for row in range(network.parts[part, 3], network.parts[part, 4]):
        site = network.row_site[row]
        holds = is_base or (site < len(up) and charge[site] < np.inf)
        # A limit far beyond all demand would cost the flows their digits.
        limits.lower[row] = (
            min(terms.lower[row], 2 * total if total else 1.0) if is_base else -np.inf
        )
        limits.upper[row] = terms.upper[row] if holds and terms.upper[row] < total else np.inf
        limit = limits.upper[row] if prices[row] > 0 else limits.lower[row]
        if np.isfinite(limit):
            worth += prices[row] * limit
        else:
            prices[row] = 0.0
    return worth


@kernel
def _read(
    network: Network,
    tree: Tree,
    basis: Basis,
    terms: Terms,
    part: int,
    dust: float,
    carried: Floats,
) -> Floats:
    """The block's figures."""
    figures, (begin, leaves, end) = np.zeros(6), network.parts[part, :3]
    for at in range(begin, end + basis.size[0]):
        node = at if at < end else basis.head[at - end]
        if node == ARTIFICIAL or tree.key[node] < 0:
            continue
        arc, amount = tree.key[node], tree.flow[node]
        if at >= end:
            arc, amount = basis.arc[at - end], basis.flow[at - end]
        elif tree.extras[node]:
            amount -= tree.aside[node]
        if amount <= dust and (node < leaves or tree.extras[node]):
            continue
        if len(carried):
            carried[arc] = amount
        if node < leaves:
            figures[TRANSFER] += amount * network.price[arc]
            figures[PRODUCT] += amount * network.unit_cost[node]
            figures[HANDLING] += (
                amount * terms.charge[network.site[node]] * (network.inlet[node] == node)
            )
        elif arc > network.first[node]:
            figures[DELIVERY] += amount * network.price[arc]
        else:
            figures[PENALTY] += amount * network.price[arc]
            figures[UNSERVED] += amount / terms.weight[network.product[node]]
    return figures


@kernel
def dual_bounds(
    network: Network, terms: Terms, demand: Floats, up: Bools, prices: Floats, bounds: Floats
) -> int:
    """A bound on each block's cost, from the prices as they stand. It returns the work."""
    tree, charge, rows, work = new_tree(network), terms.charge.copy(), len(terms.lower), 0
    spare = np.zeros((3, rows))
    for s in range(len(demand)):
        limits = Limits(spare[0], spare[1], prices[s], spare[2])
        for part in range(len(network.parts)):
            worth = _pose(network, terms, (demand[s], up[s], s == 0), part, charge, limits)
            value, _, looked = grow(network, tree, part, charge, demand[s], prices[s])
            bounds[s, part], work = value - worth, work + looked
    return work


@kernel
def route_blocks(
    network: Network,
    terms: Terms,
    scenarios: tuple[Floats, Bools, Floats],
    routing: Routing,
    block: int,
    bounds: Floats,
    slack: Floats,
    budget: float,
    room: int,
) -> tuple[int, int, int]:
    """From this block on, until one fails or the budget is spent: its status, it, and the work.

    `slack` is how far the expected cost may pass the blocks' `bounds`, how much of that is used,
    and by what share of the blocks; and last, how often this block was solved again.
    `room` is for rows that become tight.
    """
    (demand, up, probability), parts, rows = scenarios, len(network.parts), len(terms.lower)
    tree, charge, work = new_tree(network), terms.charge.copy(), 0
    spare, place = np.zeros((4, rows)), np.zeros(rows, np.int64)
    while block < len(demand) * parts:
        s, part = divmod(block, parts)
        if work > budget:
            return simplex.UNFINISHED, block, work
        limits, hints = Limits(spare[0], spare[1], routing.prices[s], spare[2]), routing.hints[s]
        worth = _pose(network, terms, (demand[s], up[s], s == 0), part, charge, limits)
        value, total, looked = grow(network, tree, part, charge, demand[s], limits.prices)
        if value == np.inf:
            return simplex.INFEASIBLE, block, work + looked
        own = limits.prices[network.parts[part, 3] : network.parts[part, 4]]
        priced, highest, allowance = 0, 0.0, np.inf
        for price in own:
            priced, highest = priced + (price != 0), max(highest, abs(price))
        if probability[s] and slack[0] < np.inf:
            share = min(_PACE * (slack[2] + probability[s] / parts) + _HEAD_START, 1.0)
            allowance = (share * slack[0] - slack[1]) / probability[s]
            allowance += bounds[s, part] - (value - worth)
        basis = new_basis(min(len(own), 2 * priced + room), place, spare[3])
        setup = looked + simplex.begin(network, tree, basis, limits, part, hints)
        status, largest, steps = simplex.iterate(
            network, tree, basis, limits, part, total, allowance, max(budget, 4.0 * setup)
        )
        work += setup + steps + 1000
        simplex.leave_hints(network, tree, basis, part, hints)
        if status != simplex.OPTIMAL:
            return status, block, work
        dust, carried = simplex.DUST * total, routing.carried[: 0 if s else len(routing.carried)]
        figures = _read(network, tree, basis, terms, part, dust, carried[:0])
        cost = figures[:UNSERVED].sum()
        if max(highest, largest) * total > _WIDEST_PRICES * cost and slack[3] < 2:
            # First from no prices, and then from where that led.
            own *= slack[3]
            slack[3] += 1
            continue
        if len(carried):
            _read(network, tree, basis, terms, part, dust, carried)
        for figure in range(6):
            routing.figures[s, figure] += figures[figure]
        for node in range(
            network.parts[part, 0], network.parts[part, 2] if len(routing.flow) else 0
        ):
            routing.flow[s, node] = tree.flow[node]
        slack[1] += probability[s] * (cost - bounds[s, part])
        slack[2], slack[3], block = slack[2] + probability[s] / parts, 0.0, block + 1
    return simplex.OPTIMAL, block, work
