"""The parameters that several routes take."""

from typing import TYPE_CHECKING, Annotated, Literal

from fastapi import Header, Path, Query

from app.schemas.registry import MODELS
from app.schemas.resources import JobStatus
from app.store.scope import ID_PATTERN

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[tuple(MODELS)]

ResourceId = Annotated[str, Path(description="The id that it was given when it was posted.")]
Wait = Annotated[
    float,
    Query(
        ge=0,
        le=60,
        description="Hold the answer until it has finished, for at most this many seconds "
        "(55 in place of more, since proxies give up at 60). "
        "The HTTP status is the same either way: read `status`.",
    ),
]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
Cursor = Annotated[
    str | None, Query(pattern=ID_PATTERN, description="The last page's `next_cursor`.")
]
ByModel = Annotated[ModelName | None, Query(description="Only those of this model.")]
ByStatus = Annotated[JobStatus | None, Query(description="Only those with this status.")]
ById = Annotated[
    str | None, Query(pattern=r"^[^\x00]*$", max_length=200, description="Only those with this id.")
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=255,
        description="Any text of yours. Sending it again with the same body gives what it made "
        "the first time, so a retry is safe; with another body it is a 409.",
    ),
]
Plans = Annotated[bool, Query(description="Whether the rows hold their plans, which can be large.")]
DryRun = Annotated[bool, Query(description="Only validate, and answer 200.")]
