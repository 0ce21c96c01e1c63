"""Connections to SQLite or PostgreSQL, and the little that differs between them."""

import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import orjson
import sqlalchemy as sa
from sqlalchemy import exc

from app.store.clock import SQLITE_FUNCTION

# The database is away, locked or full: the same request may succeed later.
UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)

_WAIT_SECONDS = 10
_POSTGRESQL_POOL = 8  # for reads, and as many for writes
_POSTGRESQL = {"connect_timeout": 3, "tcp_user_timeout": 15_000, "keepalives_idle": 10}
# A frozen process must not hold its rows' locks for good. The parameter: for one transaction only?
_SET_TIMEOUTS = (
    "SELECT set_config('idle_in_transaction_session_timeout', '8s', {0}), "
    f"set_config('lock_timeout', '{_WAIT_SECONDS}s', {{0}})"
)
_TAKE_TURN = sa.text("SELECT pg_advisory_xact_lock(hashtext(:name))")
_READ_ONLY = "25006"


class Database:
    def __init__(self, url: str) -> None:
        self.is_sqlite = url.startswith("sqlite")
        if self.is_sqlite:
            Path(sa.make_url(url).database or ".").parent.mkdir(parents=True, exist_ok=True)
        self._reader = self._engine(url, isolation_level="AUTOCOMMIT")
        self._writer = self._engine(url, pool_pre_ping=not self.is_sqlite)
        # SQLite's own wait for a busy database sleeps in coarse steps; a lock hands over at once.
        self._writers = threading.Semaphore(1 if self.is_sqlite else _POSTGRESQL_POOL)
        if self.is_sqlite:
            sa.event.listen(self._writer, "begin", lambda c: c.exec_driver_sql("BEGIN IMMEDIATE"))
        else:
            sa.event.listen(self._writer, "handle_error", _leave_a_standby)

    def _engine(self, url: str, **options: Any) -> sa.Engine:
        engine = sa.create_engine(
            url,
            connect_args={"timeout": _WAIT_SECONDS} if self.is_sqlite else _POSTGRESQL,
            json_serializer=lambda value: orjson.dumps(value).decode(),
            json_deserializer=orjson.loads,
            hide_parameters=True,
            pool_size=50 if self.is_sqlite else _POSTGRESQL_POOL,
            max_overflow=0,
            pool_timeout=_WAIT_SECONDS,
            **options,
        )
        sa.event.listen(engine, "connect", _set_up_sqlite if self.is_sqlite else _set_up_postgresql)
        return engine

    def read(self, query: sa.Executable, **values: Any) -> Sequence[sa.Row]:
        try:
            with self._reader.connect() as connection:
                return connection.execute(query, values).all()
        except exc.DBAPIError as error:
            if not error.connection_invalidated:
                raise
        with self._reader.connect() as connection:  # the first had outlived a restart
            return connection.execute(query, values).all()

    def first(self, query: sa.Executable, **values: Any) -> sa.Row | None:
        return next(iter(self.read(query, **values)), None)

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction that is on disk when the block ends."""
        with self._as_a_writer(), self._writer.begin() as connection:
            if connection.info.get("pooled"):
                connection.exec_driver_sql(_SET_TIMEOUTS.format("true"))
            yield connection

    @contextmanager
    def sqlite_alone(self) -> Iterator[sqlite3.Connection]:
        """The driver's own connection, for the writes that no transaction may hold."""
        with self._as_a_writer(), self._reader.connect() as connection:
            driver: Any = connection.connection.driver_connection
            yield driver

    @contextmanager
    def _as_a_writer(self) -> Iterator[None]:
        if not self._writers.acquire(timeout=_WAIT_SECONDS):
            raise exc.TimeoutError("other writes took too long")
        try:
            yield
        finally:
            self._writers.release()

    def take_turn(self, connection: sa.Connection, name: str) -> None:
        """Wait for other transactions that took this turn. In SQLite all writers take turns."""
        if not self.is_sqlite:
            connection.execute(_TAKE_TURN, {"name": name})

    def close(self) -> None:
        self._reader.dispose()
        self._writer.dispose()


def _set_up_postgresql(connection: Any, record: Any) -> None:
    """Behind a pooler no session is ours to keep settings or prepared statements in.

    A pooler shows itself by making up the process id that a connection is greeted with.
    """
    [server_process] = connection.execute("SELECT pg_backend_pid()").fetchone()
    if server_process == connection.info.backend_pid:
        connection.execute(_SET_TIMEOUTS.format("false"))
    else:
        connection.prepare_threshold, record.info["pooled"] = None, True
    connection.commit()


def _leave_a_standby(context: Any) -> None:
    """After a failover, only new connections reach the server that takes writes."""
    if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY:
        context.is_disconnect = True


def _set_up_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # the driver's own BEGIN is deferred, and fails when busy
    connection.create_function(SQLITE_FUNCTION, 0, time.time)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA journal_size_limit = 67108864")


def use_write_ahead_log(database: Database) -> None:
    """SQLite keeps this in the file. Two processes that ask at once may have to ask again."""
    for tries_left in reversed(range(50 if database.is_sqlite else 0)):
        try:
            database.read(sa.text("PRAGMA journal_mode = WAL"))
            return
        except exc.OperationalError:
            if not tries_left:
                raise
            time.sleep(0.1)
