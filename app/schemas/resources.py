"""How instances, jobs, studies and errors read over HTTP."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from app.schemas.base import Output
from app.schemas.results import Notice, Outcome, Sense
from app.schemas.service_levels import ServiceShare

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")


class Health(Output):
    """The service answers."""

    status: Literal["ok"]
    """Anything else is an error, with its own HTTP status."""
    version: str
    """The Sitewright release."""


class ModelSummary(Output):
    """A model that the service solves."""

    name: str
    """What to send as `model`."""
    title: str
    """The model in a few words."""
    purpose: str
    """The question that it answers."""
    source: str
    """The paper that it comes from."""
    methods: dict[str, str]
    """Each method, and what it does."""


class ModelDetail(ModelSummary):
    """A model with its JSON Schemas."""

    schemas: dict[str, dict[str, Any]]
    """The JSON Schemas of its `instance`, `options`, `plan` and `solution`."""


class InstanceCheck(Output):
    """An instance that was found valid, and not stored."""

    model: str
    """Its model."""
    name: str | None
    """Its label."""
    warnings: list[Notice]
    """What is allowed in it but probably not meant."""


class InstanceSummary(Output):
    """A stored instance. It never changes."""

    id: str
    """What to send as `instance_id` or `base_id`."""
    model: str
    """Its model."""
    name: str | None
    """Its label."""
    warnings: list[Notice]
    """What is allowed in it but probably not meant."""
    created_at: datetime
    """When it was stored."""


class Progress(Output):
    """How far a job has come."""

    stage: str
    """What it is doing."""
    fraction: float | None = None
    """From 0 to 1, where the method can tell."""
    objective: float | None = None
    """The best plan's objective so far."""
    bound: float | None = None
    """The best bound so far."""


class JobError(Output):
    """Why a job failed."""

    code: str
    """A stable name for programs; the manual lists them all."""
    message: str
    """The cause."""


class Job(Output):
    """One run of one method on one instance."""

    id: str
    """The job's id."""
    name: str | None
    """Its label."""
    model: str
    """Its model."""
    method: str
    """Its method."""
    options: dict[str, Any]
    """Its options, with the defaults filled in."""
    instance_id: str
    """The stored instance that it solves."""
    study_id: str | None
    """The study that it is a variant of, if any."""
    status: JobStatus
    """`succeeded` means that it ran to an answer; the result's `outcome` says which."""
    progress: Progress
    """How far it has come."""
    attempts: int
    """How often a worker has taken it up. After three lost attempts it fails."""
    error: JobError | None
    """Why it failed."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When its last attempt began."""
    finished_at: datetime | None
    """When it ended."""


class StudyRow(Output):
    """One variant of a study, and how it came out."""

    name: str
    """The variant's name."""
    changes: dict[str, Any]
    """What it changes in the study's instance."""
    method: str | None = None
    """Its own method, or else the study's."""
    job_id: str
    """The job that solves it."""
    status: JobStatus
    """That job's status."""
    outcome: Outcome | None
    """Its outcome, once it has finished."""
    sense: Sense | None
    """Whether a lower or a higher objective is better."""
    objective: float | None
    """Its objective."""
    bound: float | None
    """Its bound."""
    gap: float | None
    """Its gap."""
    plan: dict[str, Any] | None
    """Its plan; null with `?plans=false`."""
    reasons: list[Notice]
    """Why it is infeasible, if it is."""
    figures: dict[str, float] = Field(default_factory=dict)
    """The single numbers of its solution, such as `fixed_cost` and `mean_distance`."""
    open_sites: list[str] = Field(default_factory=list)
    """The ids of the sites that its plan opens."""
    service: list[ServiceShare] | None = None
    """Its solution's shares of demand by distance, in the models that have them."""
    improvement: float | None = None
    """How much better it is than today's network, if the instance names one."""


class StudySummary(Output):
    """Variants of one instance, each solved as a job."""

    id: str
    """The study's id."""
    name: str | None
    """Its label."""
    model: str
    """Its model."""
    method: str
    """The method for the variants that name none."""
    options: dict[str, Any]
    """The options for every variant."""
    instance_id: str
    """The instance that the variants change."""
    status: JobStatus
    """Unfinished while any variant is; then `cancelled` or `failed` if any variant was."""
    created_at: datetime
    """When it was accepted."""


class Study(StudySummary):
    """A study with its comparison table."""

    rows: list[StudyRow]
    """One row a variant, in the order given."""


class Listing(Output):
    """One page of a list, newest first."""

    next_cursor: str | None
    """Send it as `cursor` for the next page; null on the last one."""


class ModelList(Listing):
    """The models."""

    items: list[ModelSummary]
    """Every model."""


class InstanceList(Listing):
    """A page of instances."""

    items: list[InstanceSummary]
    """The instances, without their data."""


class JobList(Listing):
    """A page of jobs."""

    items: list[Job]
    """The jobs."""


class StudyList(Listing):
    """A page of studies."""

    items: list[StudySummary]
    """The studies, without their rows."""


class Remedy(Output):
    """One way to mend a mistake."""

    label: str
    """What it means, such as a town with its state."""
    changes: dict[str, Any]
    """The `changes` to the instance that choose it."""


class FieldError(Output):
    """One mistake in a request."""

    pointer: str
    """A JSON Pointer into the body; for a parameter, `/query/name` or `/header/name`."""
    message: str
    """The place, what is wrong and what would be right."""
    choices: list[Remedy] | None = None
    """For an ambiguous or unknown place: the likely ones."""


class Problem(Output):
    """An error, as RFC 9457 lays it out."""

    type: str
    """Always `about:blank`; `code` tells errors apart."""
    title: str
    """The HTTP status in words."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name for programs; the manual lists them all."""
    detail: str
    """What went wrong."""
    errors: list[FieldError] | None = None
    """For a 422: each mistake."""
