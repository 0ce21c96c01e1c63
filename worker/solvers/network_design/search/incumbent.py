"""The best plan of a search, and its bound."""

import math
from collections.abc import Callable

import numpy as np

from worker.solvers.network_design.meter import Meter
from worker.solvers.network_design.problem import Design, Problem
from worker.solvers.network_design.routing.blocks import Routing
from worker.solvers.network_design.routing.router import Router
from worker.solvers.network_design.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Ints

# Bounds come from perturbed costs, so they fall short of an optimum by up to this.
_LEAST_GAP = 5e-10


class Incumbent:
    def __init__(self, problem: Problem, scenarios: Scenarios, gap: float, meter: Meter) -> None:
        self.problem, self.scenarios, self.meter = problem, scenarios, meter
        self.router, self.gap = Router(problem, meter), max(gap, _LEAST_GAP)
        self.design: Design | None = None
        self.routing: Routing | None = None
        self.cost, self.bound = math.inf, 0.0
        """The bound is infinite once it is proved that there is no plan."""
        self.on_better: Callable[[], object] = lambda: None
        self.on_bound: Callable[[float], object] = lambda bound: None
        self._known: dict[bytes, float] = {}

    @property
    def cutoff(self) -> float:
        """Only a plan below this is worth looking for."""
        return self.cost * (1 - self.gap) if self.design else math.inf

    @property
    def is_proved(self) -> bool:
        return self.bound >= self.cutoff

    def raise_bound(self, bound: float) -> None:
        """`bound` holds for the plans that are better than the best."""
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            self.on_bound(bound)

    def total(self, option: Ints, routing: Routing) -> float:
        return self.problem.fixed_cost(option) + float(self.scenarios.probability @ routing.costs)

    def take(self, design: Design, routing: Routing) -> float:
        """The cost of a permitted design with this routing."""
        if (cost := self.total(design.option, routing)) < self.cost:
            self.design, self.routing, self.cost = design, routing, cost
            self.on_better()
        return cost

    def try_design(self, design: Design) -> float:
        """Its cost; infinite if it breaks a limit."""
        problem, assigned = self.problem, design.assigned
        key = design.option.tobytes() + (b"" if assigned is None else assigned.tobytes())
        if key not in self._known:
            routing = None
            if problem.permits(design.option):
                router, start = self.router, self.routing
                if assigned is not None:
                    router, start = Router(problem.pinned(assigned), self.meter), None
                    self.meter.work += 3e5 + 4 * len(problem.deliveries.end)
                routing = router.route(router.terms(design.option), self.scenarios, start)
            self._known[key] = np.inf if routing is None else self.take(design, routing)
        return self._known[key]
