"""Brings a database to this version's tables."""

import logging
import sqlite3

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from app.bundle import VERSION, bundled
from app.store.database import Database, use_write_ahead_log

log = logging.getLogger(__name__)


class NewerDatabaseError(Exception):
    """The database was written by a later release."""


def migrate(database: Database) -> None:
    """In one transaction, and one process at a time."""
    config = Config()
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    with database.write() as connection:
        if not database.is_sqlite:
            connection.execute(sa.text("SET LOCAL lock_timeout = 0"))
        database.take_turn(connection, "sitewright.migrate")
        current = MigrationContext.configure(connection).get_current_revision()
        if current and current not in {script.revision for script in scripts.walk_revisions()}:
            raise NewerDatabaseError(
                f"The database is at revision {current}, from a newer Sitewright than this one "
                f"({VERSION}). It was left untouched; upgrade Sitewright to use it."
            )
        if current != scripts.get_current_head():
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
            log.info("Migrated the database to revision %s", scripts.get_current_head())
    use_write_ahead_log(database)
    if database.is_sqlite:
        _let_it_shrink(database)


def _let_it_shrink(database: Database) -> None:
    """SQLite has to rewrite the file for that, once. It needs free space of twice its size."""
    with database.sqlite_alone() as connection:
        try:
            if not connection.execute("PRAGMA auto_vacuum").fetchone()[0]:
                connection.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
        except sqlite3.Error as error:
            log.warning("The database file cannot shrink until a later start: %s", error)
