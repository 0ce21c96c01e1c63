"""The plain formulation, through PuLP. In weights, for each scenario and the base case:

    minimize    Σ fixed·open + Σ probability·(Σ handling·load + Σ price·flow + Σ penalty·unserved)
    subject to  Σ deliveries + unserved = demand,       Σ sizes open ≤ 1 for each site,
                what leaves a site = what arrives, by product, unless it is a source,
                Σ sizes' load = what leaves,            min_load·open ≤ load ≤ capacity·open,
                what leaves of a product ≤ its capacity·open,   Σ near deliveries ≥ share·Σ demand

`min_load` and the service rows hold in the base case alone. Under `single`, a delivery is at most
demand·assigned, and a customer is assigned once.
"""

from collections import defaultdict
from itertools import count
from typing import TypeAlias

import numpy as np
import pulp

from app.schemas.network_design.lanes import WITHIN
from worker.solvers.network_design.problem import CLOSED, NOBODY, Design
from worker.solvers.network_design.search.by_highs import solve_program
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.toolkit.arrays import Floats, sums_by
from worker.solvers.toolkit.program import Program

# A demand below this share of a site's capacity could pass a closed site within HiGHS's tolerance.
_SMALL = 1e-4

Variable: TypeAlias = pulp.LpVariable


def milp(best: Incumbent) -> None:
    model = _Formulation(best)
    solve_program(best, Program.from_pulp(model.lp), model.design, whole=True)


class _Formulation:
    def __init__(self, best: Incumbent) -> None:
        self._problem = problem = best.problem
        self._meter, self._names, self.lp = best.meter, count(), pulp.LpProblem("network_design")
        self._sized = [self._variable(int(may), pulp.LpInteger) for may in problem.choices.allowed]
        self._costs = list(zip(self._sized, problem.options.fixed_cost.tolist(), strict=True))
        first = problem.options.first
        self._open = [
            pulp.lpSum(self._sized[first[j] : first[j + 1]]) for j in range(problem.sites)
        ]
        self._add_choices()
        self._assigned = self._add_assignments() if problem.single else {}
        for number, (demand, up, chance) in enumerate(zip(*best.scenarios, strict=True)):
            self._add_scenario(demand, up.tolist(), float(chance), is_base=number == 0)
        self.lp += pulp.LpAffineExpression(self._costs)

    def design(self, values: Floats) -> Design:
        problem, option = self._problem, np.full(self._problem.sites, CLOSED)
        chosen = np.flatnonzero(values[[x.index for x in self._sized]] > 0.5)
        option[problem.options.site[chosen]] = chosen
        assigned = np.full(problem.customers, NOBODY)
        for (customer, site), variable in self._assigned.items():
            if values[variable.index] > 0.5:
                assigned[customer] = site
        return Design(option, assigned if problem.single else None)

    def _variable(self, most: float | None = None, kind: str = pulp.LpContinuous) -> Variable:
        if not (number := next(self._names)) % 4096:
            self._meter.add(0)
        return self.lp.add_variable(f"x{number}", 0, most, kind)

    def _paid(self, cost: float) -> Variable:
        self._costs.append((variable := self._variable(), cost))
        return variable

    def _add_choices(self) -> None:
        group, fewest, most = self._problem.counts
        for is_open, forced in zip(self._open, self._problem.choices.forced, strict=True):
            self.lp += is_open == 1 if forced else is_open <= 1
        for number in range(len(most)):
            members = np.flatnonzero((group == number) | (number == len(most) - 1))
            total = pulp.lpSum(self._open[site] for site in members)
            self.lp += total >= int(fewest[number])
            self.lp += total <= int(most[number])

    def _add_assignments(self) -> dict[tuple[int, int], Variable]:
        lanes, customer = self._problem.deliveries, self._problem.demands.customer
        pairs = dict.fromkeys(zip(customer[lanes.end].tolist(), lanes.origin.tolist(), strict=True))
        assigned, own = (
            {pair: self._variable(1, pulp.LpInteger) for pair in pairs},
            defaultdict(list),
        )
        for (who, site), variable in assigned.items():
            self.lp += variable <= self._open[site]
            own[who].append(variable)
        for variables in own.values():
            self.lp += pulp.lpSum(variables) <= 1
        return assigned

    def _add_scenario(self, demand: Floats, up: list[bool], chance: float, is_base: bool) -> None:
        problem, options = self._problem, self._problem.options
        leaving: dict[tuple[int, int], list[Variable]] = defaultdict(list)
        arriving: dict[tuple[int, int], list[Variable]] = defaultdict(list)
        for origin, end, product, price, _ in zip(
            *(c.tolist() for c in problem.transfers), strict=True
        ):
            if up[origin] and up[end]:
                flow = self._paid(chance * (price + problem.product_cost[origin, product]))
                leaving[origin, product].append(flow)
                arriving[end, product].append(flow)
        self._add_deliveries(demand, up, chance, is_base, leaving)
        totals = sums_by(problem.demands.product, demand, len(problem.weight))
        for site in np.flatnonzero(up).tolist():
            for product, total in enumerate(totals):
                out = pulp.lpSum(leaving[site, product])
                if not problem.source[site]:
                    self.lp += out == pulp.lpSum(arriving[site, product])
                if (capacity := problem.product_capacity[site, product]) < total:
                    self.lp += out <= capacity * self._open[site]
            loads = []
            for option in range(options.first[site], options.first[site + 1]):
                loads.append(load := self._paid(chance * options.handling_cost[option]))
                self.lp += load <= min(options.capacity[option], totals.sum()) * self._sized[option]
                if is_base and options.min_load[option]:
                    self.lp += load >= options.min_load[option] * self._sized[option]
            flows = (flow for product in range(len(totals)) for flow in leaving[site, product])
            self.lp += pulp.lpSum(flows) == pulp.lpSum(loads)

    def _add_deliveries(
        self,
        demand: Floats,
        up: list[bool],
        chance: float,
        is_base: bool,
        leaving: dict[tuple[int, int], list[Variable]],
    ) -> None:
        problem, need, total = self._problem, demand.tolist(), demand.sum()
        capacity = np.maximum.reduceat(problem.options.capacity, problem.options.first[:-1])
        capacity = np.minimum(capacity, problem.product_capacity.sum(axis=1))
        received: list[list[Variable]] = [[] for _ in need]
        lengths = []
        lanes = zip(*(column.tolist() for column in problem.deliveries), strict=True)
        for origin, end, product, price, distance in lanes:
            if not (up[origin] and need[end]):
                continue
            flow = self._paid(chance * (price + problem.product_cost[origin, product]))
            leaving[origin, product].append(flow)
            received[end].append(flow)
            lengths.append((flow, distance))
            if problem.single:
                self.lp += flow <= need[end] * self._assigned[problem.demands.customer[end], origin]
            elif capacity[origin] >= total or need[end] < _SMALL * capacity[origin]:
                self.lp += flow <= need[end] * self._open[origin]
        for flows, wanted, penalty in zip(received, need, problem.demands.penalty, strict=True):
            unserved = self._paid(chance * penalty) if penalty < np.inf else self._variable(0)
            self.lp += pulp.lpSum(flows) + unserved == wanted
        rows = zip(problem.service_distance, problem.service_share, strict=True)
        for limit, share in rows if is_base else ():
            near = (flow for flow, length in lengths if length <= limit * WITHIN)
            self.lp += pulp.lpSum(near) >= share * total
