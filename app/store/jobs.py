"""Jobs, as their owner sees them: submitting, reading, cancelling and deleting."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError

from app.errors import RefusalError
from app.schemas.resources import UNFINISHED, Job, JobList
from app.settings import Settings
from app.store import instances, lifecycle, queue
from app.store.clock import NOW
from app.store.database import Database
from app.store.records import Json, NewJob, NewStudy, ResultRecord
from app.store.results import RESULT
from app.store.scope import Lookup, Scope, columns_for
from app.store.tables import jobs, new_id, results

INSERT = jobs.insert().values(
    status="queued",
    progress={"stage": "queued"},
    attempts=0,
    cancel_asked=False,
    created_at=NOW,
    queued_at=NOW,
)

_JOBS = sa.select(*columns_for(jobs, Job))
_JOB = Lookup.of(jobs, _JOBS)
_RESULT = Lookup.of(
    jobs, sa.select(jobs.c.status, jobs.c.error, *RESULT).select_from(jobs.outerjoin(results))
)
_SUBMIT = INSERT.returning(*_JOBS.selected_columns)
_SEVERAL = _JOBS.where(jobs.c.id.in_(sa.bindparam("ids", expanding=True)))
_ONE = _JOBS.where(jobs.c.id == sa.bindparam("id"))


def submit(scope: Scope, new: NewJob, key: str | None, settings: Settings) -> Job:
    """The job is on disk when this returns."""
    with admission(scope) as connection:
        instance_id = new.instance
        if not isinstance(instance_id, str):
            instance_id = instances.insert(scope, connection, instance_id, inline=True)
        if earlier := admit(scope, connection, jobs, key, new.request_hash, 1, settings):
            job = Job(**scope.one(_JOB, earlier, connection)._mapping)
            connection.rollback()
            return job
        row = asked_for(scope, new, key, settings) | {"instance_id": instance_id}
        inserted = connection.execute(_SUBMIT, row | {"precedence": queue.SINGLE})
        return Job(**inserted.one()._mapping)


def asked_for(scope: Scope, new: NewJob | NewStudy, key: str | None, settings: Settings) -> Json:
    """The columns that jobs and studies share."""
    method = new.method.with_threads_up_to(settings.max_threads)
    return {
        "id": new_id(),
        "owner": scope.owner,
        "name": new.name,
        "model": new.model,
        "method": method.name,
        "options": method.options,
        "plan": method.plan,
        "idempotency_key": key,
        "request_hash": new.request_hash,
    }


@contextmanager
def admission(scope: Scope) -> Iterator[sa.Connection]:
    try:
        with scope.database.write() as connection:
            yield connection
    except IntegrityError:
        raise RefusalError(404, "not_found", "The instance has just been deleted.") from None


def admit(
    scope: Scope,
    within: sa.Connection,
    table: sa.Table,
    key: str | None,
    request_hash: str | None,
    count: int,
    settings: Settings,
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
    queue.refuse_if_full(within, scope.owner, count, settings)
    return None


def watched(database: Database, ids: Sequence[str]) -> Sequence[sa.Row]:
    """The rows of jobs that their owners are waiting for."""
    return database.read(_ONE, id=ids[0]) if len(ids) == 1 else database.read(_SEVERAL, ids=ids)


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
        lifecycle.cancel(connection, jobs.c.id == job_id)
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
