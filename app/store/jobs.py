"""Jobs, as their owner sees them: submitting, reading, cancelling and deleting."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError

from app.errors import RefusalError
from app.schemas.resources import UNFINISHED, Job, JobList
from app.store import instances, lifecycle
from app.store.records import NewJob, ResultRecord
from app.store.scope import Lookup, Scope, columns_for
from app.store.tables import jobs, new_ids, results

_JOBS = sa.select(*columns_for(jobs, Job))
_JOB = Lookup.of(jobs, _JOBS)
_RESULT = Lookup.of(
    jobs,
    sa.select(jobs.c.status, jobs.c.error, *lifecycle.RESULT).select_from(jobs.outerjoin(results)),
)
_QUEUED = sa.select(sa.func.count()).where(jobs.c.status == "queued")


def submit(scope: Scope, new: NewJob, key: str | None, max_queued: int) -> Job:
    """The job is on disk when this returns."""
    with admission(scope) as connection:
        rows = rows_for(scope, connection, [new])
        if earlier := admit(scope, connection, jobs, key, new.request_hash, 1, max_queued):
            job = Job(**scope.one(_JOB, earlier, connection)._mapping)
            connection.rollback()
            return job
        insert = jobs.insert().values(created_at=scope.database.now(), idempotency_key=key)
        return Job(
            **connection.execute(insert.returning(*_JOBS.selected_columns), rows[0]).one()._mapping
        )


@contextmanager
def admission(scope: Scope) -> Iterator[sa.Connection]:
    try:
        with scope.database.write() as connection:
            yield connection
    except IntegrityError:
        raise RefusalError(404, "not_found", "The instance has just been deleted.") from None


def rows_for(scope: Scope, within: sa.Connection, new: Sequence[NewJob]) -> list[dict[str, Any]]:
    """Store the jobs' own instances, and give the rows to insert."""
    return [
        {
            "id": job_id,
            "owner": scope.owner,
            "name": job.name,
            "model": job.model,
            "method": job.method.name,
            "options": job.method.options,
            "plan": job.method.plan,
            "changes": job.changes,
            "request_hash": job.request_hash,
            "instance_id": job.instance
            if isinstance(job.instance, str)
            else instances.insert(scope, within, job.instance, inline=True),
            "status": "queued",
            "progress": {"stage": "queued"},
            "attempts": 0,
            "cancel_asked": False,
        }
        for job_id, job in zip(new_ids(len(new)), new, strict=True)
    ]


def admit(
    scope: Scope,
    within: sa.Connection,
    table: sa.Table,
    key: str | None,
    request_hash: str | None,
    count: int,
    max_queued: int,
) -> str | None:
    """The id of what this key made before; or None, if the queue has room for `count` jobs."""
    scope.database.take_turn(within, "sitewright.submit")
    if key is not None:
        query = sa.select(table.c.id, table.c.request_hash)
        earlier = within.execute(query.filter_by(owner=scope.owner, idempotency_key=key)).first()
        if earlier and earlier.request_hash != request_hash:
            detail = "This Idempotency-Key was used with another body; a new request needs its own."
            raise RefusalError(409, "idempotency_conflict", detail)
        if earlier:
            return earlier.id
    if within.execute(_QUEUED).scalar_one() + count > max_queued:
        detail = f"The queue would pass its limit of {max_queued:,} jobs (MAX_QUEUED)."
        raise RefusalError(429, "queue_full", detail)
    return None


def get(scope: Scope, job_id: str) -> Job:
    return Job(**scope.one(_JOB, job_id)._mapping)


def page(scope: Scope, limit: int, cursor: str | None, **filters: str | None) -> JobList:
    rows, after = scope.page(jobs, _JOBS, limit, cursor, **filters)
    return JobList(items=[Job(**row._mapping) for row in rows], next_cursor=after)


def result(scope: Scope, job_id: str, *, final: bool = True) -> ResultRecord:
    """The result, or if not `final` the best one so far."""
    status, error, *saved = scope.one(_RESULT, job_id)
    if saved[0] is not None and not (final and status in UNFINISHED):
        return ResultRecord(*saved)
    if status in UNFINISHED:
        detail = f"The job is {status}, and has no {'result' if final else 'plan'} yet."
        raise RefusalError(409, "no_result_yet", detail)
    ending = f"failed before it had a plan: {error['message']}" if error else "never had a plan."
    raise RefusalError(409, "no_result", f"The job {ending}")


def cancel(scope: Scope, job_id: str) -> Job:
    with scope.database.write() as connection:
        scope.one(_JOB, job_id, connection)
        lifecycle.cancel(scope.database, connection, jobs.c.id == job_id)
        return Job(**scope.one(_JOB, job_id, connection)._mapping)


def delete(scope: Scope, job_id: str) -> None:
    with scope.database.write() as connection:
        job = scope.one(_JOB, job_id, connection)
        if job.status in UNFINISHED:
            raise RefusalError(409, "unfinished", f"The job is {job.status}; cancel it first.")
        if job.study_id:
            detail = f"The job is a row of the study {job.study_id}; delete the study."
            raise RefusalError(409, "job_in_study", detail)
        connection.execute(jobs.delete().where(jobs.c.id == job_id))
