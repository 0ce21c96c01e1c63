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
from app.store.database import Database
from app.store.instances import RECORD
from app.store.records import InstanceRecord, Json, Method, ResultRecord
from app.store.tables import FORMAT, instances, jobs, new_id, results

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
RESULT = (results.c.envelope, results.c.plan, results.c.solution)

# A live worker ends a cancelled job sooner; a dead one must not hold up the cancel.
_CANCEL_SECONDS = 2.2
_RUNNING, _QUEUED = jobs.c.status == "running", jobs.c.status == "queued"
_OLDEST = sa.select(jobs.c.id).where(_QUEUED).order_by(jobs.c.id).limit(1)
_NO_LEASE = {"lease_token": None, "lease_until": None}


@dataclass(frozen=True)
class Lease:
    job_id: str
    token: str

    @property
    def held(self) -> Any:
        return sa.and_(jobs.c.id == self.job_id, jobs.c.lease_token == self.token, _RUNNING)


@dataclass(frozen=True)
class Claim:
    lease: Lease
    attempt: int
    instance_id: str
    method: Method


def claim(database: Database, seconds: float, job_id: str | None = None) -> Claim | None:
    """Take that job, or the oldest queued one."""
    if job_id is None and not database.first(_OLDEST):
        return None
    wanted = job_id or _OLDEST.with_for_update(skip_locked=True).scalar_subquery()
    token = new_id()
    with database.write() as connection:
        row = connection.execute(
            jobs.update()
            .where(jobs.c.id == wanted, _QUEUED)
            .values(
                status="running",
                attempts=jobs.c.attempts + 1,
                progress={"stage": "starting"},
                lease_token=token,
                lease_until=database.now() + seconds,
                started_at=database.now(),
            )
            .returning(*jobs.c["id", "attempts", "instance_id", "method", "options", "plan"])
        ).first()
    if row is None:
        return None
    return Claim(Lease(row.id, token), row.attempts, row.instance_id, Method(*row[3:]))


def instance_of(database: Database, claimed: Claim) -> InstanceRecord:
    query = sa.select(*RECORD).where(instances.c.id == claimed.instance_id)
    return InstanceRecord(*database.read(query)[0])


def saved_result(database: Database, lease: Lease) -> ResultRecord | None:
    row = database.first(sa.select(*RESULT).where(results.c.job_id == lease.job_id))
    return ResultRecord(*row) if row else None


def cancel_asked(database: Database, lease: Lease) -> bool | None:
    """None if the lease is lost."""
    row = database.first(sa.select(jobs.c.cancel_asked).where(lease.held))
    return row.cancel_asked if row else None


def renew(
    database: Database, lease: Lease, seconds: float, progress: Json, best: ResultRecord | None
) -> None:
    with database.write() as connection:
        until = sa.case((jobs.c.cancel_asked, jobs.c.lease_until), else_=database.now() + seconds)
        update = jobs.update().where(lease.held).values(lease_until=until, progress=progress)
        if connection.execute(update).rowcount and best:
            _save(connection, lease, best)


def finish(
    database: Database,
    lease: Lease,
    status: JobStatus,
    result: ResultRecord | None,
    error: JobError | None = None,
) -> bool:
    """False if the lease is lost."""
    with database.write() as connection:
        if not connection.execute(sa.select(jobs.c.id).where(lease.held).with_for_update()).first():
            return False
        if result:
            _save(connection, lease, result)
        _end(database, connection, lease.job_id, status, result.envelope if result else None, error)
    return True


def give_up(
    database: Database, lease: Lease, best: ResultRecord | None, cause: JobError | None
) -> None:
    """End an attempt without ending the job. With no cause it is handed back, and not counted."""
    with database.write() as connection:
        for job in connection.execute(_attempts_where(lease.held)).all():
            if best:
                _save(connection, lease, best)
            _release(database, connection, job, cause)


def expire_leases(database: Database) -> None:
    if not database.first(
        sa.select(jobs.c.id).where(_RUNNING, jobs.c.lease_until < database.now())
    ):
        return
    cause = JobError(code="worker_lost", message="Its worker stopped answering.")
    with database.write() as connection:
        expired = _attempts_where(sa.and_(_RUNNING, jobs.c.lease_until < database.now()), skip=True)
        for job in connection.execute(expired).all():
            log.warning("The lease of job %s ran out, in attempt %d", job.id, job.attempts)
            _release(database, connection, job, cause)


def cancel(database: Database, within: sa.Connection, which: Any) -> None:
    """End those that wait, and ask the workers of the others to stop."""
    unfinished = sa.select(*jobs.c["id", "status"]).where(which, _QUEUED | _RUNNING)
    for job in within.execute(unfinished.order_by(jobs.c.id).with_for_update()).all():
        if job.status == "queued":
            _end(database, within, job.id, "cancelled", _mark_saved(within, job.id, "cancel"))
    within.execute(
        jobs.update()
        .where(which, _RUNNING, ~jobs.c.cancel_asked)
        .values(cancel_asked=True, lease_until=database.now() + _CANCEL_SECONDS)
    )


def _attempts_where(which: Any, *, skip: bool = False) -> sa.Select:
    query = sa.select(*jobs.c["id", "attempts", "cancel_asked"]).where(which)
    return query.with_for_update(skip_locked=skip)


def _release(
    database: Database, within: sa.Connection, job: sa.Row, cause: JobError | None
) -> None:
    if job.cancel_asked:
        _end(database, within, job.id, "cancelled", _mark_saved(within, job.id, "cancel"))
    elif cause and job.attempts >= MAX_ATTEMPTS:
        message = f"The job was tried {job.attempts} times. {cause.message}"
        error = JobError(code=cause.code, message=message)
        _end(database, within, job.id, "failed", _mark_saved(within, job.id, "crash"), error)
    else:
        attempts = job.attempts if cause else job.attempts - 1
        again = {"status": "queued", "progress": {"stage": "queued"}, "attempts": attempts}
        within.execute(jobs.update().where(jobs.c.id == job.id).values(again | _NO_LEASE))


def _end(
    database: Database,
    within: sa.Connection,
    job_id: str,
    status: JobStatus,
    envelope: Json | None,
    error: JobError | None = None,
) -> None:
    figures = {name: (envelope or {}).get(name) for name in ("objective", "bound")}
    fraction = 1.0 if status == "succeeded" else None
    within.execute(
        jobs.update()
        .where(jobs.c.id == job_id)
        .values(
            status=status,
            progress={"stage": "finished", "fraction": fraction, **figures},
            error=error and error.model_dump(),
            finished_at=database.now(),
            **_NO_LEASE,
        )
    )


def _save(within: sa.Connection, lease: Lease, result: ResultRecord) -> None:
    within.execute(results.delete().where(results.c.job_id == lease.job_id))
    within.execute(results.insert(), {"job_id": lease.job_id, "format": FORMAT, **vars(result)})


def _mark_saved(within: sa.Connection, job_id: str, stopped_by: str) -> Json | None:
    """The last plan saved becomes the result."""
    own = results.c.job_id == job_id
    if envelope := within.scalar(sa.select(results.c.envelope).where(own)):
        envelope["stopped_by"] = stopped_by
        within.execute(results.update().where(own).values(envelope=envelope))
    return envelope
