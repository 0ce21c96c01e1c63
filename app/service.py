"""What a running API holds: its settings, its database, its way to the workers, and the sweep."""

import logging
import threading
import time
from dataclasses import dataclass, field
from typing import Protocol

from app.settings import Settings
from app.store import lifecycle, upkeep
from app.store.database import UNAVAILABLE, Database

log = logging.getLogger(__name__)

_SWEEP_SECONDS = 0.25
_PURGE_SECONDS = 60
# After the database was away, live workers get this long to renew their leases.
_GRACE_SECONDS = 3


class Dispatcher(Protocol):
    """The local pool, or the broker."""

    def start(self) -> None: ...
    def announce(self, job_ids: list[str]) -> None: ...
    def sweep(self) -> None: ...
    def reachable(self) -> bool: ...
    def stop(self) -> None: ...


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    dispatcher: Dispatcher
    closing: threading.Event = field(default_factory=threading.Event)

    def start(self) -> None:
        self.dispatcher.start()
        threading.Thread(target=self._sweep, daemon=True).start()
        if self.settings.keep_days:
            threading.Thread(
                target=self._purge, args=[self.settings.keep_days], daemon=True
            ).start()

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
                    upkeep.oldest_queued_seconds(self.database)
                self.dispatcher.sweep()
            except UNAVAILABLE:
                expire_from = time.monotonic() + _GRACE_SECONDS
            except Exception:
                log.exception("The sweep failed")

    def _purge(self, days: float) -> None:
        pause = 0.0
        while not self.closing.wait(pause):
            pause = min(max(days * 86_400 / 4, 0.5), _PURGE_SECONDS)
            try:
                if upkeep.purge(self.database, days):
                    pause = 0.05
            except Exception as error:
                log.warning("Old jobs could not be removed for now: %s", type(error).__name__)
