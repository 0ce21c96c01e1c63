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
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.highs import run_pulp

_UNITS = 1e4  # the best plan's cost and a scenario's supply, in the model's units
_DEAREST = 1e6 * _UNITS  # HiGHS cannot weigh more, and lowering a cost keeps its bound true


def milp(search: Search, gap: float) -> None:
    """Plans are costed outside the model. One that its tolerances flattered is cut off."""
    control = search.meter.control
    search.raise_bound(0.0)
    while relative_gap(search.cost, search.bound) > gap + 1e-9:
        model = _Formulation(search)
        if not model.solve(gap, control):
            return


class _Formulation:
    def __init__(self, search: Search) -> None:
        self._search, problem = search, search.problem
        self._unit = search.cost / _UNITS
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
                scaled = values / total * _UNITS
                self._add_scenario(scaled, weight * total / _UNITS)
                if rule and rule.target is not None:
                    failures.append(weight * _UNITS * self._add_service(scaled))
        if rule and failures:
            self._lp += pulp.lpSum(failures) <= rule.leeway * _UNITS
        self._lp += pulp.LpAffineExpression(self._costs)

    def solve(self, gap: float, control: Control) -> bool:
        """Whether to build the model again, in the units of a far better plan."""
        search = self._search
        while True:
            run = run_pulp(self._lp, control, gap, self._offer, self._report)
            if run.values is not None:
                self._offer(run.values)
            if search.cost < self._unit * _UNITS / 1000:
                return run.status != "unfinished"
            self._report(run.bound)
            if run.status != "optimal" or run.values is None:
                return False
            if relative_gap(search.cost, search.bound) <= gap + 1e-9:
                return False
            search.meter.add(0)
            chosen = zip(self._open, self._plan(run.values), strict=True)
            self._lp += pulp.lpSum(1 - x if is_open else x for x, is_open in chosen) >= 1

    def _offer(self, values: Floats) -> None:
        with contextlib.suppress(StoppedError):  # HiGHS hears of the stop by itself
            self._search.cost_of(self._plan(values))

    def _report(self, bound: float) -> None:
        """A bound far below the model's units is mostly tolerance."""
        if bound > _UNITS / 1000:
            self._search.raise_bound(bound * self._unit)

    def _plan(self, values: Floats) -> Bools:
        return values[[x.index for x in self._open]] > 0.5

    def _variable(self, low: int, high: int | None, kind: str) -> pulp.LpVariable:
        self._names += 1
        return self._lp.add_variable(f"x{self._names}", low, high, kind)

    def _charge(self, variables: list[pulp.LpVariable], costs: Floats) -> None:
        self._costs += zip(
            variables, np.minimum(costs / self._unit, _DEAREST).tolist(), strict=True
        )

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
                self._lp += room + _UNITS * fails >= _UNITS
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
