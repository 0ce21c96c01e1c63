"""A running job's link to the store."""

import logging
import time

from sqlalchemy.exc import SQLAlchemyError

from app.store import lifecycle
from app.store.database import Database
from app.store.lifecycle import Lease
from app.store.records import Json
from worker.attempt import Order
from worker.draft import Draft

log = logging.getLogger(__name__)


class Heartbeat:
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
        except SQLAlchemyError:
            return "go_on"
        if asked is None:
            log.warning("The lease is lost")
            return "abandon"
        return "cancel" if asked else "go_on"
