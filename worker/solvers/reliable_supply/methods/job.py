"""What every searching method shares: its settings, its best plan and the saving of it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from app.schemas.reliable_supply import Options
from worker.solvers.reliable_supply.evaluate import evaluate, is_feasible
from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.problem import Problem, sign
from worker.solvers.reliable_supply.tie_breaking import tidy
from worker.solvers.toolkit.answer import Answer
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
        answer, loss = (
            evaluate(problem, network, **extras),
            problem.loss(problem.objective, network),
        )
        if not math.isfinite(self.bound):
            return answer
        rounding = ROUNDING * (1 if problem.objective == "reliability" else loss or math.inf)
        bound = loss if abs(loss - self.bound) <= rounding else self.bound
        return replace(answer, bound=self._as_figure(bound))

    def _as_figure(self, loss: float) -> float:
        return max(sign(self.problem.objective) * loss, 0.0)
