"""The part of a simplex basis that is not the tree: one extra arc for each tight row.

This is primal partitioning. An extra arc closes a cycle with the key paths, and the flows around
those cycles hold the tight rows at their limits. Only that small system has an inverse. A tight
row that has no arc yet has an artificial column, which must come to 0; so any prices are a start.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.routing.network import Network
from worker.solvers.network_design.routing.tree import Tree, is_on_path
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel

ZERO = 1e-9
"""The inverse holds small fractions, so anything less is rounding."""
ARTIFICIAL = -1


class Basis(NamedTuple):
    size: Ints
    """One number: how many rows are tight."""
    row: Ints
    limit: Floats
    """Where each tight row is held."""
    arc: Ints
    """Each column's arc, or the row of an artificial one."""
    head: Ints
    flow: Floats
    inverse: Floats
    """Tight rows × columns: how a column's flow follows a row's limit."""
    column: Floats
    """The entering column, times the inverse."""
    place: Ints
    """For each of the network's rows, its place among the tight ones, or -1."""
    load: Floats


@kernel
def new_basis(room: int, place: Ints, load: Floats) -> Basis:
    whole, real = np.zeros((4, room + 1), np.int64), np.zeros((3, room))
    inverse = np.empty((room, room))
    return Basis(
        whole[0], whole[1], real[0], whole[2], whole[3], real[1], inverse, real[2], place, load
    )


@kernel
def add_loads(network: Network, tree: Tree, basis: Basis, part: int) -> None:
    """The flow through every inner node and every row."""
    flow, live = tree.flow, tree.live
    basis.load[network.parts[part, 3] : network.parts[part, 4]] = 0.0
    for at in range(1, live[0]):
        flow[live[at]] = tree.keyed[live[at]]
    for f in range(basis.size[0]):
        if basis.head[f] != ARTIFICIAL:
            tree.aside[basis.head[f]] = 0.0
    for f in range(basis.size[0]):
        if basis.head[f] != ARTIFICIAL:
            flow[network.tail[basis.arc[f]]] += basis.flow[f]
            flow[tree.parent[basis.head[f]]] -= basis.flow[f]
            tree.aside[basis.head[f]] += basis.flow[f]
    for at in range(live[0] - 1, 0, -1):
        node = live[at]
        flow[tree.parent[node]] += flow[node]
        if network.row[node] >= 0:
            basis.load[network.row[node]] += flow[node]


@kernel
def settle(basis: Basis, dust: float) -> float:
    """Move the columns' flows so that the tight rows hold. It returns the largest miss before."""
    size, miss, largest = basis.size[0], basis.column, 0.0
    for r in range(size):
        miss[r] = basis.limit[r] - basis.load[basis.row[r]]
    for f in range(size):
        if basis.head[f] == ARTIFICIAL:
            miss[basis.place[basis.arc[f]]] -= basis.flow[f]
    for r in range(size):
        amount = miss[r]
        if abs(amount) > dust:
            largest = max(largest, abs(amount))
            for f in range(size):
                basis.flow[f] += amount * basis.inverse[r, f]
    return largest


@kernel
def tighten(network: Network, tree: Tree, basis: Basis, row: int, limit: float) -> int:
    """Hold one more row at a limit, by an artificial column. It returns that column."""
    new, inverse = basis.size[0], basis.inverse
    inverse[new, :new], inverse[:new, new], inverse[new, new] = 0.0, 0.0, 1.0
    for f in range(new):
        if basis.head[f] == ARTIFICIAL:
            continue
        effect = 0
        for node, sign in (
            (np.int64(network.tail[basis.arc[f]]), 1),
            (tree.parent[basis.head[f]], -1),
        ):
            while node:
                effect += sign * (network.row[node] == row)
                node = tree.parent[node]
        for r in range(new if effect else 0):
            inverse[r, new] -= effect * inverse[r, f]
    basis.row[new], basis.limit[new], basis.place[row] = row, limit, new
    basis.arc[new], basis.head[new], basis.flow[new] = row, ARTIFICIAL, limit - basis.load[row]
    basis.size[0] = new + 1
    return new


@kernel
def swap_with_key(network: Network, tree: Tree, basis: Basis, extra: int) -> None:
    """An extra arc becomes its head's key arc, and the key arc takes over its column."""
    size, node, parent = basis.size[0], basis.head[extra], tree.parent
    basis.column[:size] = 0.0
    for f in range(size):
        head = basis.head[f]
        if head != ARTIFICIAL:
            effect = is_on_path(parent, node, any_int(network.tail[basis.arc[f]]))
            effect -= is_on_path(parent, node, head)
            for r in range(size if effect else 0):
                basis.column[r] += effect * basis.inverse[r, f]
    for r in range(size):
        basis.inverse[r, extra] = basis.column[r]
    arc, basis.arc[extra] = basis.arc[extra], tree.key[node]
    basis.flow[extra] = tree.flow[node] - tree.aside[node]
    if network.demand[node] >= 0:
        tree.keyed[parent[node]] -= tree.flow[node]
        tree.keyed[network.tail[arc]] += tree.flow[node]
    tree.key[node], parent[node] = arc, network.tail[arc]


@kernel
def express(network: Network, tree: Tree, basis: Basis, arc: int, head: int) -> None:
    """Set the entering column to that of an arc's cycle."""
    size, one, other = basis.size[0], np.int64(network.tail[arc]), tree.parent[head]
    basis.column[:size] = 0.0
    while one != other:
        row, sign = network.row[max(one, other)], 1.0 if one > other else -1.0
        if one > other:
            one = tree.parent[one]
        else:
            other = tree.parent[other]
        r = basis.place[row] if row >= 0 else -1
        for f in range(size if r >= 0 else 0):
            basis.column[f] += sign * basis.inverse[r, f]


@kernel
def pivot(tree: Tree, basis: Basis, leaving: int, arc: int, head: int) -> None:
    """The entering column takes the place of the leaving one, with no flow yet."""
    size, inverse, column = basis.size[0], basis.inverse, basis.column
    for r in range(size):
        share = inverse[r, leaving] / column[leaving] if abs(inverse[r, leaving]) > ZERO else 0.0
        for f in range(size if share else 0):
            inverse[r, f] -= share * column[f]
        inverse[r, leaving] = share
    if basis.head[leaving] != ARTIFICIAL:
        tree.extras[basis.head[leaving]] -= 1
    if head != ARTIFICIAL:
        tree.extras[head] += 1
    basis.arc[leaving], basis.head[leaving], basis.flow[leaving] = arc, head, 0.0


@kernel
def loosen(tree: Tree, basis: Basis, leaving: int, row: int) -> None:
    """A row's slack enters, so the row and the leaving column both go."""
    last, at, inverse = basis.size[0] - 1, basis.place[row], basis.inverse
    for f in range(last + 1):
        basis.column[f] = inverse[at, f]
    pivot(tree, basis, leaving, row, any_int(ARTIFICIAL))
    for f in range(last + 1):
        inverse[at, f] = inverse[last, f]
    for r in range(last):
        inverse[r, leaving] = inverse[r, last]
    basis.row[at], basis.limit[at] = basis.row[last], basis.limit[last]
    basis.place[basis.row[last]] = at
    basis.place[row] = -1
    basis.arc[leaving], basis.head[leaving] = basis.arc[last], basis.head[last]
    basis.flow[leaving], basis.size[0] = basis.flow[last], last
