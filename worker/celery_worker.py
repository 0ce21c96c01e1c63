"""The Celery worker. A message is only a job's id; the lease in the database decides the rest."""

import mmap
from typing import Any

from celery import signals

from app.broker import TASK, celery_for
from app.logs import start_logging
from app.settings import Settings
from app.store.database import Database
from worker.precompile import compile_in_background
from worker.supervisor import Supervisor


def run_worker(settings: Settings, concurrency: int) -> None:
    compile_in_background()
    celery = celery_for(settings)
    leaving = mmap.mmap(-1, 1)  # one byte, shared with the forked processes
    own: list[Supervisor] = []

    def on_fork(**_: Any) -> None:
        own.append(Supervisor(settings, Database(settings.database), lambda: bool(leaving[0])))

    def on_shutdown(**_: Any) -> None:
        leaving[0] = 1

    def on_logging(**_: Any) -> None:
        start_logging(settings)

    def solve(job_id: str) -> None:
        while own[0].run(job_id):  # a crashed attempt is followed by the next at once
            pass

    signals.worker_process_init.connect(on_fork)
    signals.worker_shutting_down.connect(on_shutdown)
    signals.setup_logging.connect(on_logging)
    celery.task(name=TASK)(solve)
    alone = ("--without-gossip", "--without-mingle", "--without-heartbeat")
    celery.worker_main(["--quiet", "worker", f"--concurrency={concurrency}", *alone])
