"""What a supervisor and its solver process say to each other."""

from dataclasses import dataclass, field
from typing import Literal

from app.schemas.results import BoundKind, StoppedBy
from app.store.records import InstanceRecord, Json, Method, Recipe

STOP = "stop"

Refusal = Literal["too_new", "invalid"]


@dataclass(frozen=True)
class Task:
    job_id: str
    instance: InstanceRecord
    method: Method
    recipe: Recipe | None = None
    """For a study's variant: `instance` then has its base's data."""
    earlier_plan: Json | None = None
    """The best that an interrupted attempt had saved."""


@dataclass(frozen=True)
class Costed:
    """An `Answer` as plain data, with its solution packed."""

    objective: float | None = None
    bound: float | None = None
    bound_kind: BoundKind = "proved"
    reasons: list[Json] = field(default_factory=list)
    warnings: list[Json] = field(default_factory=list)
    estimated: bool = False
    ranked_by_objective: bool = True
    plan: Json | None = None
    solution: bytes | None = None


@dataclass(frozen=True)
class Started:
    """The kernels are compiled, and the job's clock starts."""


@dataclass(frozen=True)
class Update:
    stage: str
    fraction: float | None
    bound: float | None
    history: list[tuple[float, float | None, float | None]]
    """New (seconds, objective, bound) points."""
    best: Costed | None
    baseline: Costed | None = None


@dataclass(frozen=True)
class Done:
    answer: Costed
    stopped_by: StoppedBy | None
    seconds: float


@dataclass(frozen=True)
class Crashed:
    cause: str
    out_of_memory: bool = False
    traceback: str = ""


@dataclass(frozen=True)
class Refused:
    """The task was not taken up, and the process is ready for another."""

    cause: str
    why: Refusal


Message = Started | Update | Done | Crashed | Refused
