"""Under `single`: who serves whom, once the sites are chosen.

The relaxation prices the capacities, and each customer takes its cheapest site at those prices.
The customers for whom another site is not much dearer are then packed, or left to HiGHS.
"""

import numpy as np

from worker.solvers.network_design.lagrangian.volume import Lagrangian
from worker.solvers.network_design.problem import CLOSED, NOBODY, Choices, Design
from worker.solvers.network_design.search.by_highs import solve_program
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.network_design.search.packing import pack
from worker.solvers.network_design.search.program import NetworkProgram
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

_STEPS, _ROUNDS = 30, 3  # of the relaxation
# Beside each customer's cheapest pair: those that packing tries, and HiGHS at the least effort.
_PAIRS_TO_PACK, _FEW_PAIRS = 800, 200
_SWEEPS, _FEW_NODES = 120, 200
_FIRST_PRICE = 0.01  # of an overload, as a share of a unit's mean cost
_MOST_FLOWS = 20_000  # in a program at the least effort, unless there is no plan without it


class Assignment:
    def __init__(self, best: Incumbent, lagrangian: Lagrangian, start: Floats) -> None:
        """`start` holds the multipliers to begin with."""
        self._best, self._lagrangian, self._start = best, lagrangian, start
        self._pairs = lagrangian.model.pairs
        self._customer = np.repeat(np.arange(best.problem.customers), np.diff(self._pairs.first))

    def solve(self, option: Ints, effort: int = 0) -> float:
        """A bound on the plans with these sites. More effort brings it nearer to their best."""
        best, lagrangian = self._best, self._lagrangian
        choices, ascent = best.problem.choices_of(option), lagrangian.start(self._start)
        for _ in range(_ROUNDS):
            lagrangian.climb(ascent, choices, _STEPS, best.cutoff, best.cost)
            if ascent.bound >= best.cutoff:
                return ascent.bound
            bound, costs = lagrangian.pair_costs(ascent.center, choices)
            regret, cheapest = self._regrets(costs)
            assigned = np.full(best.problem.customers, NOBODY)
            assigned[self._customer[cheapest]] = self._pairs.site[cheapest]
            best.try_design(Design(option, assigned))
        if bound < best.cutoff and len(cheapest):
            near = self._nearest(regret, len(cheapest) + _PAIRS_TO_PACK, best.cutoff - bound)
            self._pack(option, ascent.center, near, assigned.copy())
        if bound >= best.cutoff or (best.design and not effort):
            return bound
        effort = max(effort, 1)
        kept = self._nearest(regret, len(cheapest) + _FEW_PAIRS * effort, best.cutoff - bound)
        flows = (self._pairs.arc[kept] >= 0).sum() * len(best.scenarios.probability)
        if flows > _MOST_FLOWS * effort and best.design:
            return bound
        # A plan with a pair that is left out costs at least the bound and that pair's regret.
        beyond = bound + regret.min(where=~kept, initial=np.inf)
        return max(bound, min(self._by_highs(choices, kept, _FEW_NODES * effort**2), beyond))

    def _regrets(self, costs: Floats) -> tuple[Floats, Ints]:
        """How much dearer each pair is than its customer's cheapest, and those cheapest pairs."""
        least = np.full(self._best.problem.customers, np.inf)
        np.minimum.at(least, self._customer, costs)
        regret = costs - np.where(least < np.inf, least, 0)[self._customer]
        ties = np.flatnonzero(regret == 0)
        return regret, ties[np.unique(self._customer[ties], return_index=True)[1]]

    @staticmethod
    def _nearest(regret: Floats, count: int, widest: float) -> Bools:
        if count < len(regret):
            widest = min(widest, np.partition(regret, count)[count])
        return (regret <= widest) & np.isfinite(regret)

    def _pack(self, option: Ints, multipliers: Floats, near: Bools, assigned: Ints) -> None:
        """The delivering sites' own limits are kept, and all others only priced."""
        best, problem, demands = self._best, self._best.problem, self._best.problem.demands
        sites, served = np.flatnonzero(option != CLOSED), np.flatnonzero(assigned != NOBODY)
        last_tier = np.bincount(problem.transfers.origin, minlength=problem.sites) == 0
        unpriced = self._lagrangian.without_prices_of(last_tier, multipliers)
        _, costs = self._lagrangian.pair_costs(unpriced, problem.choices_of(option))
        cost = np.full((problem.customers, len(sites)), np.inf)
        cost[self._customer[near], np.searchsorted(sites, self._pairs.site[near])] = costs[near]
        need = np.where(np.isinf(demands.penalty), best.scenarios.demand.max(axis=0), demands.mean)
        size = np.zeros((problem.customers, len(problem.weight) + 1))
        size[demands.customer, demands.product] = need
        size[:, -1] = size.sum(axis=1)
        most = np.column_stack(
            [problem.product_capacity[sites], problem.options.capacity[option[sites]]]
        )
        least = np.zeros_like(most)
        least[:, -1] = problem.options.min_load[option[sites]] * last_tier[sites]
        binds = ((least > 0) | (most < size.sum(axis=0)))[problem.delivers[sites]].any(axis=0)
        limits = np.ascontiguousarray(np.stack([least, most], axis=2)[:, binds])
        place = np.searchsorted(sites, assigned[served])
        unit = np.abs(cost[served, place]).sum() / (need.sum() or 1) or 1.0
        size = np.ascontiguousarray(size[served][:, binds])
        fits, work = pack(cost[served], size, limits, _FIRST_PRICE * unit, place, _SWEEPS)
        best.meter.add(work)
        if fits:
            assigned[served] = sites[place]
            best.try_design(Design(option, assigned))

    def _by_highs(self, choices: Choices, kept: Bools, nodes: int) -> float:
        best, left_out = self._best, self._pairs.arc[~kept]
        arcs = np.ones(len(best.problem.network.tail), dtype=bool)
        arcs[left_out[left_out >= 0]] = False
        model = NetworkProgram(best.problem, best.scenarios, choices, arcs)
        return solve_program(best, model.program(), model.design, nodes=min(nodes, 2**30))
