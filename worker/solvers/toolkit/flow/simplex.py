"""The dual network simplex method.

Every arc has a limit, so any spanning tree is dual feasible once each other arc is full or empty
by the sign of its reduced cost. A tree that suited another scenario, or another plan, is therefore
a few pivots from the optimum.
"""

import math
from typing import Any

from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.flow.graph import BASIC, EMPTY, FULL, Graph, Records
from worker.solvers.toolkit.flow.spanning_tree import attach, index_ends
from worker.solvers.toolkit.kernels import kernel

_PRICE_ROUNDING = 1e-14
_MOST_RECHECKS = 8


@kernel
def optimize(graph: Graph, values: Floats, dust: float, budget: int) -> int:
    """The work done. If it passes the budget the tree is not yet optimal: call again.

    Flows may miss their limits by `dust`. Each round starts from freshly computed prices and
    flows, so the last, which makes no pivot, is also the check of the answer.
    """
    arcs, nodes, ends, counts = graph.arcs, graph.nodes, graph.ends, graph.counts
    work = rechecks = 0
    while rechecks < _MOST_RECHECKS and work <= budget:
        _set_prices(arcs, nodes)
        recalled = work > 0 and _recall(graph)
        _set_flows(graph, values, dust)
        settled = not recalled and (work > 0 or counts[0] == counts[1])
        work += counts[0] + counts[1] // 2 + 8 * len(nodes)
        while work <= budget:
            top, worst = -1, 0.0
            for number in range(len(nodes)):
                if nodes[number].urgency > worst:
                    top, worst = number, nodes[number].urgency
            if top < 0:
                break
            entering, read = _entering(arcs, nodes, ends, top, counts[0])
            work += read + len(nodes) // 2 + 60
            nodes[top].urgency = 0.0
            if entering >= 0:  # only rounding can leave a surplus no way out
                _exchange(arcs, nodes, values, dust, top, entering)
                settled = False
        if settled:
            break
        rechecks = 0 if recalled else rechecks + 1
    return work


@kernel
def _set_prices(arcs: Records, nodes: Records) -> None:
    nodes[0].queued, count = len(nodes) - 1, 1
    for index in range(len(nodes)):
        parent = nodes[nodes[index].queued]
        number = parent.child
        while number >= 0:
            node = nodes[number]
            arc = arcs[node.arc]
            node.price = parent.price + (arc.toll if arc.tail == number else -arc.toll)
            nodes[count].queued = number
            count += 1
            number = node.next


@kernel
def _recall(graph: Graph) -> bool:
    """List again the arcs set aside that would now save cost, if they beat their node's others."""
    arcs, nodes, usable, counts = graph.arcs, graph.nodes, graph.usable, graph.counts
    before = counts[0]
    for number in range(len(nodes) if before < counts[1] else 0):
        nodes[number].urgency = _PRICE_ROUNDING * abs(nodes[number].price)
    for index in range(before, counts[1]):
        arc = arcs[usable[index]]
        saving = nodes[arc.tail].price - nodes[arc.head].price - arc.toll
        if saving > nodes[arc.tail].urgency:
            nodes[arc.tail].urgency, arc.state = saving, EMPTY
            usable[counts[0]], usable[index] = usable[index], usable[counts[0]]
            counts[0] += 1
    if counts[0] > before:
        index_ends(graph)
    return counts[0] > before


@kernel
def _set_flows(graph: Graph, values: Floats, dust: float) -> None:
    arcs, nodes = graph.arcs, graph.nodes
    for number in range(len(nodes)):
        node = nodes[number]
        node.flow = values[number] if number < graph.sources else 0.0
        node.size, node.urgency = 1, 0.0
    for index in range(graph.counts[0]):
        arc = arcs[graph.usable[index]]
        tail, head = nodes[arc.tail], nodes[arc.head]
        rounding = _PRICE_ROUNDING * (abs(head.price) + abs(tail.price))
        if arc.state * (arc.toll + head.price - tail.price) < -rounding:
            arc.state = -arc.state
        if arc.state == FULL:
            tail.flow -= arc.share * values[arc.limit]
            head.flow += arc.share * values[arc.limit]
    for index in range(len(nodes) - 1, 0, -1):
        number = nodes[index].queued
        node, arc = nodes[number], arcs[nodes[number].arc]
        room = arc.share * values[arc.limit]
        node.low, node.high = (0.0, room) if arc.tail == number else (-room, 0.0)
        _set_urgency(node, dust)
        nodes[node.parent].flow += node.flow
        nodes[node.parent].size += node.size


