"""Studies. One has no state of its own: it reads as the sum of its jobs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import orjson
import sqlalchemy as sa

from app.errors import RefusalError
from app.schemas.resources import UNFINISHED, Study, StudyList, StudyRow, StudySummary
from app.settings import MB, Settings
from app.store import instances as instance_store
from app.store import jobs as job_store
from app.store import lifecycle, queue
from app.store import results as result_store
from app.store.clock import NOW
from app.store.database import Database
from app.store.instances import UNUSED
from app.store.lifecycle import Claim
from app.store.records import Json, Method, NewStudy
from app.store.scope import Lookup, Scope, columns_for
from app.store.tables import instances, jobs, new_ids, results, studies

Rows = Sequence[StudyRow]

PLAN_BYTES_AT_A_TIME = 4 * MB
_NO_RESULT: Json = dict.fromkeys(("outcome", "sense", "objective", "bound", "gap")) | {
    "reasons": []
}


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
    sa.select(*jobs.c["id", "name", "method", "changes", "status", "summary"], results.c.job_id)
    .select_from(jobs.outerjoin(results))
    .where(jobs.c.study_id == sa.bindparam("study_id"))
    .order_by(jobs.c.id)
)
_PLANS = sa.select(results.c.job_id, sa.cast(results.c.plan, sa.Text)).where(
    results.c.job_id.in_(sa.bindparam("ids", expanding=True))
)


def submit(scope: Scope, new: NewStudy, key: str | None, settings: Settings) -> Study:
    """All of its jobs are queued, or none. The rows are without plans."""
    study = job_store.asked_for(scope, new, key, settings) | {"instance_id": new.instance_id}
    variants, its_jobs = zip(*_variant_rows(study, new), strict=True)
    with job_store.admission(scope) as connection:
        count = len(variants)
        earlier = job_store.admit(
            scope, connection, studies, key, new.request_hash, count, settings
        )
        if not earlier:
            connection.execute(studies.insert().values(created_at=NOW), study)
            connection.execute(instance_store.INSERT, variants)
            connection.execute(job_store.INSERT, its_jobs)
    return get(scope, earlier or study["id"], plans=False)


def _variant_rows(study: Json, new: NewStudy) -> Iterator[tuple[Json, Json]]:
    """Each variant's instance and job."""
    shared, count = {"owner": study["owner"], "model": new.model}, len(new.variants)
    for variant, instance_id, job_id in zip(
        new.variants, new_ids(count), new_ids(count), strict=True
    ):
        instance = instance_store.variant_row(variant, new.instance_id)
        job = {
            "id": job_id,
            "name": variant.name,
            "method": variant.method,
            "options": study["options"],
            "plan": variant.plan,
            "changes": variant.recipe["changes"],
            "instance_id": instance_id,
            "study_id": study["id"],
            "precedence": queue.VARIANT,
        }
        yield shared | instance | {"id": instance_id, "inline": True}, shared | job


def method_for(database: Database, claim: Claim) -> Method:
    """A variant with no plan of its own has its study's."""
    if claim.study_id is None or claim.method.plan is not None:
        return claim.method
    [study] = database.read(sa.select(studies.c.plan).filter_by(id=claim.study_id))
    return replace(claim.method, plan=study.plan)


def summary(scope: Scope, study_id: str) -> StudySummary:
    return StudySummary(**scope.one(_SUMMARY, study_id)._mapping)


def watched(database: Database, ids: Sequence[str]) -> Sequence[sa.Row]:
    """The summaries of studies that their owners are waiting for."""
    return database.read(_SUMMARIES.where(studies.c.id.in_(ids)))


def get(scope: Scope, study_id: str, *, plans: bool = True) -> Study:
    head = scope.one(_SUMMARY, study_id)._mapping
    rows = [_row(scope.database, job) for job in scope.database.read(_ROWS, study_id=study_id)]
    if plans:
        rows = [
            row.model_copy(update={"plan": plan and orjson.loads(plan)})
            for row, plan in _with_plans(scope.database, rows)
        ]
    return Study(**head, rows=rows)


def in_batches(scope: Scope, study: Study) -> list[Rows]:
    """Its rows, as many together as can be held with their plans: none outgrows its instance."""
    base = scope.database.first(sa.select(instances.c.size).filter_by(id=study.instance_id))
    step = max(PLAN_BYTES_AT_A_TIME // (base.size if base else 1), 1)
    return [study.rows[start : start + step] for start in range(0, len(study.rows), step)]


def rows_json(scope: Scope, rows: Rows, *, assignments: bool = True) -> bytes:
    """The rows with their plans, separated by commas. A whole plan is not parsed on the way."""

    def shown(plan: str) -> Any:
        if assignments:
            return orjson.Fragment(plan)
        return {name: part for name, part in orjson.loads(plan).items() if name != "assignments"}

    return b",".join(
        orjson.dumps(row.model_dump(mode="json") | {"plan": plan and shown(plan)})
        for row, plan in _with_plans(scope.database, rows)
    )


def _with_plans(database: Database, rows: Rows) -> list[tuple[StudyRow, str | None]]:
    ended = [row.job_id for row in rows if row.outcome]
    plans = {found[0]: found[1] for found in database.read(_PLANS, ids=ended)} if ended else {}
    return [(row, plans.get(row.job_id)) for row in rows]


def _row(database: Database, job: sa.Row) -> StudyRow:
    """A job lacks a summary if no worker ended it, or one of the first release."""
    shown = job.summary
    if shown is None and job.job_id and job.status not in UNFINISHED:
        result = result_store.saved(database, job.id)
        shown = result and result_store.summary_of(result)
    own = {name: job._mapping[name] for name in ("name", "method", "changes", "status")}
    return StudyRow(**own, job_id=job.id, plan=None, **(shown or _NO_RESULT))


def page(scope: Scope, limit: int, cursor: str | None, **filters: str | None) -> StudyList:
    rows, after = scope.page(studies, _SUMMARIES, limit, cursor, **filters)
    return StudyList(items=[StudySummary(**row._mapping) for row in rows], next_cursor=after)


def cancel(scope: Scope, study_id: str) -> Study:
    with scope.database.write() as connection:
        scope.one(_SUMMARY, study_id, connection)
        lifecycle.cancel(connection, jobs.c.study_id == study_id)
    return get(scope, study_id, plans=False)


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
