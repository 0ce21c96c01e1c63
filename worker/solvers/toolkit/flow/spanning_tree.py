"""Prepares the simplex method: a spanning tree to start from, and the arcs that pivots consider."""

from worker.solvers.toolkit.flow.graph import ASIDE, BASIC, EMPTY, Graph, Records
from worker.solvers.toolkit.kernels import kernel


@kernel
def plant_tree(graph: Graph) -> None:
    """Make each node's home its cheapest way to the sink, as if there were no capacities."""
    arcs, nodes, spare = graph.arcs, graph.nodes, graph.spare
    for node in range(len(nodes) - 1):
        nodes[node].home, nodes[node].price = spare + node, arcs[spare + node].toll
    for index in range(graph.counts[1] - 1, -1, -1):  # later arcs lie nearer the sink
        arc = arcs[graph.usable[index]]
        through = arc.toll + nodes[arc.head].price
        if through < nodes[arc.tail].price:
            nodes[arc.tail].home, nodes[arc.tail].price = graph.usable[index], through


@kernel
def go_home(graph: Graph) -> None:
    """Rebuild the tree from the nodes' home arcs."""
    arcs, nodes = graph.arcs, graph.nodes
    for index in range(graph.counts[0]):
        arcs[graph.usable[index]].state = EMPTY
    for number in range(len(nodes)):
        nodes[number].child = -1
    for number in range(len(nodes) - 1):
        arc = arcs[nodes[number].home]
        nodes[number].arc, arc.state = nodes[number].home, BASIC
        attach(nodes, number, arc.head if arc.tail == number else arc.tail)


@kernel
def attach(nodes: Records, number: int, parent: int) -> None:
    node, sibling = nodes[number], nodes[parent].child
    node.parent, node.next, node.previous, nodes[parent].child = parent, sibling, -1, number
    if sibling >= 0:
        nodes[sibling].previous = number


@kernel
def shortlist(graph: Graph, reach: float) -> None:
    """Set aside the idle lanes with a reduced cost above `reach`."""
    arcs, nodes, usable = graph.arcs, graph.nodes, graph.usable
    count = 0
    for index in range(graph.counts[1]):
        arc = arcs[usable[index]]
        far = arc.toll + nodes[arc.head].price - nodes[arc.tail].price > reach
        if far and arc.state in (EMPTY, ASIDE) and arc.head != len(nodes) - 1:
            arc.state = ASIDE
        else:
            usable[count], usable[index] = usable[index], usable[count]
            count += 1
    graph.counts[0] = count


@kernel
def index_ends(graph: Graph) -> None:
    """Sort the ends of the listed arcs by node."""
    arcs, nodes, usable = graph.arcs, graph.nodes, graph.usable
    for number in range(len(nodes)):
        nodes[number].end = 0
    for index in range(graph.counts[0]):
        nodes[arcs[usable[index]].tail].end += 1
        nodes[arcs[usable[index]].head].end += 1
    place = 0
    for number in range(len(nodes)):
        node = nodes[number]
        node.begin, node.end, place = place, place, place + node.end
    for index in range(graph.counts[0]):
        arc = arcs[usable[index]]
        near, far, outward = arc.tail, arc.head, 1
        for _ in range(2):
            end = graph.ends[nodes[near].end]
            nodes[near].end += 1
            end.arc, end.neighbor = usable[index], far
            end.outward, end.toll = outward, outward * arc.toll
            near, far, outward = far, near, -1