@kernel
def _set_urgency(node: Any, dust: float) -> None:
    """The steepest-edge rule: a violation over the root of the number of nodes below."""
    violation = max(node.flow - node.high, node.low - node.flow)
    node.urgency = violation / math.sqrt(node.size) if violation > dust else 0.0


@kernel
def _entering(
    arcs: Records, nodes: Records, ends: Records, top: int, listed: int
) -> tuple[int, int]:
    """The cheapest arc to relieve the one above `top`, and the work of finding it.

    It leaves the subtree of `top` queued and repriced, and marked as inside.
    """
    nodes[0].queued, count, degree = top, 1, 0
    for index in range(nodes[top].size):
        node = nodes[nodes[index].queued]
        node.inside = 1
        degree += node.end - node.begin
        number = node.child
        while number >= 0:
            nodes[count].queued = number
            count += 1
            number = nodes[number].next
    outward = 1 if nodes[top].flow > nodes[top].high else -1
    side, begin, stop, way = 1, 0, count, outward
    if degree > listed:  # the rest of the tree has fewer arcs to read
        side, begin, way, degree = 0, count, -outward, 2 * listed - degree
        for other in range(len(nodes)):
            if not nodes[other].inside:
                nodes[stop].queued = other
                stop += 1
    best, cheapest = -1, math.inf
    for index in range(begin, stop):
        node = nodes[nodes[index].queued]
        for place in range(node.begin, node.end):
            end = ends[place]
            far = nodes[end.neighbor]
            reduced = way * (end.toll + far.price - node.price)
            if (
                (reduced < cheapest)
                & (far.inside != side)
                & (arcs[end.arc].state * end.outward == way)
            ):
                best, cheapest = end.arc, reduced
    for index in range(count):
        node = nodes[nodes[index].queued]
        node.price += outward * cheapest if best >= 0 else 0.0
        node.inside = best >= 0
    return best, degree + 4 * count


@kernel
def _exchange(
    arcs: Records, nodes: Records, values: Floats, dust: float, top: int, entering: int
) -> None:
    """Cut the subtree of `top` loose, and hang it on the entering arc."""
    arc, cut = arcs[entering], nodes[top]
    points_out = nodes[arc.tail].inside
    number, above = (arc.tail, arc.head) if points_out else (arc.head, arc.tail)
    moved, over = cut.size, cut.flow > cut.high
    for index in range(moved):
        nodes[nodes[index].queued].inside = 0
    surplus = cut.flow - (cut.high if over else cut.low)
    arcs[cut.arc].state = FULL if over == (arcs[cut.arc].tail == top) else EMPTY
    for sign in (-1, 1):
        ancestor = above if sign > 0 else cut.parent
        while ancestor != len(nodes) - 1:
            node = nodes[ancestor]
            node.flow, node.size = node.flow + sign * surplus, node.size + sign * moved
            _set_urgency(node, dust)
            ancestor = node.parent
    room = arc.share * values[arc.limit]
    low, high = (0.0, room) if points_out else (-room, 0.0)
    flow, size = surplus + (low + high if arc.state == FULL else 0.0), moved
    arc.state = BASIC
    while True:  # the path from the entering arc up to `top` turns over
        node = nodes[number]
        if node.previous >= 0:
            nodes[node.previous].next = node.next
        else:
            nodes[node.parent].child = node.next
        if node.next >= 0:
            nodes[node.next].previous = node.previous
        parent = node.parent
        attach(nodes, number, above)
        node.arc, entering = entering, node.arc
        node.flow, flow = flow, surplus - node.flow
        node.low, node.high, low, high = low, high, -node.high, -node.low
        node.size, size = size, moved - node.size
        _set_urgency(node, dust)
        if number == top:
            return
        above, number = number, parent
