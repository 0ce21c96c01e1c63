"""What every method works on: one set of scenarios, its service rules, and the best plan so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.routing.network import network_of
from worker.solvers.stochastic_recovery.routing.router import Meter, Router, Routing
from worker.solvers.stochastic_recovery.routing.service import ServiceRule
from worker.solvers.stochastic_recovery.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.control import Control

_CACHE_BYTES = 64_000_000


@dataclass(frozen=True)
class Estimate:
    """The cost of sites that may be partly open, and the cut that touches it there."""

    cost: float
    cut: Floats
    fails: bool
    """Goods that must be collected were left, so the cost is only a deterrent."""


class Search:
    """Its methods raise `StoppedError` at a stop; `best`, `cost` and `bound` stay true."""

    def __init__(
        self, problem: Problem, scenarios: Scenarios, target: float, control: Control
    ) -> None:
        self.problem, self.scenarios, self.meter = problem, scenarios, Meter(control)
        self.rules: list[ServiceRule] = []
        if problem.penalty is None or target > 0:
            self.require(scenarios, None if problem.penalty is None else target)
        self.best: Bools | None = None
        self.routing: Routing | None = None
        """The best plan's flows in each scenario."""
        self.cost = math.inf
        self.bound = -math.inf
        self.on_better: Callable[[Bools], None] = lambda plan: None
        self.on_bound: Callable[[float], None] = lambda bound: None
        self._router = Router(network_of(problem, problem.penalty), self.meter)
        self._average = scenarios.merged(np.zeros(len(scenarios), dtype=int))
        self._operating: dict[bytes, float] = {}

    def require(self, scenarios: Scenarios, target: float | None) -> None:
        self.rules.append(ServiceRule(self.problem, scenarios, target, self.meter))

    def allows(self, is_open: Bools) -> bool:
        return all(rule.holds(is_open) for rule in self.rules)

    def raise_bound(self, bound: float) -> None:
        if min(bound, self.cost) > self.bound:
            self.bound = min(bound, self.cost)
            self.on_bound(self.bound)

    @cached_property
    def floor(self) -> float:
        """The least operating cost, which is that with everything open."""
        self.cost_of(self.problem.allowed)
        return self._operating[self.problem.allowed.tobytes()]

    def at_average(self, level: Floats | Bools) -> Estimate:
        """A quick estimate from below, by Jensen's inequality.

        A penalty bends the cost most where a tier runs full. So the scenarios in which the centers
        do, the plants do or neither does are averaged apart.
        """
        scenarios = self.scenarios
        if self.problem.penalty is None or len(scenarios) == 1:
            return self._estimate(level, self._average)
        limits = [scenarios.total, *scenarios.room(level, self.problem.centers)]
        return self._estimate(level, scenarios.merged(np.argmin(limits, axis=0)))

    def in_full(self, level: Floats | Bools) -> Estimate:
        return self._estimate(level, self.scenarios)

    def cost_of(self, is_open: Bools) -> float:
        """A plan's true cost, infinite if it is not allowed. The best plan is remembered."""
        key = is_open.tobytes()
        if key not in self._operating:
            if not self.allows(is_open):
                return math.inf
            self._record(is_open, self._router.all(is_open, self.scenarios))
        return float(self.problem.fixed_cost @ is_open) + self._operating[key]

    def accept(self, is_open: Bools) -> Estimate:
        """`cost_of` with a cut, for a plan that is known to be allowed."""
        routing = self._router.all(is_open, self.scenarios, cut=True)
        self._record(is_open, routing)
        return self._estimate(is_open, self.scenarios, routing)

    def _record(self, is_open: Bools, routing: Routing) -> None:
        operating = float(self.scenarios.weights @ routing.costs(self.problem.penalty))
        if len(self._operating) * (len(is_open) + 100) > _CACHE_BYTES:
            self._operating.clear()
        self._operating[is_open.tobytes()] = operating
        cost = float(self.problem.fixed_cost @ is_open) + operating
        if cost < self.cost * (1 - 1e-13):
            self.best, self.cost, self.routing = is_open.copy(), cost, routing
            self.on_better(self.best)

    def _estimate(
        self, level: Floats | Bools, scenarios: Scenarios, routing: Routing | None = None
    ) -> Estimate:
        routing = routing or self._router.all(level, scenarios, cut=True)
        operating = scenarios.weights @ routing.costs(self._router.network.penalty)
        fails = self.problem.penalty is None and bool(routing.left.any())
        if fails:
            self.rules[0].learn(level, scenarios.values[routing.left.argmax()])
        return Estimate(float(self.problem.fixed_cost @ level + operating), routing.cut, fails)
