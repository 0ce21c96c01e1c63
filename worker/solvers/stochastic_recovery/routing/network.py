"""The flow network of a problem: source → center → the center's exit → plant → sink.

Each site owns the lanes that lead to it and then its gate, the arc that bears its capacity. Last
comes a spare arc from every node to the sink: a source's takes what is left behind, and the others
carry nothing and only keep the network in one piece.

Arcs and nodes are records, since kernels that pass many arrays compile and run slowly.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.toolkit.arrays import Ints

Records = NDArray[Any]

EMPTY, FULL, BASIC, ASIDE = 1, -1, 0, 2
"""An arc's state. Pivots overlook an arc that is set aside; it carries nothing."""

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


class Network(NamedTuple):
    arcs: Records
    nodes: Records
    ends: Records
    """Both ends of the listed arcs, sorted by node."""
    usable: NDArray[np.uint32]
    """The arcs with a share above 0. Pivots consider only the first few, the listed ones."""
    counts: Ints
    """How many arcs are listed, and how many usable."""
    first: Ints
    """Each site's first arc, then the first spare arc."""
    sources: int
    centers: int
    deterrent: float
    """Dearer than any way of collecting one more unit."""
    penalty: float


def network_of(problem: Problem, penalty: float | None) -> Network:
    """With no penalty the network collects all that it can, and as cheaply as it can."""
    sites = len(problem.fixed_cost)
    dearest = sum(np.nanmax(costs, initial=0) for costs in (problem.collection, problem.transfer))
    deterrent = float(4 * (sites + 1) * dearest or penalty or 1)
    penalty = deterrent if penalty is None else penalty
    arcs, first = _arcs(problem, min(penalty, deterrent), deterrent)
    cost = arcs["cost"]
    nudge = np.maximum(cost, cost[cost > 0].min(initial=deterrent)) * (cost < deterrent)
    arcs["toll"] = cost + _TIE_BREAK * nudge * np.random.default_rng(0).random(len(arcs))
    arcs["state"] = ASIDE
    return Network(
        arcs,
        np.zeros(len(arcs) - first[-1] + 1, np.dtype(_NODE, align=True)),
        np.empty(2 * len(arcs), np.dtype(_END, align=True)),
        np.empty(len(arcs), np.uint32),
        np.zeros(2, np.int64),
        first,
        problem.sources,
        problem.centers,
        deterrent,
        float(penalty),
    )


def _arcs(problem: Problem, penalty: float, deterrent: float) -> tuple[Records, Ints]:
    sources, centers, sites = problem.sources, problem.centers, len(problem.fixed_cost)
    exits, has_plants = sources + centers, sites > centers
    sink = exits + (sites if has_plants else 0)
    site, node = np.arange(sites), np.arange(sink)
    entry = np.where(site < centers, sources, exits) + site
    beyond = np.where((site < centers) & has_plants, exits + site, sink)
    center, source = np.nonzero(~np.isnan(problem.collection.T))
    plant, feeder = np.nonzero(~np.isnan(problem.transfer.T))
    owners = np.concatenate([center, centers + plant, site, np.full(sink, sites)])
    columns = {  # collection lanes, transfer lanes, gates, spare arcs
        "tail": (source, exits + feeder, entry, node),
        "head": (entry[center], entry[centers + plant], beyond, np.full(sink, sink)),
        "limit": (source, sources + feeder, sources + site, node * (node < sources)),
        "cost": (
            problem.collection[source, center],
            problem.transfer[feeder, plant],
            np.zeros(sites),
            np.where(node < sources, penalty, deterrent),
        ),
    }
    order = np.argsort(owners, kind="stable")
    arcs = np.zeros(len(order), np.dtype(_ARC, align=True))
    for name, parts in columns.items():
        arcs[name] = np.concatenate(parts)[order]
    return arcs, np.searchsorted(owners[order], np.arange(sites + 1))
