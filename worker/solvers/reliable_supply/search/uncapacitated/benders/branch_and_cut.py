"""The search: cuts while they raise the bound, then branching on the site that raises it most."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN, States
from worker.solvers.reliable_supply.search.uncapacitated.benders.cuts import WHOLE
from worker.solvers.reliable_supply.search.uncapacitated.benders.master import Master, Solved
from worker.solvers.reliable_supply.search.uncapacitated.site_search import SiteSearch
from worker.solvers.toolkit.arrays import Ints
from worker.solvers.toolkit.search_tree import OpenNodes

_CUTS_A_ROUND, _ROOT_ROUNDS, _NODE_ROUNDS = 100, 60, 5
_WORTHWHILE = 0.03
"""Cutting ends once its last rounds have together closed less than this share of the gap."""
_TRIALS, _TRIAL_PIVOTS = 4, 40
"""At a node, so many sites that were never branched on are tried, each way for so many pivots."""
_STALE = 8


@dataclass(frozen=True)
class _Node:
    bound: float
    state: States


class BranchAndCut:
    def __init__(self, plans: SiteSearch, rest: Relaxation) -> None:
        self._plans, self._best, self._rest = plans, plans.best, rest
        self._master, self._rounds = Master(rest), _ROOT_ROUNDS
        self._open = OpenNodes[_Node](rest.state.nbytes)
        self._open.push(rest.bound, _Node(rest.bound, rest.state))
        self._rises = np.full((2, len(rest.state)), np.nan)
        """Of the bound, for each unit by which a site was closed, and opened."""

    def explore(self, work: float) -> bool:
        """For about so much work. Whether there are nodes left."""
        best, until = self._best, self._best.work + work
        while True:
            best.prove(self._open.proved)
            if best.finished or self._open.bound >= best.cutoff:
                return False
            if best.work > until:
                return True
            if (node := self._open.pop()).bound < best.cutoff:
                self._visit(node)

    def _visit(self, node: _Node) -> None:
        best, state = self._best, node.state
        opened, allowed = np.count_nonzero(state == OPEN), np.count_nonzero(state != CLOSED)
        if opened > self._rest.sites.most or allowed < self._rest.sites.fewest:
            return
        solved = self._tightened(state)
        bound = max(node.bound, solved.bound)
        if bound >= best.cutoff:
            return
        undecided = _undecided(solved, state)
        if not len(undecided) or best.control.should_stop():
            # Its plan costs more than it seems to, since a customer's list is too short.
            self._open.drop(bound)
            return
        narrower = solved.fixed_state(state, best.cutoff)
        site, bounds = self._choose(solved, state, undecided)
        for choice, own in zip((CLOSED, OPEN), bounds, strict=True):
            if narrower[site] in (FREE, choice):
                child = narrower.copy()
                child[site] = choice
                self._open.push(max(bound, own), _Node(max(bound, own), child))

    def _tightened(self, state: States) -> Solved:
        best, master, rounds = self._best, self._master, self._rounds
        self._rounds, bounds = _NODE_ROUNDS, []
        patience = 1 + rounds // 20
        for number in range(rounds + 1):
            solved = master.solve(state)
            bounds.append(solved.bound)
            best.prove(min(solved.bound, self._open.proved))
            if solved.bound >= best.cutoff or best.control.should_stop():
                return solved
            self._plans.from_openness(solved.openness)
            gain = solved.bound - bounds[-1 - patience] if number >= patience else np.inf
            if number == rounds or gain < _WORTHWHILE * (best.cutoff - solved.bound):
                break
            master.purge(_STALE)
            if solved.bound >= best.cutoff or not master.cut(solved, _CUTS_A_ROUND):
                break
        return solved

    def _choose(self, solved: Solved, state: States, sites: Ints) -> tuple[int, list[float]]:
        """The site to branch on, and bounds for closing and opening it."""
        moves = np.array([solved.openness[sites], 1 - solved.openness[sites]])
        order = np.argsort(-moves.min(axis=0), kind="stable")
        bounds = np.full(moves.shape, solved.bound)
        for place in order[np.isnan(self._rises[0, sites[order]])][:_TRIALS]:
            for way, choice in enumerate((CLOSED, OPEN)):
                child = state.copy()
                child[sites[place]] = choice
                bounds[way, place] = self._master.solve(child, _TRIAL_PIVOTS).bound
            rise = np.clip(bounds[:, place], solved.bound, self._best.cutoff) - solved.bound
            self._rises[:, sites[place]] = rise / moves[:, place]
        rises = self._rises[:, sites] * moves + 1e-3 * (self._best.cutoff - solved.bound)
        place = int(np.nanargmax(rises[0] * rises[1]))
        return int(sites[place]), bounds[:, place].tolist()


def _undecided(solved: Solved, state: States) -> Ints:
    return np.flatnonzero((state == FREE) & (np.abs(solved.openness - 0.5) < 0.5 - WHOLE))
