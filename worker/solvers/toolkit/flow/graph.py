"""A network for the simplex method. Goods flow from the first nodes to the last, the sink.

After the caller's arcs comes a spare arc from every node to the sink. A source's takes what is left
behind, and the others only keep the network in one piece. Amounts come apart from the graph, as a
list of values that starts with the sources' supplies, so that one graph serves many scenarios.

Arcs and nodes are records, since kernels that pass many arrays compile and run slowly.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.solvers.toolkit.arrays import Floats, Ints

Records = NDArray[Any]

EMPTY, FULL, BASIC, ASIDE = 1, -1, 0, 2
"""An arc's state. Pivots overlook an arc that is set aside; it carries nothing."""

DUST = 1e-13
"""A flow may miss its limits by this share of the total supply."""
NO_LIMIT = 2.0
"""As a share of a value that no flow on the arc can pass."""

_TIE_BREAK = 1e-11

_ARC = [
    ("cost", "f8"),
    ("toll", "f8"),  # the cost, moved by a hair: ties would make the simplex method stall
    ("share", "f8"),  # it can carry this share of the scenario's value number `limit`
    ("limit", "u4"),
    ("tail", "u4"),
    ("head", "u4"),
    ("state", "i4"),
]
_NODE = [
    ("price", "f8"),  # the cost of taking one more unit from here to the sink
    ("flow", "f8"),  # to the parent; it should lie from `low` to `high`
    ("low", "f8"),
    ("high", "f8"),
    ("urgency", "f8"),
    ("arc", "i4"),  # between the node and its parent, whichever way it points
    ("home", "i4"),  # that arc in the tree from which each scenario starts
    ("parent", "i4"),  # in the spanning tree, whose root is the sink; -1 is no node
    ("child", "i4"),
    ("next", "i4"),
    ("previous", "i4"),
    ("size", "i4"),
    ("inside", "i4"),
    ("queued", "u4"),  # read down the table, a list of nodes with parents before children
    ("begin", "u4"),  # its part of `ends`
    ("end", "u4"),
]
_END = [("toll", "f8"), ("arc", "u4"), ("neighbor", "u4"), ("outward", "i4")]


class Graph(NamedTuple):
    arcs: Records
    nodes: Records
    ends: Records
    """Both ends of the listed arcs, sorted by node."""
    usable: NDArray[np.uint32]
    """The arcs with a share above 0. Pivots consider only the first few, the listed ones."""
    counts: Ints
    """How many arcs are listed, and how many usable."""
    sources: int
    spare: int
    """The first spare arc."""


def graph_of(
    tail: Ints, head: Ints, cost: Floats, limit: Ints, penalty: Floats, sources: int, dear: float
) -> Graph:
    """No arc is usable yet. `penalty` is the cost of each node's spare arc; from `dear` on, a cost
    only deters, and its ties are left unbroken.
    """
    node = np.arange(len(penalty))
    arcs = np.zeros(len(tail) + len(node), np.dtype(_ARC, align=True))
    arcs["tail"], arcs["head"] = (
        np.append(tail, node),
        np.append(head, np.full_like(node, len(node))),
    )
    arcs["limit"], arcs["state"] = np.append(limit, node * (node < sources)), ASIDE
    cost = arcs["cost"] = np.append(cost, penalty)
    nudge = np.maximum(cost, cost[cost > 0].min(initial=dear)) * (cost < dear)
    arcs["toll"] = cost + _TIE_BREAK * nudge * np.random.default_rng(0).random(len(arcs))
    nodes = np.zeros(len(node) + 1, np.dtype(_NODE, align=True))
    ends = np.empty(2 * len(arcs), np.dtype(_END, align=True))
    usable = np.empty(len(arcs), np.uint32)
    return Graph(arcs, nodes, ends, usable, np.zeros(2, np.int64), sources, len(tail))


def carried(graph: Graph, values: Floats) -> Floats:
    """What each arc carries, once the tree is optimal for these values."""
    arcs, nodes = graph.arcs, graph.nodes[:-1]
    flow = np.where(arcs["state"] == FULL, arcs["share"] * values[arcs["limit"]], 0.0)
    flow[nodes["arc"]] = np.abs(nodes["flow"])
    return np.where(flow > DUST * values[: graph.sources].sum(), flow, 0.0)
