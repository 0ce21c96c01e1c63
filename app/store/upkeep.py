"""Housekeeping: removing old jobs, and giving their space back."""

import sqlalchemy as sa

from app.store import studies as study_store
from app.store.clock import NOW
from app.store.database import Database
from app.store.instances import UNUSED
from app.store.tables import instances, jobs, studies

_BATCH = 500
# Free pages are used again, so a few may stay. More at a time would hold up other writes.
_FEWEST_PAGES, _MOST_PAGES = 256, 4096
_FREE_PAGES = sa.text(
    "SELECT freelist_count FROM pragma_freelist_count, pragma_auto_vacuum WHERE auto_vacuum = 2"
)


def purge(database: Database, days: float) -> bool:
    """Remove a batch of what ended before then, and say whether more may be left.

    A study goes whole, when its last job is that old. An instance goes only if it came with a job.
    """
    then = NOW - days * 86_400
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


def shrink(database: Database) -> bool:
    """Give a batch of SQLite's free pages back to the disk, and say whether more may be left."""
    found = database.first(_FREE_PAGES) if database.is_sqlite else None
    if not found or found[0] < _FEWEST_PAGES:
        return False
    with database.sqlite_alone() as connection:
        connection.executescript(f"PRAGMA incremental_vacuum({_MOST_PAGES})")
        waits = connection.execute("PRAGMA busy_timeout").fetchone()[0]
        try:  # the file is cut at a checkpoint, which must not wait for a backup
            connection.execute("PRAGMA busy_timeout = 50")
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        finally:
            connection.execute(f"PRAGMA busy_timeout = {waits}")
    return True
