"""Local workers: supervisors on threads, claiming from the jobs table. They need no broker."""

import threading

from app.settings import Settings
from app.store.database import Database
from worker.precompile import compile_in_background
from worker.presence import Presence
from worker.supervisor import Supervisor

_LOOK_SECONDS = 0.25  # for jobs that another process queued, or the sweep


class LocalPool:
    def __init__(self, settings: Settings, database: Database, size: int) -> None:
        self._settings, self._database = settings, database
        self._leaving = threading.Event()
        self._news = threading.Condition()
        self._announced = 0
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(size)]
        self._presence: Presence | None = None

    def start(self) -> None:
        if self._threads:
            compile_in_background()
        for thread in self._threads:
            thread.start()
        if self._threads:
            self._presence = Presence(self._database, self._settings.lease_seconds, self._alive)

    def announce(self, job_ids: list[str]) -> None:
        with self._news:
            self._announced += 1
            self._news.notify(len(job_ids))

    def sweep(self) -> None:
        """Nothing can be lost on the way to a worker that reads the table itself."""

    def trouble(self) -> str | None:
        return None

    def stop(self) -> None:
        """Hand the running jobs back."""
        self._leaving.set()
        with self._news:
            self._news.notify_all()
        for thread in self._threads:
            thread.join(timeout=10)
        if self._presence:
            self._presence.leave()

    def _alive(self) -> int:
        return sum(thread.is_alive() for thread in self._threads)

    def _work(self) -> None:
        supervisor = Supervisor(self._settings, self._database, self._leaving.is_set)
        while not self._leaving.is_set():
            seen = self._announced
            if not supervisor.run():
                with self._news:
                    if self._announced == seen:
                        self._news.wait(_LOOK_SECONDS)
        supervisor.close()
