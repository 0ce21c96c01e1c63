"""What a running API holds: its settings, its database, its way to the workers, and the sweep."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from app.settings import Settings
from app.store import lifecycle, monitoring, upkeep
from app.store.database import UNAVAILABLE, Database
from app.store.tables import new_id

log = logging.getLogger(__name__)

_SWEEP_SECONDS = 0.25
_TIDY_SECONDS = 5
_PURGE_SECONDS = 60
# After the database was away, live workers get this long to renew their leases.
_GRACE_SECONDS = 3


class Dispatcher(Protocol):
    """The local pool, or the broker."""

    def start(self) -> None: ...
    def announce(self, job_ids: list[str]) -> None: ...
    def sweep(self) -> None: ...
    def trouble(self) -> str | None: ...
    def stop(self) -> None: ...


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    dispatcher: Dispatcher
    closing: threading.Event = field(default_factory=threading.Event)
    id: str = field(default_factory=new_id)

    def start(self) -> None:
        self.dispatcher.start()
        threading.Thread(target=self._sweep, daemon=True).start()
        if days := self.settings.keep_days:
            pause = min(max(days * 86_400 / 4, 0.5), _PURGE_SECONDS)
            self._repeat(partial(upkeep.purge, self.database, days), pause, "Removing old jobs")
        if self.database.is_sqlite:
            self._repeat(partial(upkeep.shrink, self.database), _TIDY_SECONDS, "Shrinking the file")

    def stop(self) -> None:
        self.closing.set()
        self.dispatcher.stop()

    def _sweep(self) -> None:
        expire_from = 0.0
        while not self.closing.wait(_SWEEP_SECONDS):
            try:
                if time.monotonic() >= expire_from:
                    lifecycle.expire_leases(self.database)
                else:
                    monitoring.live_solvers(self.database)
                self.dispatcher.sweep()
            except UNAVAILABLE:
                expire_from = time.monotonic() + _GRACE_SECONDS
            except Exception:
                log.exception("The sweep failed")

    def _repeat(self, chore: Callable[[], bool], seconds: float, name: str) -> None:
        """On a thread, that often, or at once while it says that more is left."""

        def again_and_again() -> None:
            pause = 0.0
            while not self.closing.wait(pause):
                try:
                    pause = 0.05 if chore() else seconds
                except Exception as error:
                    log.warning("%s failed for now: %s", name, type(error).__name__)
                    pause = seconds

        threading.Thread(target=again_and_again, daemon=True).start()
