"""Runs claimed jobs in a warm solver process, and keeps the store up to date."""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from app import logs
from app.schemas.resources import JobError, JobStatus
from app.settings import MB, Settings
from app.store import lifecycle
from app.store.database import UNAVAILABLE, Database
from app.store.lifecycle import Claim, Lease
from app.store.records import Json
from worker.attempt import Ending, Order, attempt
from worker.draft import Draft
from worker.messages import Task
from worker.process import SolverProcess

log = logging.getLogger(__name__)

T = TypeVar("T")


class Supervisor:
    def __init__(self, settings: Settings, database: Database, leaving: Callable[[], bool]) -> None:
        """Once `leaving` is true, the running job is handed back."""
        self._settings, self._database, self._leaving = settings, database, leaving
        self._process = SolverProcess()

    def run(self, job_id: str | None = None) -> bool:
        """Make one attempt at that job, or the oldest queued one. False if there was none."""
        if self._leaving():
            return False
        try:
            claim = lifecycle.claim(self._database, self._settings.lease_seconds, job_id)
        except UNAVAILABLE:
            return False
        if claim is None:
            return False
        token = logs.job_id.set(claim.lease.job_id)
        try:
            self._attempt(claim)
        except Exception:
            log.exception("The attempt was lost; the job goes on when its lease runs out")
            self._process.kill()
        finally:
            logs.job_id.reset(token)
        if not self._leaving():
            self._freshen(self._settings.job_memory_mb * MB // 4)
        return True

    def close(self) -> None:
        self._process.kill()

    def _freshen(self, most_bytes: float) -> None:
        """Memory that one job left behind must not count against the next."""
        if not self._process.alive or self._process.memory_bytes() > max(most_bytes, 300 * MB):
            self._process.kill()
            self._process = SolverProcess()

    def _attempt(self, claim: Claim) -> None:
        database, lease = self._database, claim.lease
        log.info("Attempt %d began", claim.attempt)
        instance = self._patiently(partial(lifecycle.instance_of, database, claim))
        task = Task(lease.job_id, instance, claim.method)
        draft = Draft(task, self._patiently(partial(lifecycle.saved_result, database, lease)))
        heartbeat = _Heartbeat(database, lease, self._settings.lease_seconds, draft)
        if not self._process.alive:
            self._process = SolverProcess()
        ending = attempt(
            self._process,
            task,
            draft,
            self._settings.job_memory_mb * MB,
            lambda: "abandon" if self._leaving() else heartbeat.beat(),
        )
        self._patiently(partial(self._record, lease, draft, ending))

    def _record(self, lease: Lease, draft: Draft, ending: Ending) -> None:
        if ending.abandoned or ending.stopped_by == "crash":
            cause = (
                None if ending.abandoned else JobError(code="solver_crash", message=ending.cause)
            )
            best = draft.result() if draft.has_plan else None
            lifecycle.give_up(self._database, lease, best, cause)
            log.info("The attempt ended without a result")
            return
        status: JobStatus = "cancelled" if ending.stopped_by == "cancel" else "succeeded"
        error = None
        if ending.stopped_by == "memory":
            status, error = "failed", JobError(code="memory_limit", message=ending.cause)
        result = draft.result(ending.stopped_by) if draft.has_plan or not error else None
        if lifecycle.finish(self._database, lease, status, result, error):
            log.info("The job ended: %s after %.3f s", status, draft.seconds)

    def _patiently(self, action: Callable[[], T]) -> T:
        """A result in hand is worth waiting for the database to come back."""
        while True:
            try:
                return action()
            except UNAVAILABLE:
                if self._leaving():
                    raise
                time.sleep(0.25)


class _Heartbeat:
    """Writes when there is news or the lease needs it, and reads the job's orders."""

    def __init__(self, database: Database, lease: Lease, seconds: float, draft: Draft) -> None:
        self._database, self._lease, self._seconds, self._draft = database, lease, seconds, draft
        self._renewed = time.monotonic()
        self._progress: Json = {}
        self._plans_saved = 0

    def beat(self) -> Order:
        draft, progress = self._draft, self._draft.progress()
        better = draft.plans_saved != self._plans_saved
        since = time.monotonic() - self._renewed
        try:
            if better or since > self._seconds / 4 or (progress != self._progress and since > 0.3):
                tighter = progress["bound"] != self._progress.get("bound") and since > 2
                best = draft.result() if draft.has_plan and (better or tighter) else None
                lifecycle.renew(self._database, self._lease, self._seconds, progress, best)
                self._renewed, self._progress = time.monotonic(), progress
                self._plans_saved = draft.plans_saved
            asked = lifecycle.cancel_asked(self._database, self._lease)
        except UNAVAILABLE:
            return "go_on"
        if asked is None:
            log.warning("The lease is lost")
            return "abandon"
        return "cancel" if asked else "go_on"
