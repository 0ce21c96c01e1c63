"""What every kind of question has."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from app.report.parts import Json

OUTCOME_LIMITS = ("max_cost", "max_total_distance", "min_reliability", "service")
"""Set with one plan in mind, these rule out most others."""


class Choice(NamedTuple):
    key: str
    label: str
    suggestion: str = ""
    """Values to try, as they are typed."""
    help: str = ""


@dataclass(frozen=True)
class Question:
    key: str
    title: str
    topic: str
    """What its study is called."""
    variants: Callable[[str, str], list[Json]]
    """From the key of the choice and the typed values."""
    label: str = ""
    """Of the input for values. With none, no values are asked for."""
    suggestion: str = ""
    choices: list[Choice] = field(default_factory=list)
    lifts: tuple[str, ...] = OUTCOME_LIMITS
    """The limits that its variants do without, unless the user keeps them."""
    limits: dict[str, str] = field(default_factory=dict)
    """Those of them that the instance sets, in words."""
