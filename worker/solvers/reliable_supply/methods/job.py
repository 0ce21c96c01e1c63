"""What every searching method shares: its settings, its best plan and the saving of it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from app.schemas.reliable_supply import Options
from app.schemas.results import Notice
from worker.solvers.reliable_supply.evaluate import evaluate, is_feasible
from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.problem import Problem, sign
from worker.solvers.reliable_supply.tie_breaking import tidy
from worker.solvers.toolkit.answer import Answer, relative_gap
from worker.solvers.toolkit.control import Control


@dataclass
class Job:
    problem: Problem
    options: Options
    control: Control
    judge: Problem | None = None
    """The job's own problem, if this one stands in for it. Then bounds are not the job's."""
    best: Network | None = None
    loss: float = math.inf
    bound: float = -math.inf
    """On the loss. Infinite once it is proved that there is no plan."""
    warnings: list[Notice] = field(default_factory=list)

    @property
    def proved(self) -> bool:
        if self.bound >= self.loss:
            return True
        known = math.isfinite(self.loss) and math.isfinite(self.bound)
        return known and relative_gap(self.loss, self.bound) <= self.options.gap + ROUNDING / 2

    @property
    def finished(self) -> bool:
        return self.proved or self.control.should_stop()

    @property
    def starts(self) -> list[Network]:
        return [self.best] if self.best else []

    def offer(self, network: Network) -> None:
        problem = self.problem
        loss = problem.loss(problem.objective, network)
        if loss < self.loss and is_feasible(problem, network):
            self.best, self.loss = network, loss
            judge = self.judge or problem
            self.control.save(abs(loss), lambda: evaluate(judge, tidy(problem, network)))

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            if self.judge is None:
                self.control.bound(self._as_figure(min(bound, self.loss)))

    def answer(self, network: Network | None = None, **extras: Any) -> Answer:
        """For this network as it is, or else the best one tidied."""
        problem = self.problem
        network = network or (self.best and tidy(problem, self.best))
        if network is None:
            return Answer(bound=self._as_figure(self.bound) if math.isfinite(self.bound) else None)
        answer = replace(evaluate(problem, network, **extras), warnings=self.warnings)
        if not math.isfinite(self.bound):
            return answer
        loss = problem.loss(problem.objective, network)
        rounding = ROUNDING * (1 if sign(problem.objective) < 0 else loss or math.inf)
        met = abs(loss - self.bound) <= rounding
        return replace(answer, bound=answer.objective if met else self._as_figure(self.bound))

    def _as_figure(self, loss: float) -> float:
        return max(sign(self.problem.objective) * loss, 0.0)
