"""Tells the database how many solvers this process has, for `/metrics` and the broker's sweep."""

import contextlib
import threading
from collections.abc import Callable

from sqlalchemy.exc import SQLAlchemyError

from app.store import monitoring
from app.store.database import Database
from app.store.tables import new_id


class Presence:
    def __init__(self, database: Database, seconds: float, solvers: Callable[[], int]) -> None:
        """They are no longer counted after that many `seconds` of silence."""
        self._database, self._seconds, self._solvers = database, seconds, solvers
        self._id, self._leaving = new_id(), threading.Event()
        self._thread = threading.Thread(target=self._keep_up, daemon=True)
        self._thread.start()

    def leave(self) -> None:
        self._leaving.set()
        self._thread.join(timeout=2)

    def _keep_up(self) -> None:
        self._report(self._solvers())
        while not self._leaving.wait(self._seconds / 3):
            self._report(self._solvers())
        self._report(0)

    def _report(self, solvers: int) -> None:
        with contextlib.suppress(SQLAlchemyError):
            monitoring.report_alive(self._database, self._id, solvers, self._seconds)
