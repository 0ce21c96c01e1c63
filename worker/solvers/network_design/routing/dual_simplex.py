"""One part of the network in one scenario, from any prices of its rows.

The toolkit's least-cost flow will not do here: products share capacities, and service rows span
many lanes. Prices are never compared with a fixed tolerance, so their scale does not matter.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.routing import basis as bases
from worker.solvers.network_design.routing.basis import ARTIFICIAL, ZERO, Basis
from worker.solvers.network_design.routing.network import Network
from worker.solvers.network_design.routing.ratio_test import first_pivot, long_step
from worker.solvers.network_design.routing.tree import Tree, reprice
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel

OPTIMAL, INFEASIBLE, TOO_DEAR, UNFINISHED = range(4)

DUST = 1e-12
"""The share of all demand by which a limit may be missed."""
_TIE = 1e-13  # of a price
_MOST_STALLS = 50  # steps of length 0, after which the leaving column is chosen at random


class Limits(NamedTuple):
    """By row."""

    lower: Floats
    upper: Floats
    prices: Floats
    """Above 0 at the upper limit, and below 0 at the lower."""
    direction: Floats


@kernel
def begin(
    network: Network, tree: Tree, basis: Basis, limits: Limits, part: int, hints: Ints
) -> int:
    """Make the priced rows tight, and bring back the arcs of an earlier basis that still tie."""
    rows = range(network.parts[part, 3], network.parts[part, 4])
    for row in rows:
        basis.place[row], basis.load[row] = -1, 0.0
    for row in rows:
        if limits.prices[row]:
            limit = limits.upper[row] if limits.prices[row] > 0 else limits.lower[row]
            bases.tighten(network, tree, basis, row, limit)
    work = basis.size[0] ** 2
    for at in range(2 * rows.start, 2 * rows.stop):
        head, arc = hints[at // 2, 0], hints[at // 2, 1 + at % 2]
        key = tree.key[head]
        if not head or key < 0 or arc == key:
            continue
        own, other = tree.price[tree.parent[head]], tree.price[network.tail[arc]]
        if network.cost[arc] + other - (network.cost[key] + own) > _TIE * (
            network.cost[key] + abs(own)
        ):
            continue
        bases.express(network, tree, basis, arc, head)
        leaving, largest = -1, 1e3 * ZERO
        for f in range(basis.size[0]):
            if basis.head[f] == ARTIFICIAL and abs(basis.column[f]) > largest:
                leaving, largest = f, abs(basis.column[f])
        if leaving >= 0:
            bases.pivot(tree, basis, leaving, arc, head)
            work += 8 * basis.size[0]
    return work


@kernel
def leave_hints(network: Network, tree: Tree, basis: Basis, part: int, hints: Ints) -> None:
    first = network.parts[part, 3]
    hints[first : network.parts[part, 4], 0] = 0
    for f in range(basis.size[0]):
        head = basis.head[f]
        if head != ARTIFICIAL:
            hints[first + f, 0], hints[first + f, 1] = head, basis.arc[f]
            hints[first + f, 2] = tree.key[head]


@kernel
def _leaving(
    network: Network, tree: Tree, basis: Basis, limits: Limits, part: int, dust: float, noise: int
) -> int:
    """The column of what is most out of bounds; -1 if nothing is, and -2 if the basis is full."""
    size, first, end = basis.size[0], network.parts[part, 3], network.parts[part, 4]
    worst, chosen = 0.0, -1
    # The columns, then the key arcs beside them, then the loose rows.
    for at in range(2 * size + end - first):
        if at < size:
            miss = abs(basis.flow[at]) if basis.head[at] == ARTIFICIAL else -basis.flow[at]
        elif at < 2 * size:
            head = basis.head[at - size]
            miss = 0.0 if head == ARTIFICIAL else tree.aside[head] - tree.flow[head]
        else:
            row = first + at - 2 * size
            miss = max(basis.load[row] - limits.upper[row], limits.lower[row] - basis.load[row])
            miss = miss if basis.place[row] < 0 else 0.0
        if miss > dust:
            miss = 1.0 + (noise * (at + 7919) * 48271) % 65537 if noise else miss
            if miss > worst:
                worst, chosen = miss, at
    if chosen < size:
        return chosen
    if chosen < 2 * size:
        bases.swap_with_key(network, tree, basis, chosen - size)
        return chosen - size
    if size == len(basis.flow):
        return -2
    row = first + chosen - 2 * size
    limit = limits.upper[row] if basis.load[row] > limits.upper[row] else limits.lower[row]
    return bases.tighten(network, tree, basis, row, limit)


@kernel
def _aim(basis: Basis, limits: Limits, leaving: int) -> tuple[float, int]:
    """Set the prices' direction. It returns the step that brings a price to 0, and its row."""
    step, first = np.inf, -1
    for r in range(basis.size[0]):
        row, slope = basis.row[r], -np.sign(basis.flow[leaving]) * basis.inverse[r, leaving]
        limits.direction[row] = slope if abs(slope) > ZERO else 0.0
        side = 1.0 if basis.limit[r] == limits.upper[row] else -1.0
        if side * slope < -ZERO and limits.lower[row] < limits.upper[row]:
            length = max(-limits.prices[row] / slope, 0.0)
            if length < step:
                step, first = length, row
    return step, first


@kernel
def iterate(
    network: Network,
    tree: Tree,
    basis: Basis,
    limits: Limits,
    part: int,
    total: float,
    allowance: float,
    budget: float,
) -> tuple[int, float, int]:
    """The status, the largest price on the way, and the work.

    `total` is the demand. It is `TOO_DEAR` once the objective has risen by the allowance.
    """
    dust, largest, work, stalls = DUST * total, 0.0, 0, 0
    for _ in range(1000 + 20 * len(basis.flow)):
        size = basis.size[0]
        for fineness in (64, 64, 2, 2):  # later rounds only mend rounding
            bases.add_loads(network, tree, basis, part)
            work += 4 * tree.live[0] + size * size // 8
            if not bases.settle(basis, dust / fineness):
                break
        else:
            break
        noise = any_int(stalls + work % 1009 if stalls > _MOST_STALLS else 0)
        leaving = _leaving(network, tree, basis, limits, part, dust, noise)
        if leaving == -1:
            return OPTIMAL, largest, work
        if leaving == -2 or (work > budget and not stalls):
            break
        step, row = _aim(basis, limits, leaving)
        reprice(network, tree, limits.prices, limits.direction)
        step, arc, head, looked = first_pivot(network, tree, basis, step)
        rise = abs(basis.flow[leaving])
        step, sooner, leaf, gain, passed = long_step(network, tree, part, step, rise, dust)
        arc, head = (sooner, leaf) if sooner >= 0 else (arc, head)
        work += looked + passed + 6 * tree.live[0] + 300
        for r in range(basis.size[0]):
            tight = basis.row[r]
            if step < np.inf:
                limits.prices[tight] += step * limits.direction[tight]
            limits.direction[tight], largest = 0.0, max(largest, abs(limits.prices[tight]))
        if step == np.inf:
            return INFEASIBLE, largest, work
        allowance, stalls = allowance - gain, 0 if step > 0 else stalls + 1
        if allowance < 0:
            return TOO_DEAR, largest, work
        if arc >= 0:
            bases.express(network, tree, basis, arc, head)
            bases.pivot(tree, basis, leaving, arc, head)
        else:
            limits.prices[row] = 0.0
            bases.loosen(tree, basis, leaving, row)
    return UNFINISHED, largest, work
