"""Under `single`: who serves whom, once the sites are chosen.

The relaxation prices the capacities, and each customer takes its cheapest site at those prices.
HiGHS then decides the customers for whom another site is not much dearer.
"""

import numpy as np

from worker.solvers.network_design.lagrangian.volume import Lagrangian
from worker.solvers.network_design.problem import NOBODY, Choices, Design
from worker.solvers.network_design.search.by_highs import solve_program
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.network_design.search.program import NetworkProgram
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

_STEPS, _ROUNDS = 25, 4  # of the relaxation
_FEW_PAIRS, _FEW_NODES = 150, 30  # at the least effort, beside each customer's cheapest pair
_MOST_FLOWS = 20_000  # in a program at the least effort, unless there is no plan without it


class Assignment:
    def __init__(self, best: Incumbent, lagrangian: Lagrangian) -> None:
        self._best, self._lagrangian, self._pairs = best, lagrangian, lagrangian.model.pairs
        self._customer = np.repeat(np.arange(best.problem.customers), np.diff(self._pairs.first))

    def solve(self, option: Ints, multipliers: Floats, effort: int = 1) -> float:
        """A bound on the plans with these sites. More effort brings it nearer to their best."""
        best, lagrangian = self._best, self._lagrangian
        choices, ascent = best.problem.choices_of(option), lagrangian.start(multipliers)
        for _ in range(_ROUNDS):
            lagrangian.climb(ascent, choices, _STEPS, best.cutoff, best.cost)
            if ascent.bound >= best.cutoff:
                return ascent.bound
            bound, costs = lagrangian.pair_costs(ascent.center, choices)
            regret, cheapest = self._regrets(costs)
            assigned = np.full(best.problem.customers, NOBODY)
            assigned[self._customer[cheapest]] = self._pairs.site[cheapest]
            best.try_design(Design(option, assigned))
        if bound >= best.cutoff:
            return bound
        # A plan with a pair that is left out costs at least the bound and that pair's regret.
        widest = best.cutoff - bound
        if (count := len(cheapest) + _FEW_PAIRS * effort) < np.isfinite(regret).sum():
            widest = min(widest, np.partition(regret, count)[count])
        kept = (regret <= widest) & np.isfinite(regret)
        flows = (self._pairs.arc[kept] >= 0).sum() * len(best.scenarios.probability)
        if flows > _MOST_FLOWS * effort and best.design:
            return bound
        beyond = bound + regret.min(where=~kept, initial=np.inf)
        return max(bound, min(self._by_highs(choices, kept, _FEW_NODES * effort**2), beyond))

    def _regrets(self, costs: Floats) -> tuple[Floats, Ints]:
        """How much dearer each pair is than its customer's cheapest, and those cheapest pairs."""
        least = np.full(self._best.problem.customers, np.inf)
        np.minimum.at(least, self._customer, costs)
        regret = costs - np.where(least < np.inf, least, 0)[self._customer]
        ties = np.flatnonzero(regret == 0)
        return regret, ties[np.unique(self._customer[ties], return_index=True)[1]]

    def _by_highs(self, choices: Choices, kept: Bools, nodes: int) -> float:
        best, left_out = self._best, self._pairs.arc[~kept]
        arcs = np.ones(len(best.problem.network.tail), dtype=bool)
        arcs[left_out[left_out >= 0]] = False
        model = NetworkProgram(best.problem, best.scenarios, choices, arcs)
        return solve_program(best, model.program(), model.design, nodes=min(nodes, 2**30))
