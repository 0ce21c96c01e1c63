"""What a model supplies in order to be solved by sampling, and what it gets back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from worker.solvers.toolkit.answer import Answer, relative_gap
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.law import Draws, Law
from worker.solvers.toolkit.sampling.outcomes import Costs, Outcomes

Plan = TypeVar("Plan")
Purpose = Literal["means", "sample", "improve"]


@dataclass(frozen=True)
class Task(Generic[Plan]):
    """Find the plan of least fixed cost + weighted operating cost in these scenarios."""

    purpose: Purpose
    """`means` has one scenario. `improve` has thousands, and may just search near `start`."""
    draws: Draws
    """Their weights sum to 1. Some may be tiny, and belong to the dearest scenarios."""
    control: Control
    seconds: float
    """The budget, to be measured by counting work, so that results repeat. It may be infinite."""
    start: Plan | None
    target: float
    """The weight of the scenarios that the plan must be able to serve."""
    rng: np.random.Generator
    on_plan: Callable[[Plan, float], None] = lambda plan, objective: None
    """Takes each better plan with its cost, to be saved in case the job is stopped."""


@dataclass(frozen=True)
class Solved(Generic[Plan]):
    plan: Plan
    objective: float
    bound: float = -math.inf
    """Proved for the task's scenarios."""
    seconds: float = 0.0
    """The work done, counted as the task's budget is."""
    left_out: int = 0
    """How many of the draws were ignored, because no plan could serve them."""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound) if math.isfinite(self.bound) else None


@dataclass(frozen=True)
class Evidence(Generic[Plan]):
    outcomes: Outcomes
    """The plan's own, in scenarios that had no part in choosing it."""
    candidates: Sequence[tuple[Plan, Outcomes]] = ()
    replications: Sequence[tuple[Solved[Plan], int]] = ()
    """Each with the number of its draws."""
    mean_value: tuple[Solved[Plan], Outcomes] | None = None
    given: bool = False
    """The scenarios are the user's own."""

    @property
    def objective(self) -> float:
        return self.outcomes.objective

    def fields(self) -> dict[str, Any]:
        """The solution's `validation`, `candidates`, `replications` and `mean_value`."""

        def validated(outcomes: Outcomes) -> dict[str, Any]:
            return {"validation": outcomes.validation(given=self.given).model_dump()}

        def found(solved: Solved[Plan]) -> dict[str, Any]:
            return {"plan": solved.plan, "objective": solved.objective, "gap": solved.gap}

        averages = self.mean_value
        return validated(self.outcomes) | {
            "candidates": [{"plan": plan} | validated(own) for plan, own in self.candidates],
            "replications": [
                found(solved)
                | {"samples": drawn - solved.left_out}
                | {"bound": None if solved.gap is None else solved.bound}
                for solved, drawn in self.replications
            ],
            "mean_value": averages and found(averages[0]) | validated(averages[1]),
        }


class TwoStageModel(ABC, Generic[Plan]):
    """A plan is chosen first, and operations follow each scenario. Costs are never negative.

    Plans are compared with `==`. The methods are called from several threads at once.
    """

    law: Law
    scenario_seconds: float
    """To cost one plan in one scenario on a slow core, estimated from the instance's size alone."""
    service_target: float = 0.0
    """The probability of being able to serve everything that the chosen plan should reach."""
    must_serve: bool = False
    """There is no penalty. A plan must serve all of its sample, so samples are drawn plainly."""

    @abstractmethod
    def solve(self, task: Task[Plan]) -> Solved[Plan] | None:
        """The best that was found by the end or by a stop, if anything was."""

    @abstractmethod
    def cost(self, plan: Plan, draws: Draws, control: Control) -> Costs | None:
        """None if the control stopped it. The weights here may have any sum."""

    @abstractmethod
    def answer(self, plan: Plan, evidence: Evidence[Plan]) -> Answer:
        """The solution and its objective. The procedure adds the bound and its own warnings."""

    def matters(self, plan: Plan) -> Bools | None:
        """The law's values on which the plan's costs depend; None for all.

        Leaving out those of closed sites lets the draws go to the outages that count.
        """
        return None

    def fallback(self) -> Plan | None:
        """A plan that takes no search, for when there is no time for one."""
        return None
