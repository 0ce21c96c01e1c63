"""Improves a plan by closing, opening or exchanging one site at a time.

Each plan that is tried gives a cut, and the cuts bound all other moves from below. So the most
promising move is tried first, and most are never tried at all.
"""

import numpy as np

from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.toolkit.arrays import Bools, Floats

_MOST_SITES_A_SIDE = 80
_CUTS_KEPT = 60
_PATIENCE = 40


def improve(search: Search, start: Bools, budget: float) -> tuple[Bools, float]:
    """Descend from an allowed plan; the last one, and what its scenarios add to their average."""
    current, cost = start, search.cost_of(start)
    here = search.at_average(current)
    cuts = [here.cut]
    while True:
        # A neighbor's scenarios are taken to add most of what this plan's add to their average.
        promising = here.cost + 0.3 * (cost - here.cost) - 1e-9 * cost
        moves = _Moves(search, current, here.cut)
        for cut in cuts[-_CUTS_KEPT:]:
            moves.tighten(cut)
        for _ in range(_PATIENCE):
            plan = moves.take(promising)
            if plan is None or search.meter.work > budget:
                return current, cost - here.cost
            there = search.at_average(plan)
            cuts.append(there.cut)
            if there.cost < promising and (better := search.cost_of(plan)) < cost * (1 - 1e-9):
                current, cost, here = plan, better, there
                break
            moves.tighten(there.cut)
        else:
            return current, cost - here.cost


def rounded(search: Search, level: Floats) -> Bools:
    """The sites that are at least half open, and the next ones until the rules are met."""
    problem = search.problem
    is_open = level >= 0.5
    rest = np.flatnonzero(problem.allowed & ~is_open)
    rest = rest[np.lexsort((problem.fixed_cost[rest], -level[rest]))]
    few, enough = -1, len(rest)
    while enough - few > 1:
        middle = (few + enough) // 2
        plan = is_open.copy()
        plan[rest[:middle]] = True
        few, enough = (few, middle) if search.allows(plan) else (middle, enough)
    is_open[rest[:enough]] = True
    return is_open


class _Moves:
    """Lower bounds on the cost of closing `drops[a]` and opening `adds[b]`; the last is no site."""

    def __init__(self, search: Search, current: Bools, cut: Floats) -> None:
        problem = search.problem
        self._search, self._current = search, current
        net = problem.fixed_cost - cut[:-1]
        sides = []
        for sites, merit in ((current & ~problem.forced, -net), (problem.allowed & ~current, net)):
            chosen = np.flatnonzero(sites)
            chosen = chosen[np.argsort(merit[chosen], kind="stable")[:_MOST_SITES_A_SIDE]]
            sides.append(np.append(chosen, len(current)))
        self._drops, self._adds = sides
        self._bounds = np.zeros((len(self._drops), len(self._adds)))
        self._bounds[-1, -1] = np.inf
        self._screened: set[int] = set()

    def tighten(self, cut: Floats) -> None:
        net = np.append(self._search.problem.fixed_cost - cut[:-1], 0.0)
        staying = cut[-1] + net[:-1] @ self._current
        moved = (staying - net[self._drops])[:, None] + net[self._adds]
        np.maximum(self._bounds, moved, out=self._bounds)
        self._search.meter.add(moved.size + 3000)

    def take(self, below: float) -> Bools | None:
        """The plan with the least bound, if that is below the given cost."""
        while True:
            a, b = divmod(int(self._bounds.argmin()), len(self._adds))
            if self._bounds[a, b] >= below:
                return None
            if a in self._screened:
                break
            self._screened.add(a)
            for rule in self._search.rules:
                hopeful = rule.hopeful(self._current, self._drops[a], self._adds)
                self._bounds[a, ~hopeful] = np.inf
        self._bounds[a, b] = np.inf
        plan = np.append(self._current, False)
        plan[self._drops[a]], plan[self._adds[b]] = False, True
        return plan[:-1]
