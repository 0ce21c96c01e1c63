"""The flow network of a problem: source → center → the center's exit → plant → sink.

Each site owns the lanes that lead to it and then its gate, the arc that bears its capacity.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.flow.graph import ASIDE, NO_LIMIT, Graph, graph_of
from worker.solvers.toolkit.kernels import kernel


class Network(NamedTuple):
    graph: Graph
    first: Ints
    """Each site's first arc, then the first spare arc."""
    centers: int
    deterrent: float
    """Dearer than any way of collecting one more unit."""
    penalty: float


def network_of(problem: Problem, penalty: float | None) -> Network:
    """With no penalty the network collects all that it can, and as cheaply as it can.

    A lane that costs more than the penalty would carry nothing, and is left out.
    """
    most = np.inf if penalty is None else penalty
    collects, transfers = problem.collection <= most, problem.transfer <= most
    sources, centers, sites = problem.sources, problem.centers, len(problem.fixed_cost)
    dearest = problem.collection.max(initial=0, where=collects)
    dearest += problem.transfer.max(initial=0, where=transfers)
    deterrent = float(4 * (sites + 1) * dearest or penalty or 1)
    penalty = deterrent if penalty is None else penalty
    exits, has_plants = sources + centers, sites > centers
    sink = exits + (sites if has_plants else 0)
    site, node = np.arange(sites), np.arange(sink)
    entry = np.where(site < centers, sources, exits) + site
    beyond = np.where((site < centers) & has_plants, exits + site, sink)
    center, source = np.nonzero(collects.T)
    plant, feeder = np.nonzero(transfers.T)
    owners = np.concatenate([center, centers + plant, site])
    order = np.argsort(owners, kind="stable")
    # Collection lanes, transfer lanes, gates.
    tail = np.concatenate([source, exits + feeder, entry])[order]
    head = np.concatenate([entry[center], entry[centers + plant], beyond])[order]
    limit = np.concatenate([source, sources + feeder, sources + site])[order]
    lanes = problem.collection[source, center], problem.transfer[feeder, plant]
    cost = np.concatenate([*lanes, np.zeros(sites)])[order]
    spare = np.where(node < sources, min(penalty, deterrent), deterrent)
    graph = graph_of(tail, head, cost, limit, spare, sources, deterrent)
    first = np.searchsorted(owners[order], np.arange(sites + 1))
    return Network(graph, first, centers, deterrent, float(penalty))


@kernel
def open_sites(network: Network, level: Floats) -> None:
    """A site that is partly open offers that part of its capacity, and of each of its lanes."""
    graph, first = network.graph, network.first
    arcs, usable = graph.arcs, graph.usable
    for index in range(graph.counts[1]):
        arcs[usable[index]].share, arcs[usable[index]].state = 0.0, ASIDE
    count = 0
    for site in range(len(level)):
        gate = first[site + 1] - 1
        for number in range(first[site], gate + 1 if level[site] > 0 else 0):
            arc = arcs[number]
            if site < network.centers or level[arc.limit - graph.sources] > 0:
                arc.share = level[site] if level[site] < 1 or number == gate else NO_LIMIT
                usable[count] = number
                count += 1
    for number in range(first[-1], first[-1] + graph.sources):
        arcs[number].share, usable[count] = NO_LIMIT, number
        count += 1
    graph.counts[0] = graph.counts[1] = count
