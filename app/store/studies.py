"""Studies. One has no state of its own: it reads as the sum of its jobs."""

from typing import Any

import sqlalchemy as sa

from app.errors import RefusalError
from app.schemas.resources import UNFINISHED, Study, StudyList, StudyRow, StudySummary
from app.store import lifecycle
from app.store.instances import UNUSED
from app.store.jobs import admission, admit, rows_for
from app.store.records import NewStudy
from app.store.scope import Lookup, Scope, columns_for
from app.store.tables import instances, jobs, new_id, results, studies


def _any_job(*conditions: Any) -> sa.Exists:
    return sa.exists().where(jobs.c.study_id == studies.c.id, *conditions)


_STATUS = sa.case(
    (~_any_job(jobs.c.status != "queued"), "queued"),
    (_any_job(jobs.c.status.in_(UNFINISHED)), "running"),
    (_any_job(jobs.c.status == "cancelled"), "cancelled"),
    (_any_job(jobs.c.status == "failed"), "failed"),
    else_="succeeded",
)
_SUMMARIES = sa.select(*columns_for(studies, StudySummary), _STATUS.label("status"))
_SUMMARY = Lookup.of(studies, _SUMMARIES)
_ROWS = (
    sa.select(*jobs.c["id", "name", "changes", "status"], *results.c["envelope", "plan"])
    .select_from(jobs.outerjoin(results))
    .where(jobs.c.study_id == sa.bindparam("study_id"))
    .order_by(jobs.c.id)
)


def submit(scope: Scope, new: NewStudy, key: str | None, max_queued: int) -> Study:
    """All of its jobs are queued, or none."""
    with admission(scope) as connection:
        rows = rows_for(scope, connection, new.variants)
        study_id = admit(scope, connection, studies, key, new.request_hash, len(rows), max_queued)
        if study_id:
            connection.rollback()
        else:
            study_id, now = new_id(), scope.database.now()
            connection.execute(
                studies.insert().values(
                    id=study_id,
                    owner=scope.owner,
                    name=new.name,
                    model=new.model,
                    method=new.method.name,
                    options=new.method.options,
                    instance_id=new.instance_id,
                    idempotency_key=key,
                    request_hash=new.request_hash,
                    created_at=now,
                )
            )
            connection.execute(jobs.insert().values(study_id=study_id, created_at=now), rows)
    return get(scope, study_id)


def summary(scope: Scope, study_id: str) -> StudySummary:
    return StudySummary(**scope.one(_SUMMARY, study_id)._mapping)


def get(scope: Scope, study_id: str) -> Study:
    head = scope.one(_SUMMARY, study_id)._mapping
    return Study(**head, rows=[_row(job) for job in scope.database.read(_ROWS, study_id=study_id)])


def _row(job: sa.Row) -> StudyRow:
    result = {} if job.status in UNFINISHED else job.envelope or {}
    return StudyRow(
        name=job.name,
        changes=job.changes,
        job_id=job.id,
        status=job.status,
        plan=job.plan if result else None,
        reasons=result.get("reasons", []),
        **{name: result.get(name) for name in ("outcome", "sense", "objective", "bound", "gap")},
    )


def page(scope: Scope, limit: int, cursor: str | None, **filters: str | None) -> StudyList:
    rows, after = scope.page(studies, _SUMMARIES, limit, cursor, **filters)
    return StudyList(items=[StudySummary(**row._mapping) for row in rows], next_cursor=after)


def cancel(scope: Scope, study_id: str) -> Study:
    with scope.database.write() as connection:
        scope.one(_SUMMARY, study_id, connection)
        lifecycle.cancel(scope.database, connection, jobs.c.study_id == study_id)
    return get(scope, study_id)


def delete(scope: Scope, study_id: str) -> None:
    with scope.database.write() as connection:
        status = scope.one(_SUMMARY, study_id, connection).status
        if status in UNFINISHED:
            raise RefusalError(409, "unfinished", f"The study is {status}; cancel it first.")
        remove(connection, study_id)


def remove(within: sa.Connection, study_id: str) -> None:
    """With its jobs, and those of its variants' instances that nothing else uses."""
    its_jobs = jobs.delete().where(jobs.c.study_id == study_id)
    variants = within.scalars(its_jobs.returning(jobs.c.instance_id)).all()
    within.execute(instances.delete().where(instances.c.id.in_(variants), UNUSED))
    within.execute(studies.delete().where(studies.c.id == study_id))
