"""How far the prices move in one step, and which arc then enters the basis.

The step is a long one: while the dual objective still rises, whole demands change over to their
next supplier without a pivot.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from worker.solvers.network_design.routing.basis import ARTIFICIAL, ZERO, Basis
from worker.solvers.network_design.routing.network import Network
from worker.solvers.network_design.routing.tree import Tree
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel


@kernel
def _breakpoint(
    tail: NDArray[np.uint32],
    cost: Floats,
    price: Floats,
    slope: Floats,
    arcs: tuple[int, int, int],
    floors: tuple[float, float],
    step: float,
) -> tuple[float, int, int]:
    """The first of a node's arcs to become as cheap as its key arc within the step, and the work.

    `arcs` are the node's first, their end, and the key.
    """
    first, end, key = arcs
    held, rise = cost[key] + price[tail[key]], slope[tail[key]]
    floor, reach, found, arc = floors[0] - held, rise - floors[1], -1, first
    while arc < end and (arc == first or cost[arc] + floor < step * reach):
        gain, excess = rise - slope[tail[arc]], cost[arc] + price[tail[arc]] - held
        if excess < step * gain and gain > ZERO:
            step, found = max(excess / gain, 0.0), arc
        arc += 1
    return step, found, arc - first


@kernel
def first_pivot(
    network: Network, tree: Tree, basis: Basis, step: float
) -> tuple[float, int, int, int]:
    """The step, arc and head of the first breakpoint at an inner node or a split demand."""
    first, tail, cost = network.first, network.tail, network.cost
    price, slope, inner = tree.price, tree.slope, tree.live[0]
    entering, head, work = -1, -1, 0
    for at in range(1, inner + basis.size[0]):
        node = tree.live[at] if at < inner else basis.head[at - inner]
        if node == ARTIFICIAL or (at >= inner and network.demand[node] < 0):
            continue
        pool = -1 if at < inner else network.product[node]
        if slope[tree.parent[node]] - tree.least_slope[pool] > ZERO:
            arcs = first[node], first[node + 1], tree.key[node]
            floors = tree.floor[pool], tree.least_slope[pool]
            step, arc, looked = _breakpoint(tail, cost, price, slope, arcs, floors, step)
            work += looked
            if arc >= 0:
                entering, head = arc, node
    return step, entering, head, work


@kernel
def long_step(
    network: Network, tree: Tree, part: int, longest: float, rise: float, dust: float
) -> tuple[float, int, int, float, int]:
    """Pass demands' breakpoints, until the objective's `rise` is used up or at `longest`.

    It returns the step, the entering arc (or -1) and its head, the objective's gain and the work.
    """
    first, tail, cost = network.first, network.tail, network.cost
    price, slope, parent, key = tree.price, tree.slope, tree.parent, tree.key
    leaves, end = network.parts[part, 1], network.parts[part, 2]
    # The nearest breakpoints that together use up the rise, the farthest on top.
    nearest, within, used, work = [(0.0, 0, 0, 0.0)][:0], longest, 0.0, 2 * (end - leaves)
    for node in range(leaves, end if longest > 0 else leaves):
        product = network.product[node]
        if key[node] < 0 or slope[parent[node]] - tree.least_slope[product] <= ZERO:
            continue
        arcs = first[node], first[node + 1], key[node]
        floors = tree.floor[product], tree.least_slope[product]
        step, arc, looked = _breakpoint(tail, cost, price, slope, arcs, floors, within)
        work += looked
        if arc >= 0 and not tree.extras[node]:
            loss = tree.flow[node] * (slope[parent[node]] - slope[tail[arc]])
            heapq.heappush(nearest, (-step, node, arc, loss))
            used, work = used + loss, work + 30
            while len(nearest) > 1 and used - nearest[0][3] >= rise:
                used -= heapq.heappop(nearest)[3]
            within = -nearest[0][0] if used >= rise else within
    ahead, at, gain = [(0.0, 0, 0, 0.0)][:0], 0.0, 0.0
    for step, node, arc, loss in nearest:
        heapq.heappush(ahead, (-step, node, arc, loss))
    while ahead:  # a demand's slope falls with every change, so this ends
        step, node, arc, loss = heapq.heappop(ahead)
        at, gain = max(at, step), gain + rise * max(step - at, 0.0)
        # What was left out above lies beyond `within`, so the last one here must enter.
        if rise - loss <= dust or (not ahead and within < longest):
            return at, arc, node, gain, work
        rise -= loss
        tree.keyed[parent[node]] -= tree.flow[node]
        tree.keyed[tail[arc]] += tree.flow[node]
        key[node], parent[node], product = arc, tail[arc], network.product[node]
        if slope[parent[node]] - tree.least_slope[product] > ZERO:
            arcs = first[node], first[node + 1], arc
            floors = tree.floor[product], tree.least_slope[product]
            step, arc, looked = _breakpoint(tail, cost, price, slope, arcs, floors, within)
            work += looked
            if arc >= 0:
                loss = tree.flow[node] * (slope[parent[node]] - slope[tail[arc]])
                heapq.heappush(ahead, (step, node, arc, loss))
    return longest, -1, -1, gain + rise * (longest - at), work
