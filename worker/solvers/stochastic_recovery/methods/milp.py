"""All scenarios in one model, through PuLP. For each scenario s, with weight p[s]:

    minimize    Σ fixed·open + Σ_s p[s]·(Σ collection·u + Σ transfer·v + penalty·left)
    subject to  Σ_j u[i,j] + left[i] = supply[i],    Σ_k v[j,k] = Σ_i u[i,j],
                Σ_i u[i,j] ≤ capacity[j]·open[j],    Σ_j v[j,k] ≤ capacity[k]·open[k]

A service target adds a binary `fails` for each scenario, with Σ p·fails ≤ 1 − target. Unless it is
set, each tier must have room for the supply; with lanes missing, a second set of flows, which cost
nothing, must collect it all.
"""

import contextlib

import numpy as np
import pulp

from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.stochastic_recovery.routing.router import StoppedError
from worker.solvers.toolkit.answer import relative_gap
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.highs import run_pulp


def milp(search: Search, gap: float) -> None:
    search.raise_bound(0.0)
    if search.cost > 0:
        _Formulation(search).solve(gap)


class _Formulation:
    def __init__(self, search: Search) -> None:
        self._search, problem = search, search.problem
        self._lp = pulp.LpProblem("stochastic_recovery")
        self._names = 0
        self._open = [
            self._variable(int(least), int(most), pulp.LpInteger)
            for least, most in zip(problem.forced, problem.allowed, strict=True)
        ]
        self._costs: list[tuple[pulp.LpVariable, float]] = []
        self._charge(self._open, problem.fixed_cost)
        scenarios, rule = search.scenarios, search.rules[0] if search.rules else None
        failures = []
        for values, total, weight in zip(
            scenarios.values, scenarios.total, scenarios.weights, strict=True
        ):
            search.meter.add(0)
            if total > 0:
                self._add_scenario(values, weight)
                if rule and rule.target is not None:
                    failures.append(weight * self._add_service(values))
        if rule and failures:
            self._lp += pulp.lpSum(failures) <= rule.leeway
        self._lp += pulp.LpAffineExpression(self._costs)

    def solve(self, gap: float) -> None:
        """Plans are costed outside the model. One that its tolerances flattered is cut off."""
        search = self._search
        while True:
            search.meter.add(0)
            settings = search.meter.control, gap, self._offer, search.raise_bound
            run = run_pulp(self._lp, *settings, cutoff=search.cost)
            if run.values is not None:
                self._offer(run.values)
            search.raise_bound(run.bound)
            if run.values is None or relative_gap(search.cost, search.bound) <= gap + 1e-9:
                return
            search.cost_of(is_open := self._plan(run.values))
            chosen = zip(self._open, is_open, strict=True)
            self._lp += pulp.lpSum(1 - x if opened else x for x, opened in chosen) >= 1

    def _offer(self, values: Floats) -> None:
        with contextlib.suppress(StoppedError):  # HiGHS hears of the stop by itself
            self._search.cost_of(self._plan(values))

    def _plan(self, values: Floats) -> Bools:
        return values[[x.index for x in self._open]] > 0.5

    def _variable(self, low: int, high: int | None, kind: str) -> pulp.LpVariable:
        self._names += 1
        return self._lp.add_variable(f"x{self._names}", low, high, kind)

    def _charge(self, variables: list[pulp.LpVariable], costs: Floats) -> None:
        self._costs += zip(variables, costs.tolist(), strict=True)

    def _add_scenario(self, values: Floats, weight: float) -> None:
        problem, left = self._search.problem, None
        if problem.penalty is not None:
            left = [self._variable(0, None, pulp.LpContinuous) for _ in range(problem.sources)]
            self._charge(left, np.full(len(left), weight * problem.penalty))
        tiers = zip(
            self._add_flows(values, left), (problem.collection, problem.transfer), strict=True
        )
        for flows, costs in tiers:
            self._charge(flows, weight * costs[~np.isnan(costs)])

    def _add_service(self, values: Floats) -> pulp.LpVariable:
        problem, fails = self._search.problem, self._variable(0, 1, pulp.LpInteger)
        supply, capacity = np.split(values, [problem.sources])
        if not problem.has_all_lanes:
            self._add_flows(values, [quantity * fails for quantity in supply.tolist()])
            return fails
        for tier in (range(problem.centers), range(problem.centers, len(capacity))):
            if tier:
                room = pulp.LpAffineExpression((self._open[j], capacity[j]) for j in tier)
                self._lp += room + supply.sum() * fails >= supply.sum()
        return fails

    def _add_flows(self, values: Floats, left: list | None) -> list[list[pulp.LpVariable]]:
        """One scenario's constraints; each tier's flows, lane by lane."""
        problem, sources = self._search.problem, self._search.problem.sources
        leaving: list[list[pulp.LpVariable]] = [[] for _ in values]
        arriving: list[list[pulp.LpVariable]] = [[] for _ in values]
        tiers = []
        for costs, start, end in (
            (problem.collection, 0, sources),
            (problem.transfer, sources, sources + problem.centers),
        ):
            lanes = np.argwhere(~np.isnan(costs)).tolist()
            tiers.append([self._variable(0, None, pulp.LpContinuous) for _ in lanes])
            for (origin, destination), flow in zip(lanes, tiers[-1], strict=True):
                leaving[start + origin].append(flow)
                arriving[end + destination].append(flow)
        for row, value in enumerate(values.tolist()):
            out, into = pulp.lpSum(leaving[row]), pulp.lpSum(arriving[row])
            if row < sources:
                self._lp += out + (left[row] if left else 0) == value
                continue
            self._lp += into <= value * self._open[row - sources]
            if problem.transfer.size and row < sources + problem.centers:
                self._lp += out == into
        return tiers
