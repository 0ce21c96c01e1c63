"""What a model gives back: a costed plan and a bound, or the reasons why there is none."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.schemas.base import Output
from app.schemas.results import BoundKind, Notice


@dataclass(frozen=True)
class Answer:
    """The outcome follows from the fields.

    Any reason makes it `infeasible`; else no solution makes it `no_solution`; else it is `optimal`
    if a proved bound is within the job's gap of the objective, and `feasible` if not.
    """

    solution: Output | None = None
    objective: float | None = None
    bound: float | None = None
    bound_kind: BoundKind = "proved"
    reasons: Sequence[Notice] = ()
    warnings: Sequence[Notice] = ()
    estimated: bool = False
    """The objective is not proved to be the plan's own value, so no bound makes it `optimal`."""
    ranked_by_objective: bool = True
    """If not, a dearer plan may be the better one, and only the solver can compare two."""


def relative_gap(objective: float, bound: float) -> float:
    """The difference over the larger magnitude, and 0 when both are 0."""
    scale = max(abs(objective), abs(bound))
    return abs(objective - bound) / scale if scale else 0.0
