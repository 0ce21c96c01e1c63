"""Branch and bound on the sites, with the Lagrangian bound at every node.

Unlike the other models' trees it can pause, and a leaf may still hold a packing problem.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

from worker.solvers.reliable_supply.search.heuristics.construction import Planner
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN, States, narrowed
from worker.solvers.reliable_supply.search.mip.lane_model import solve_lanes, worthwhile_lanes
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.search_tree import OpenNodes

_ROUNDS, _PATIENCE = 30, 4
_NODE_WORK = 150_000
_PLANNING_SHARE = 0.2
_MOST_LEAVES = 500


@dataclass(order=True)
class _Node:
    bound: float
    state: States = field(compare=False)
    prices: Floats = field(compare=False)
    priced_at: float = field(compare=False)
    """The bound that these very prices gave, by which lanes are ruled out."""


class Tree:
    def __init__(self, planner: Planner, root: Relaxation) -> None:
        self._planner, self._best = planner, planner.best
        self._open = OpenNodes[_Node](root.prices.nbytes + root.state.nbytes)
        self._leaves: list[tuple[int, _Node]] = []
        """All sites decided, but not yet the packing of whole customers; by the tries so far."""
        self._leaf_bound = np.inf
        self._began, self._planning = self._best.work, 0.0
        if root.bound < self._best.cutoff:
            state = root.fixed_state(self._best.cutoff)
            self._lanes = root.narrowed(state).lanes
            self._add(root.bound, state, root)

    def explore(self, work: float, packing: bool = True) -> bool:
        """For about so much work; whether that ran out. Without `packing`, HiGHS is not called."""
        best, until = self._best, self._best.work + work
        while True:
            waiting = self._open.bound
            best.prove(min(self._leaf_bound, waiting))
            if best.finished or best.work > until:
                return not best.finished
            if waiting < best.cutoff and len(self._leaves) < _MOST_LEAVES:
                node = self._open.pop()
                if node.bound < best.cutoff:
                    self._visit(node)
            elif packing:
                self._pack(*heapq.heappop(self._leaves))
            else:
                return False

    def _add(self, bound: float, state: States, parent: Relaxation) -> None:
        self._open.push(bound, _Node(bound, state, parent.prices, parent.bound))

    def _relaxation(self, node: _Node) -> Relaxation:
        best, location = self._best, self._best.location
        best.work += _NODE_WORK + len(self._lanes.site) / 2
        slack = np.inf if location.split else best.cutoff - node.priced_at
        allowance = np.full(len(node.state), slack)
        lanes = narrowed(self._lanes, node.state, node.prices, allowance, location.capacitated)
        return Relaxation(best, lanes, node.state, node.prices)

    def _visit(self, node: _Node) -> None:
        best, relaxation = self._best, self._relaxation(node)
        if not (node.state == FREE).any():
            self._settle(node, relaxation)
            return
        self._ascend(relaxation)
        if relaxation.bound < best.cutoff:
            self._plan(relaxation)
        if relaxation.bound < best.cutoff:
            self._branch(relaxation, max(node.bound, relaxation.bound))

    def _ascend(self, relaxation: Relaxation) -> None:
        """Go on for as long as the pace would soon reach the cutoff."""
        relaxation.ascend(_ROUNDS, _PATIENCE)
        for _ in range(10):
            before = relaxation.bound
            relaxation.ascend(_ROUNDS // 2, _PATIENCE)
            if not 0 < self._best.cutoff - relaxation.bound < 5 * (relaxation.bound - before):
                return

    def _plan(self, relaxation: Relaxation) -> None:
        before = self._best.work
        if self._planning <= _PLANNING_SHARE * (before - self._began):
            self._planner.from_relaxation(relaxation)
            self._planning += self._best.work - before

    def _branch(self, relaxation: Relaxation, bound: float) -> None:
        state = relaxation.fixed_state(self._best.cutoff)
        free = np.flatnonzero(state == FREE)
        if not len(free):
            self._add(bound, state, relaxation)
            return
        site = free[np.abs(relaxation.openness[free] - 0.5).argmin()]
        opening, closing = relaxation.penalties()
        for choice, penalty in ((CLOSED, closing[site]), (OPEN, opening[site])):
            child = state.copy()
            child[site] = choice
            self._add(max(bound, relaxation.bound + penalty), child, relaxation)

    def _settle(self, node: _Node, relaxation: Relaxation) -> None:
        """All sites are decided. Only whole customers in capacities still need a search."""
        best, location = self._best, self._best.location
        packs = location.capacitated and not location.split
        if packs:
            self._ascend(relaxation)
        if relaxation.bound >= best.cutoff:
            return
        bound = max(node.bound, relaxation.bound, self._planner.assign(node.state == OPEN)[1])
        if bound < best.cutoff and (packs or best.control.should_stop()):
            leaf = _Node(bound, node.state, relaxation.prices, -np.inf)
            heapq.heappush(self._leaves, (0, leaf))
            self._leaf_bound = min(self._leaf_bound, bound)

    def _pack(self, tries: int, leaf: _Node) -> None:
        """Each try is longer, and every leaf has its turn, so that a hard one hides no plan."""
        best, relaxation = self._best, self._relaxation(leaf)
        if leaf.bound < best.cutoff:
            relaxation.ascend(10 * _ROUNDS, 2 * _PATIENCE)
            leaf.bound, leaf.prices = max(leaf.bound, relaxation.bound), relaxation.prices
        if leaf.bound < best.cutoff and tries < 3:
            self._planner.assign(leaf.state == OPEN, effort=8 ** (tries + 1))
        if leaf.bound < best.cutoff and tries:
            best.work += 1e8
            usable = worthwhile_lanes(relaxation, best.cutoff)
            nodes = None if not self._leaves and tries > 1 else 10 ** min(tries + 2, 9)
            if solve_lanes(best, usable, leaf.state, nodes=nodes):
                leaf.bound = np.inf
        if leaf.bound < best.cutoff:
            heapq.heappush(self._leaves, (tries + 1, leaf))
        self._leaf_bound = min((leaf.bound for _, leaf in self._leaves), default=np.inf)
