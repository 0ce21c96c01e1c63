"""Prepares the simplex method: the arcs that a plan offers, and a spanning tree to start from."""

from worker.solvers.stochastic_recovery.routing.network import ASIDE, BASIC, EMPTY, Network, Records
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

_NO_LIMIT = 2.0  # as a share of a value that no flow on the arc can pass


@kernel
def open_sites(network: Network, level: Floats) -> None:
    """A site that is partly open offers that part of its capacity, and of each of its lanes."""
    arcs, first, usable = network.arcs, network.first, network.usable
    for index in range(network.counts[1]):
        arcs[usable[index]].share, arcs[usable[index]].state = 0.0, ASIDE
    count = 0
    for site in range(len(level)):
        gate = first[site + 1] - 1
        for number in range(first[site], gate + 1 if level[site] > 0 else 0):
            arc = arcs[number]
            if site < network.centers or level[arc.limit - network.sources] > 0:
                arc.share = level[site] if level[site] < 1 or number == gate else _NO_LIMIT
                usable[count] = number
                count += 1
    for number in range(first[-1], first[-1] + network.sources):
        arcs[number].share, usable[count] = _NO_LIMIT, number
        count += 1
    network.counts[0] = network.counts[1] = count


@kernel
def plant_tree(network: Network) -> None:
    """Make each node's home its cheapest way to the sink, as if there were no capacities."""
    arcs, nodes, spare = network.arcs, network.nodes, network.first[-1]
    for node in range(len(nodes) - 1):
        nodes[node].home, nodes[node].price = spare + node, arcs[spare + node].toll
    for index in range(network.counts[1] - 1, -1, -1):  # later arcs lie nearer the sink
        arc = arcs[network.usable[index]]
        through = arc.toll + nodes[arc.head].price
        if through < nodes[arc.tail].price:
            nodes[arc.tail].home, nodes[arc.tail].price = network.usable[index], through


@kernel
def go_home(network: Network) -> None:
    """Rebuild the tree from the nodes' home arcs."""
    arcs, nodes = network.arcs, network.nodes
    for index in range(network.counts[0]):
        arcs[network.usable[index]].state = EMPTY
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
def shortlist(network: Network, reach: float) -> None:
    """Set aside the idle lanes with a reduced cost above `reach`."""
    arcs, nodes, usable = network.arcs, network.nodes, network.usable
    count = 0
    for index in range(network.counts[1]):
        arc = arcs[usable[index]]
        far = arc.toll + nodes[arc.head].price - nodes[arc.tail].price > reach
        if far and arc.state in (EMPTY, ASIDE) and arc.head != len(nodes) - 1:
            arc.state = ASIDE
        else:
            usable[count], usable[index] = usable[index], usable[count]
            count += 1
    network.counts[0] = count


@kernel
def index_ends(network: Network) -> None:
    """Sort the ends of the listed arcs by node."""
    arcs, nodes, usable = network.arcs, network.nodes, network.usable
    for number in range(len(nodes)):
        nodes[number].end = 0
    for index in range(network.counts[0]):
        nodes[arcs[usable[index]].tail].end += 1
        nodes[arcs[usable[index]].head].end += 1
    place = 0
    for number in range(len(nodes)):
        node = nodes[number]
        node.begin, node.end, place = place, place, place + node.end
    for index in range(network.counts[0]):
        arc = arcs[usable[index]]
        near, far, outward = arc.tail, arc.head, 1
        for _ in range(2):
            end = network.ends[nodes[near].end]
            nodes[near].end += 1
            end.arc, end.neighbor = usable[index], far
            end.outward, end.toll = outward, outward * arc.toll
            near, far, outward = far, near, -1
