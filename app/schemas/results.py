"""The result envelope that all models share."""

from typing import Literal

from pydantic import Field

from app.schemas.base import Output

Sense = Literal["minimize", "maximize"]
Outcome = Literal["optimal", "feasible", "infeasible", "no_solution"]
StoppedBy = Literal["time_limit", "cancel", "memory", "crash"]
BoundKind = Literal["proved", "statistical"]
Severity = Literal["note", "check"]


class Notice(Output):
    """A warning, or a reason why there is no plan."""

    code: str
    """A stable name for programs; the manual lists them all."""
    message: str
    """What it means, with the amounts."""
    ids: list[str] = Field(default_factory=list)
    """The rows that it is about."""
    severity: Severity = "note"
    """Of a warning: `check` where the plan may answer another question than was meant."""


def listed(ids: list[str], most: int = 5) -> str:
    """A few ids for a notice's message; its `ids` holds them all."""
    more = f" and {len(ids) - most:,} more" if len(ids) > most else ""
    return ", ".join(ids[:most]) + more


def amount(value: float) -> str:
    """A figure for a message: 5,680,766 or 0.9243."""
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 100 else f"{value:.4g}"


class Flow(Output):
    """Goods moved along one lane."""

    origin: str = Field(alias="from")
    """Where they leave."""
    to: str
    """Where they arrive."""
    quantity: float
    """How much is moved."""


class HistoryPoint(Output):
    """The state of the search at one moment."""

    seconds: float
    """Time since solving began."""
    objective: float | None
    """The best plan's objective by then."""
    bound: float | None
    """The best bound by then."""


class Envelope(Output):
    """Everything in a result but the model's own `solution`."""

    job_id: str
    """The job that gave this result."""
    model: str
    """The model that was solved."""
    method: str
    """The method that was asked for."""
    outcome: Outcome
    """`optimal` and `infeasible` are proved; `no_solution` means that no plan was found."""
    stopped_by: StoppedBy | None
    """What ended the search early, if anything did."""
    sense: Sense
    """Whether a lower or a higher objective is better."""
    objective: float | None
    """The plan's value, computed from the plan by the model's evaluator."""
    bound: float | None
    """No plan is better than this."""
    bound_kind: BoundKind | None
    """`proved`, or `statistical`: a one-sided 95% confidence limit."""
    gap: float | None
    """The difference of objective and bound, over the larger of their magnitudes."""
    solve_seconds: float
    """Time spent solving."""
    version: str
    """The Sitewright release that solved it."""
    warnings: list[Notice]
    """What to know before relying on the plan."""
    reasons: list[Notice]
    """For `infeasible`: the limits or rows at fault, and by how much."""
    history: list[HistoryPoint]
    """The objective and the bound over time."""
