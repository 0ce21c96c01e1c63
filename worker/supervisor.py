"""Runs claimed jobs in a warm solver process, and keeps the store up to date."""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from sqlalchemy.exc import SQLAlchemyError

from app import logs
from app.bundle import release
from app.cores import CORES
from app.schemas.resources import JobError, JobStatus
from app.settings import MB, Settings
from app.store import instances, lifecycle, results, studies
from app.store.database import UNAVAILABLE, Database
from app.store.lifecycle import Claim
from app.store.records import ResultRecord
from worker.attempt import Ending, attempt
from worker.draft import Draft
from worker.heartbeat import Heartbeat
from worker.messages import Task
from worker.process import SolverProcess

log = logging.getLogger(__name__)

T = TypeVar("T")

_PAUSE_SECONDS = 1  # so that a lasting fault does not flood the log


class Supervisor:
    def __init__(self, settings: Settings, database: Database, leaving: Callable[[], bool]) -> None:
        """Once `leaving` is true, the running job is handed back."""
        self._settings, self._database, self._leaving = settings, database, leaving
        self._release = release()
        self._process = SolverProcess()

    def run(self) -> bool:
        """One attempt at the job whose turn it is. False if there was none; it never raises."""
        try:
            if self._leaving():
                return False
            if (claim := lifecycle.claim(self._database, self._settings, self._release)) is None:
                return False
            self._see_through(claim)
            if not self._leaving():
                self._freshen(self._settings.job_memory_mb * MB // 4)
        except UNAVAILABLE:
            return False
        except Exception:
            log.exception("No job could be taken up for now")
            time.sleep(_PAUSE_SECONDS)
            return False
        return True

    def close(self) -> None:
        self._process.kill()

    def _freshen(self, most_bytes: float) -> None:
        """Memory that one job left behind must not count against the next."""
        if not self._process.alive or self._process.memory_bytes() > max(most_bytes, 300 * MB):
            self._process.kill()
            self._process = SolverProcess()

    def _see_through(self, claim: Claim) -> None:
        token = logs.job_id.set(claim.lease.job)
        try:
            self._attempt(claim)
        except instances.NewerFormatError as error:
            self._decline(claim, str(error))
        except Exception:
            log.exception("The attempt was lost; the job goes on when its lease runs out")
            self._process.kill()
        finally:
            logs.job_id.reset(token)

    def _attempt(self, claim: Claim) -> None:
        log.info("Attempt %d began", claim.attempt)
        task, earlier = self._patiently(partial(self._task_for, claim))
        draft = Draft(task, earlier)
        heartbeat = Heartbeat(self._database, claim.lease, self._settings.lease_seconds, draft)
        if not self._process.alive:
            self._process = SolverProcess()
        ending = attempt(
            self._process,
            task,
            draft,
            self._settings.job_memory_mb * MB,
            lambda: "abandon" if self._leaving() else heartbeat.beat(),
        )
        if ending.refused == "too_new":
            self._decline(claim, ending.cause)
        else:
            self._patiently(partial(self._record, claim, draft, ending))

    def _task_for(self, claim: Claim) -> tuple[Task, ResultRecord | None]:
        """With what an earlier attempt had saved."""
        database, job_id = self._database, claim.lease.job
        instance, recipe = instances.for_solving(database, claim.instance_id)
        earlier = results.saved(database, job_id)
        most_threads = self._settings.max_threads or CORES
        method = studies.method_for(database, claim).with_threads_up_to(most_threads)
        return Task(job_id, instance, method, recipe, earlier.plan if earlier else None), earlier

    def _decline(self, claim: Claim, cause: str) -> None:
        log.warning(
            "The job is left for a newer worker than this one (%s): %s", self._release, cause
        )
        self._patiently(partial(lifecycle.decline, self._database, claim.lease, self._release))

    def _record(self, claim: Claim, draft: Draft, ending: Ending) -> None:
        if ending.abandoned or (ending.stopped_by == "crash" and not ending.refused):
            cause = (
                None if ending.abandoned else JobError(code="solver_crash", message=ending.cause)
            )
            best = draft.result() if draft.has_plan else None
            lifecycle.give_up(self._database, claim.lease, best, cause)
            log.info("The attempt ended without a result")
            return
        status: JobStatus = "cancelled" if ending.stopped_by == "cancel" else "succeeded"
        error = None
        if ending.stopped_by == "memory":
            status, error = "failed", JobError(code="memory_limit", message=ending.cause)
        elif ending.refused:
            status, error = "failed", JobError(code="invalid_input", message=ending.cause)
        result = draft.result(ending.stopped_by) if draft.has_plan or not error else None
        if lifecycle.finish(self._database, claim, status, result, error):
            log.info("The job ended: %s after %.3f s", status, draft.seconds)

    def _patiently(self, action: Callable[[], T]) -> T:
        """A result in hand is worth waiting for the database to come back.

        Any other error of the database's gets as long to pass as the lease lasts.
        """
        patience = time.monotonic() + self._settings.lease_seconds
        while True:
            try:
                return action()
            except SQLAlchemyError as error:
                is_lasting = not isinstance(error, UNAVAILABLE) and time.monotonic() > patience
                if is_lasting or self._leaving():
                    raise
                time.sleep(0.25)
