"""Every node's key arc: the last of its cheapest path from the root, at the rows' prices."""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.routing.network import Network
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel


class Tree(NamedTuple):
    """By node, unless said otherwise."""

    key: Ints
    """-1 for a node that nothing reaches, and for a leaf without demand."""
    parent: Ints
    toll: Floats
    """The cost of passing the node, apart from its row's price."""
    price: Floats
    slope: Floats
    """How fast the price changes in the present step."""
    flow: Floats
    """Through the node. For a leaf, its demand."""
    keyed: Floats
    """The demand of the leaves whose parent it is."""
    aside: Floats
    """What arrives by other arcs than the key arc."""
    extras: Ints
    """How many such arcs the basis has."""
    live: Ints
    """The inner nodes that goods can reach, in order. Entry 0 is the end of this list."""
    floor: Floats
    """By product, the lowest price of a node that delivers; last, of any node."""
    least_slope: Floats


@kernel
def new_tree(network: Network) -> Tree:
    nodes, products = len(network.site), network.inlet_of.shape[1]
    whole, real = np.zeros((4, nodes), np.int64), np.zeros((6, nodes))
    floors = np.zeros((2, products + 1))
    return Tree(
        whole[0], whole[1], real[0], real[1], real[2], real[3], real[4], real[5],
        whole[2], whole[3], floors[0], floors[1],
    )  # fmt: skip


@kernel
def grow(
    network: Network, tree: Tree, part: int, charge: Floats, demand: Floats, prices: Floats
) -> tuple[float, float, int]:
    """The cost of all demand at these prices, the demand, and the work.

    `charge` is each site's handling cost, and infinite if it is closed or down.
    """
    first, tail, cost, price = network.first, network.tail, network.cost, tree.price
    begin, leaves, end = network.parts[part, 0], network.parts[part, 1], network.parts[part, 2]
    value, total, lowest, live, work = 0.0, 0.0, 0.0, 1, 4 * (end - begin)
    tree.floor[:] = np.inf
    for node in range(begin, end):
        tree.key[node], tree.extras[node], price[node], tree.keyed[node] = -1, 0, np.inf, 0.0
        tree.flow[node] = demand[network.demand[node]] if node >= leaves else 0.0
        if not (tree.flow[node] > 0 if node >= leaves else charge[network.site[node]] < np.inf):
            continue
        floor = tree.floor[network.product[node]] if node >= leaves else lowest
        best, key, arc = np.inf, -1, first[node]
        while arc < first[node + 1] and (arc == first[node] or cost[arc] + floor < best):
            if cost[arc] + price[tail[arc]] < best:
                best, key = cost[arc] + price[tail[arc]], arc
            arc += 1
        work += arc - first[node]
        if node >= leaves:
            value, total = value + best * tree.flow[node], total + tree.flow[node]
        if key < 0:
            continue
        tree.key[node], tree.parent[node] = key, tail[key]
        if node >= leaves:
            tree.keyed[tail[key]] += tree.flow[node]
            continue
        handling = charge[network.site[node]] if network.inlet[node] == node else 0.0
        tree.toll[node] = network.unit_cost[node] + handling
        price[node] = best + tree.toll[node]
        price[node] += prices[network.row[node]] if network.row[node] >= 0 else 0.0
        tree.live[live], live, lowest = node, live + 1, min(lowest, price[node])
        if network.delivers[node]:
            product = network.product[node]
            tree.floor[product] = min(tree.floor[product], price[node])
    tree.live[0] = live
    return value, total, work


@kernel
def reprice(network: Network, tree: Tree, prices: Floats, direction: Floats) -> None:
    """The inner nodes' prices and slopes, from those of the rows."""
    floor, least = tree.floor, tree.least_slope
    floor[:], least[:] = np.inf, np.inf
    lowest, steepest, unserved = 0.0, 0.0, len(network.inlet_of) - 1
    for at in range(1, tree.live[0]):
        node = tree.live[at]
        parent, row, product = tree.parent[node], network.row[node], network.product[node]
        price = network.cost[tree.key[node]] + tree.price[parent] + tree.toll[node]
        slope = tree.slope[parent]
        if row >= 0:
            price, slope = price + prices[row], slope + direction[row]
        tree.price[node], tree.slope[node] = price, slope
        lowest, steepest = min(lowest, price), min(steepest, slope)
        if network.delivers[node]:
            floor[product] = min(floor[product], price)
        if network.delivers[node] or network.site[node] == unserved:
            least[product] = min(least[product], slope)
    floor[-1], least[-1] = lowest, steepest


@kernel
def is_on_path(parent: Ints, node: int, to: int) -> int:
    """1 if the key path from the root to `to` holds the node."""
    while to > node:
        to = parent[to]
    return 1 if to == node else 0
