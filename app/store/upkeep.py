"""Queries over everybody's jobs: the queue's state, and the removal of old ones."""

import sqlalchemy as sa

from app.store import studies as study_store
from app.store.database import Database
from app.store.instances import UNUSED
from app.store.tables import instances, jobs, studies

_BATCH = 500


def queued_ids(database: Database, older_than: float) -> list[str]:
    """Oldest first."""
    waiting = jobs.c.status == "queued", jobs.c.created_at < database.now() - older_than
    return [
        row.id for row in database.read(sa.select(jobs.c.id).where(*waiting).order_by(jobs.c.id))
    ]


def job_counts(database: Database) -> dict[str, int]:
    rows = database.read(sa.select(jobs.c.status, sa.func.count()).group_by(jobs.c.status))
    return {row[0]: row[1] for row in rows}


def oldest_queued_seconds(database: Database) -> float:
    age = sa.select(database.now() - jobs.c.created_at).where(jobs.c.status == "queued")
    row = database.first(age.order_by(jobs.c.id).limit(1))
    return row[0] if row else 0.0


def purge(database: Database, days: float) -> bool:
    """Remove a batch of what ended before then, and say whether more may be left.

    A study goes whole, when its last job is that old. An instance goes only if it came with a job.
    """
    then = database.now() - days * 86_400
    recent = jobs.c.finished_at.is_(None) | (jobs.c.finished_at >= then)
    old_studies = sa.select(studies.c.id).where(
        ~sa.exists().where(jobs.c.study_id == studies.c.id, recent)
    )
    found = database.read(old_studies.limit(1))
    for study in found:
        with database.write() as connection:
            study_store.remove(connection, study.id)
    for table, old in (
        (jobs, jobs.c.study_id.is_(None) & (jobs.c.finished_at < then)),
        (instances, instances.c.inline & (instances.c.created_at < then) & UNUSED),
    ):
        if ids := [row.id for row in database.read(sa.select(table.c.id).where(old).limit(_BATCH))]:
            with database.write() as connection:
                connection.execute(table.delete().where(table.c.id.in_(ids), old))
            return True
    return bool(found)
