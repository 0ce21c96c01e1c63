"""One plan beside another: today's network beside the best, or any two jobs."""

from collections.abc import Hashable
from typing import Any

from pydantic import Field

from app.schemas.base import Output
from app.schemas.results import Notice, Outcome, Sense
from app.schemas.service_levels import ServiceShare

Json = dict[str, Any]


class Difference(Output):
    """What it brings to go from one plan to another."""

    improvement: float | None
    """How much better the plan is, in the objective's units. Below 0 it is worse."""
    opened: list[str]
    """The sites that only the plan has."""
    closed: list[str]
    """The sites that the plan gives up."""


class Baseline(Difference):
    """Today's network, costed by the same evaluator as the plan."""

    outcome: Outcome
    """`infeasible` if it breaks a limit; it is costed all the same where that can be done."""
    objective: float | None
    """Its value."""
    reasons: list[Notice]
    """The limits that it breaks."""


class Compared(Output):
    """One of two jobs that are compared."""

    id: str
    """The job."""
    name: str | None
    """Its label."""
    outcome: Outcome
    """As in its result."""
    objective: float | None
    """Its plan's value."""
    gap: float | None
    """How far that may be from the best possible."""
    plan: Json | None
    """Its plan, in the model's own form."""
    service: list[ServiceShare] | None
    """The share of demand within each distance, where the model has them."""


class Beside(Output):
    """One figure of both solutions."""

    job: float | None
    """In the job's solution."""
    other: float | None
    """In the other job's."""
    change: float | None
    """`job` less `other`."""


class Move(Output):
    """A customer whose main supplier is another."""

    customer: str
    """The customer."""
    origin: str = Field(alias="from")
    """Its main supplier in the other job's plan."""
    to: str
    """Its main supplier in the job's plan."""
    quantity: float
    """All that it receives there."""


class Comparison(Difference):
    """What changes from the other job's plan to the job's.

    `improvement` is null if either has no plan, or if they have different objectives.
    """

    model: str
    """The model of both."""
    job: Compared
    """The job that the address names first."""
    other: Compared
    """The job that it is compared with."""
    figures: dict[str, Beside]
    """The solutions' single numbers, by field."""
    moved: list[str]
    """The customers with another main supplier."""
    moves: list[Move]
    """The same, each with both suppliers."""


def figures_of(solution: Json | None) -> dict[str, float]:
    """A solution's single numbers."""
    return {name: value for name, value in (solution or {}).items() if type(value) in (int, float)}


def improvement(sense: Sense, before: float | None, after: float | None) -> float | None:
    if before is None or after is None:
        return None
    return before - after if sense == "minimize" else after - before


def site_changes(before: Json | None, after: Json | None) -> dict[str, list[str]]:
    """`opened` and `closed`, from one plan to another, each in its plan's order."""
    if before is None or after is None:
        return {"opened": [], "closed": []}
    old, new = open_sites(before), open_sites(after)
    old_keys, new_keys = {key for key, _ in old}, {key for key, _ in new}
    return {
        "opened": [site for key, site in new if key not in old_keys],
        "closed": [site for key, site in old if key not in new_keys],
    }


def open_sites(plan: Json) -> list[tuple[Hashable, str]]:
    """Each open site of any model's plan: what makes it the same site in another plan, and its id.

    That is its table and id, or for a facility that may stand anywhere, its position.
    """
    sites: list[tuple[Hashable, str]] = []
    for table, chosen in plan.items():
        if table == "levels":
            sites += [((table, site), site) for site, level in chosen.items() if level]
        elif isinstance(chosen, list):
            sites += [
                ((table, site), site) if isinstance(site, str) else (_position(site), site["id"])
                for site in chosen
            ]
    return sites


def _position(place: Json) -> Hashable:
    """To six digits, so that the end of a search's iterations makes no new site."""
    return tuple(f"{place[axis]:.6g}" for axis in ("x", "y", "lat", "lon") if axis in place)
