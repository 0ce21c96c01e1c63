"""Who may queue, and whose job is next.

The next free solver goes to an interrupted job, or else to the name that has had the least solver
time of late. Within a name, single jobs go before studies' variants, and each kind oldest first.
"""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from app.errors import RefusalError
from app.settings import Settings
from app.store.clock import NOW
from app.store.database import Database
from app.store.tables import jobs, usage

INTERRUPTED, SINGLE, VARIANT = -1, 0, 1
"""A job's `precedence`."""

# How long use counts against a name. Longer evens out more; shorter forgives a burst sooner.
_MEMORY_SECONDS = 600
# Added for each running job, so that solvers that are free at one moment go to several names.
_RUNNING_SECONDS = 1.0


def has_status(status: str, table: Any = jobs) -> Any:
    """Written out in the statement, so that a prepared plan knows how few rows have it."""
    return table.c.status == sa.literal_column(f"'{status}'")


QUEUED, RUNNING = has_status("queued"), has_status("running")


def next_job_of(owner: Any, column: str = "id") -> sa.Select:
    """That name's first job which the worker's `release` has not declined."""
    own = jobs.alias("own")
    fits = own.c.declined_by.is_(None) | ~own.c.declined_by.contains(sa.bindparam("release"))
    waiting = sa.select(own.c[column]).where(has_status("queued", own), own.c.owner == owner, fits)
    return waiting.order_by(own.c.precedence, own.c.id).limit(1)


def _names_waiting() -> sa.CTE:
    """From one name in the index to the next, past all their jobs."""
    least = sa.select(sa.func.min(jobs.c.owner).label("owner")).where(QUEUED)
    names = least.cte("names", recursive=True)
    following = least.where(jobs.c.owner > names.c.owner).scalar_subquery()
    return names.union_all(sa.select(following).where(names.c.owner.is_not(None)))


def _turns() -> sa.Select:
    names = _names_waiting()
    spent = sa.func.sum(NOW - jobs.c.started_at + _RUNNING_SECONDS)
    busy = (
        sa.select(jobs.c.owner, sa.func.count().label("jobs"), spent.label("seconds"))
        .where(RUNNING)
        .group_by(jobs.c.owner)
        .subquery()
    )
    idle = (NOW - usage.c.charged_at) / _MEMORY_SECONDS
    recent = sa.case((idle < 1, usage.c.recent_seconds * (1 - idle)), else_=0)
    # Subqueries, since PostgreSQL would read all of a young table to join it.
    first, precedence = (
        next_job_of(names.c.owner, column).correlate(names).scalar_subquery()
        for column in ("id", "precedence")
    )
    return (
        sa.select(names.c.owner, sa.func.coalesce(busy.c.jobs, 0).label("running"))
        .outerjoin_from(names, busy, busy.c.owner == names.c.owner)
        .outerjoin(usage, usage.c.owner == names.c.owner)
        .where(first.is_not(None))
        .order_by(precedence != INTERRUPTED, recent + sa.func.coalesce(busy.c.seconds, 0), first)
    )


_TURNS = _turns()
_RUNNING_OWNERS = sa.select(jobs.c.owner).where(RUNNING)
_COUNTS = sa.select(jobs.c.owner, sa.func.count()).where(QUEUED).group_by(jobs.c.owner)
_IDLE = f"(excluded.charged_at - usage.charged_at) / {_MEMORY_SECONDS}"
_CHARGE = sa.text(
    f"""INSERT INTO usage
        (owner, recent_seconds, charged_at, attempts, queue_seconds, solve_seconds)
    VALUES (:owner, :recent, :now, 1, :queued, :solved)
    ON CONFLICT (owner) DO UPDATE SET
        recent_seconds = excluded.recent_seconds
            + CASE WHEN {_IDLE} < 1 THEN usage.recent_seconds * (1 - {_IDLE}) ELSE 0 END,
        charged_at = excluded.charged_at,
        attempts = usage.attempts + 1,
        queue_seconds = usage.queue_seconds + excluded.queue_seconds,
        solve_seconds = usage.solve_seconds + excluded.solve_seconds"""
)

WAITING_SINCE = sa.func.coalesce(jobs.c.queued_at, jobs.c.created_at)
CHARGEABLE = jobs.c.owner, WAITING_SINCE.label("since"), jobs.c.started_at, NOW.label("now")
"""What `charge` needs to know of a job."""


def names_in_turn(database: Database, release: str, most_running: int | None) -> Sequence[str]:
    """Those that have a job for a worker of this release, the most deserving first."""
    turns = database.read(_TURNS, release=release)
    return [turn.owner for turn in turns if most_running is None or turn.running < most_running]


def may_start(database: Database, within: sa.Connection, owner: str, most: int | None) -> bool:
    """The answer holds until the transaction ends."""
    if most is None:
        return True
    database.take_turn(within, "sitewright.claim")
    return within.scalars(_RUNNING_OWNERS).all().count(owner) < most


def charge(within: sa.Connection, job: sa.Row) -> None:
    """Count an attempt that ends now against its name."""
    queued, solved = max(job.started_at - job.since, 0.0), max(job.now - job.started_at, 0.0)
    times = {"queued": queued, "solved": solved, "recent": float(min(solved, _MEMORY_SECONDS))}
    within.execute(_CHARGE, {"owner": job.owner, "now": job.now, **times})


def refuse_if_full(within: sa.Connection, owner: str, count: int, settings: Settings) -> None:
    """In a queue that others have filled, a name still has room up to an equal share."""
    waiting: dict[str, int] = {owner: 0} | {row[0]: row[1] for row in within.execute(_COUNTS)}
    own, most, most_each = waiting[owner] + count, settings.max_queued, settings.max_queued_per_key
    if most_each is not None and own > most_each:
        detail = f"This API key may have {most_each:,} jobs in the queue (MAX_QUEUED_PER_KEY)."
        raise RefusalError(429, "queue_full", detail)
    if sum(waiting.values()) + count > most and own > max(most // len(waiting), min(most, 1)):
        detail = f"The queue would pass its limit of {most:,} jobs (MAX_QUEUED)."
        raise RefusalError(429, "queue_full", detail)
