"""The Celery worker. A message only wakes it; the database decides which job it takes."""

import contextlib
import mmap
from typing import Any

from celery import signals

from app.broker import TASK, celery_for
from app.logs import start_logging
from app.settings import Settings
from app.store.database import Database
from worker.precompile import compile_in_background
from worker.presence import Presence
from worker.supervisor import Supervisor


def run_worker(settings: Settings, concurrency: int) -> bool:
    """False if it ended without being asked to."""
    compile_in_background()
    celery = celery_for(settings)
    leaving = mmap.mmap(-1, 1)  # one byte, shared with the forked processes
    own: list[Supervisor] = []
    presences: list[Presence] = []

    def on_fork(**_: Any) -> None:
        database = Database(settings.database)
        own.append(Supervisor(settings, database, lambda: bool(leaving[0])))
        presences.append(Presence(database, settings.lease_seconds, lambda: 1))

    def on_exit(**_: Any) -> None:
        for presence in presences:
            presence.leave()

    def on_shutdown(**_: Any) -> None:
        leaving[0] = 1

    def on_logging(**_: Any) -> None:
        start_logging(settings)

    def solve(_job_id: str) -> None:
        while own[0].run():
            pass

    signals.worker_process_init.connect(on_fork)
    signals.worker_process_shutdown.connect(on_exit)
    signals.worker_shutting_down.connect(on_shutdown)
    signals.setup_logging.connect(on_logging)
    celery.task(name=TASK)(solve)
    alone = ("--without-gossip", "--without-mingle", "--without-heartbeat")
    with contextlib.suppress(SystemExit):
        celery.worker_main(["--quiet", "worker", f"--concurrency={concurrency}", *alone])
    return bool(leaving[0])
