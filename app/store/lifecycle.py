"""Every change of a job's state after its submission.

    queued → running → succeeded, failed or cancelled
       ↑________|      a lost attempt, or one handed back

A claim takes a lease with a fresh token. Each later write by that worker names the token, so a
worker that lost its lease changes nothing.
"""

import logging
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.schemas.resources import JobError, JobStatus
from app.settings import Settings
from app.store import queue, results
from app.store.clock import NOW
from app.store.database import Database
from app.store.queue import CHARGEABLE, QUEUED, RUNNING
from app.store.records import Json, Method, ResultRecord
from app.store.tables import jobs, new_id

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 3

# A live worker ends a cancelled job sooner; a dead one must not hold up the cancel.
_CANCEL_SECONDS = 2.2
_NO_LEASE = {"lease_token": None, "lease_until": None}
_HELD = sa.and_(jobs.c.id == sa.bindparam("job"), jobs.c.lease_token == sa.bindparam("token"))
_LEASE_END = NOW + sa.bindparam("seconds", type_=sa.Double)
_NEXT = queue.next_job_of(sa.bindparam("whose")).with_for_update(skip_locked=True)
_CLAIM = (
    jobs.update()
    .where(jobs.c.id == _NEXT.scalar_subquery())
    .values(
        status="running",
        attempts=jobs.c.attempts + 1,
        claims=jobs.c.claims + 1,
        progress={"stage": "starting"},
        lease_token=sa.bindparam("token"),
        lease_until=_LEASE_END,
        started_at=NOW,
    )
    .returning(*jobs.c["id", "attempts", "instance_id", "study_id", "method", "options", "plan"])
)
_CANCEL_ASKED = sa.select(jobs.c.cancel_asked).where(_HELD)
_RENEW = (
    jobs.update()
    .where(_HELD)
    .values(lease_until=sa.case((jobs.c.cancel_asked, jobs.c.lease_until), else_=_LEASE_END))
)
_END = jobs.update().values(finished_at=NOW, **_NO_LEASE)
_FINISH = _END.where(_HELD).returning(*CHARGEABLE)
_ATTEMPT = sa.select(*jobs.c["id", "attempts", "cancel_asked", "declined_by"], *CHARGEABLE)
_EXPIRED = _ATTEMPT.where(RUNNING, jobs.c.lease_until < NOW)


@dataclass(frozen=True)
class Lease:
    job: str
    token: str


@dataclass(frozen=True)
class Claim:
    lease: Lease
    attempt: int
    instance_id: str
    study_id: str | None
    method: Method


def claim(database: Database, settings: Settings, release: str) -> Claim | None:
    """Take the job whose turn it is, of those that no worker of this release has declined."""
    most, token = settings.max_running_per_key, new_id()
    values = {"release": release, "token": token, "seconds": settings.lease_seconds}
    for owner in queue.names_in_turn(database, release, most):
        with database.write() as connection:
            if not queue.may_start(database, connection, owner, most):
                continue
            if row := connection.execute(_CLAIM, values | {"whose": owner}).first():
                lease, method = Lease(row.id, token), Method(*row[4:])
                return Claim(lease, row.attempts, row.instance_id, row.study_id, method)
    return None


def cancel_asked(database: Database, lease: Lease) -> bool | None:
    """None if the lease is lost."""
    row = database.first(_CANCEL_ASKED, **vars(lease))
    return row.cancel_asked if row else None


def renew(
    database: Database, lease: Lease, seconds: float, progress: Json, best: ResultRecord | None
) -> None:
    with database.write() as connection:
        values = vars(lease) | {"seconds": seconds, "progress": progress}
        if connection.execute(_RENEW, values).rowcount and best:
            results.save(connection, lease.job, best)


def finish(
    database: Database,
    claimed: Claim,
    status: JobStatus,
    result: ResultRecord | None,
    error: JobError | None = None,
) -> bool:
    """False if the lease is lost."""
    summary = results.summary_of(result) if result and claimed.study_id else None
    values = _ending(status, result.envelope if result else None, error) | {"summary": summary}
    with database.write() as connection:
        if job := connection.execute(_FINISH, vars(claimed.lease) | values).first():
            if result:
                results.save(connection, claimed.lease.job, result)
            queue.charge(connection, job)
    return job is not None


def give_up(
    database: Database, lease: Lease, best: ResultRecord | None, cause: JobError | None
) -> None:
    """End an attempt without ending the job. With no cause it is handed back, and not counted."""
    with database.write() as connection:
        if job := connection.execute(_ATTEMPT.where(_HELD).with_for_update(), vars(lease)).first():
            if best:
                results.save(connection, lease.job, best)
            _release(connection, job, cause)
            queue.charge(connection, job)


def decline(database: Database, lease: Lease, release: str) -> None:
    """Leave the job, in its place, to workers of other releases."""
    with database.write() as connection:
        if job := connection.execute(_ATTEMPT.where(_HELD).with_for_update(), vars(lease)).first():
            unchanged = {"precedence": jobs.c.precedence, "queued_at": queue.WAITING_SINCE}
            declined = f"{job.declined_by or ''} {release}"
            progress = {"stage": "waiting for a newer worker"}
            _release(connection, job, None, **unchanged, declined_by=declined, progress=progress)


def expire_leases(database: Database) -> None:
    if not database.first(_EXPIRED):
        return
    cause = JobError(code="worker_lost", message="Its worker stopped answering.")
    with database.write() as connection:
        for job in connection.execute(_EXPIRED.with_for_update(skip_locked=True)).all():
            log.warning("The lease of job %s ran out, in attempt %d", job.id, job.attempts)
            _release(connection, job, cause)


def cancel(within: sa.Connection, which: Any) -> None:
    """End those that wait, and ask the workers of the others to stop."""
    unfinished = sa.select(*jobs.c["id", "status"]).where(which, QUEUED | RUNNING)
    for job in within.execute(unfinished.order_by(jobs.c.id).with_for_update()).all():
        if job.status == "queued":
            _stop(within, job.id)
    within.execute(
        jobs.update()
        .where(which, RUNNING, ~jobs.c.cancel_asked)
        .values(cancel_asked=True, lease_until=NOW + _CANCEL_SECONDS)
    )


def _release(within: sa.Connection, job: sa.Row, cause: JobError | None, **other: Any) -> None:
    if job.cancel_asked:
        _stop(within, job.id)
    elif cause and job.attempts >= MAX_ATTEMPTS:
        message = f"The job was tried {job.attempts} times. {cause.message}"
        _stop(within, job.id, JobError(code=cause.code, message=message))
    else:
        again = {
            "status": "queued",
            "progress": {"stage": "queued"},
            "attempts": job.attempts if cause else job.attempts - 1,
            "precedence": queue.INTERRUPTED,
            "queued_at": NOW,
        }
        within.execute(jobs.update().where(jobs.c.id == job.id).values(again | _NO_LEASE | other))


def _stop(within: sa.Connection, job_id: str, error: JobError | None = None) -> None:
    """End a job with what it had saved: as failed, or with no error as cancelled."""
    envelope = results.mark_stopped(within, job_id, "crash" if error else "cancel")
    ending = _ending("failed" if error else "cancelled", envelope, error)
    within.execute(_END.where(jobs.c.id == job_id), ending)


def _ending(status: JobStatus, envelope: Json | None, error: JobError | None) -> Json:
    figures = {name: (envelope or {}).get(name) for name in ("objective", "bound")}
    progress = {"stage": "finished", "fraction": 1.0 if status == "succeeded" else None, **figures}
    return {"status": status, "progress": progress, "error": error and error.model_dump()}
