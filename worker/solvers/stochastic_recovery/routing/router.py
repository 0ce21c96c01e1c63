"""Routes the goods of many scenarios through one plan, each from the tree of their average."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.stochastic_recovery.routing.benders_cuts import add_cut
from worker.solvers.stochastic_recovery.routing.network import Network, open_sites
from worker.solvers.stochastic_recovery.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.flow.graph import DUST, FULL, Graph, carried
from worker.solvers.toolkit.flow.simplex import optimize
from worker.solvers.toolkit.flow.spanning_tree import go_home, index_ends, plant_tree, shortlist
from worker.solvers.toolkit.kernels import kernel

NEGLIGIBLE = 1e-11
"""A shortfall of this share of the total supply is rounding."""

_WORK_BETWEEN_POLLS = 20_000_000
_ARCS_A_NODE = 3
_MANY_ARCS_A_NODE = 25  # from here on, a shortlist pays even when the plan has changed
_FAR = 0.3  # a new tree is quicker than that of a plan which differs in this share of its sites


class StoppedError(Exception):
    """The control said to stop in the middle of a computation."""


@dataclass
class Meter:
    """Counts work, in arcs read, so that effort can be limited without looking at the clock."""

    control: Control
    work: int = 0

    def add(self, work: int) -> None:
        self.work += work
        if self.control.should_stop():
            raise StoppedError


@dataclass(frozen=True)
class Routing:
    transport: Floats
    """The cost of each scenario's flows."""
    left: Floats
    """What each leaves uncollected."""
    cut: Floats
    """The scenarios' mean Benders cut, if it was asked for: see `add_cut`."""

    def costs(self, penalty: float | None) -> Floats:
        return self.transport + (penalty or 0.0) * self.left


class Router:
    """`level` says how far each site is open, from 0 to 1."""

    def __init__(self, network: Network, meter: Meter) -> None:
        self.network, self.graph, self.meter = network, network.graph, meter
        self._scratch = np.empty((3, len(self.graph.nodes)))
        self._warm_at: Floats | None = None
        """The levels that the tree was last fitted to, if it is a good start."""
        self._settled = b""

    def one(self, level: Floats | Bools, values: Floats, *, cut: bool = False) -> Routing:
        """Route one scenario. Its tree becomes the start of whatever comes next."""
        network, graph, level = self.network, self.graph, np.asarray(level, dtype=np.float64)
        open_sites(network, level)
        if self._warm_at is None or np.abs(level - self._warm_at).sum() > 2 + _FAR * level.sum():
            plant_tree(graph)
        self._settled = b""
        if graph.counts[1] > _MANY_ARCS_A_NODE * len(graph.nodes):
            go_home(graph)
            self._shortlist()
        routing = self._run(level, values[None], np.ones(1), cut)
        graph.nodes["home"] = graph.nodes["arc"]
        deterred = routing.left[0] and network.penalty >= network.deterrent
        self._warm_at = None if deterred else level.copy()
        self._settled = level.tobytes() + values.tobytes()
        return routing

    def all(self, level: Floats | Bools, scenarios: Scenarios, *, cut: bool = False) -> Routing:
        level = np.asarray(level, dtype=np.float64)
        if len(scenarios) == 1:
            return self.one(level, scenarios.values[0], cut=cut)
        if self._settled != level.tobytes() + scenarios.average.tobytes():
            self.one(level, scenarios.average)
        self._settled = b""
        self._shortlist()
        return self._run(level, scenarios.values, scenarios.weights, cut)

    def flows(self, values: Floats) -> Floats:
        """What each arc carries, after `one`."""
        return carried(self.graph, values)

    def blocked(self) -> Bools:
        """After `one` with no penalty: the nodes from which no more can reach the sink."""
        return self.graph.nodes["price"] > self.network.deterrent / 2

    def _shortlist(self) -> None:
        """Set aside the lanes that are far from paying at the average; few will be recalled."""
        graph, price = self.graph, self.graph.nodes["price"]
        usable, wanted = graph.usable[: graph.counts[1]], _ARCS_A_NODE * len(price)
        if len(usable) > 2 * wanted:
            toll, tail, head = (graph.arcs[name][usable] for name in ("toll", "tail", "head"))
            reduced = toll + price[head] - price[tail]
            rank = min(wanted + int(np.count_nonzero(reduced < 0)), len(usable) - 1)
            shortlist(graph, float(np.partition(reduced, rank)[rank]))

    def _run(self, level: Floats, values: Floats, weights: Floats, cut: bool) -> Routing:
        count, done = len(values), -1
        results = np.empty(count), np.empty(count), np.zeros((len(level) + 1) * cut)
        while done < count:
            done, work = _route(self.network, level, values, weights, done, *results, self._scratch)
            self.meter.add(work)
        return Routing(*results)


@kernel
def _route(
    network: Network,
    level: Floats,
    values: Floats,
    weights: Floats,
    done: int,
    transport: Floats,
    left: Floats,
    cut: Floats,
    scratch: Floats,
) -> tuple[int, int]:
    """Go on from scenario `done` for a while; how many are done by then, and the work.

    The first call passes -1. Each call from Python holds up the other threads, so calls are few.
    """
    graph, work = network.graph, 0
    if done < 0:
        index_ends(graph)
        go_home(graph)
        done = 0
    while done < len(values) and work < _WORK_BETWEEN_POLLS:
        scenario, total = values[done], 0.0
        for source in range(graph.sources):
            total += scenario[source]
        budget = _WORK_BETWEEN_POLLS + 10 * graph.counts[1]
        spent = optimize(graph, scenario, DUST * total, budget)
        work += spent
        if spent > budget:
            break
        transport[done], behind = _totals(graph, scenario, DUST * total)
        left[done] = behind if behind > NEGLIGIBLE * total else 0.0
        if len(cut):
            add_cut(network, level, scenario, weights[done], cut, scratch)
            work += len(graph.arcs) // 2
        done += 1
        if done < len(values):
            go_home(graph)
    return done, work


@kernel
def _totals(graph: Graph, values: Floats, dust: float) -> tuple[float, float]:
    """The cost of the flows, and what is left behind."""
    arcs, nodes = graph.arcs, graph.nodes
    transport = left = 0.0
    for index in range(graph.counts[0]):
        arc = arcs[graph.usable[index]]
        if arc.state == FULL:
            transport += arc.share * values[arc.limit] * arc.cost
    for number in range(len(nodes) - 1):
        node = nodes[number]
        if abs(node.flow) > dust:
            if node.arc < graph.spare:
                transport += abs(node.flow) * arcs[node.arc].cost
            else:
                left += node.flow
    return transport, left
