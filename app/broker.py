"""Sends job ids to Celery workers through Redis. Whatever is lost on the way is sent again."""

import logging
import queue
import threading
import time

import redis
from celery import Celery

from app.settings import Settings
from app.store import upkeep
from app.store.database import Database

log = logging.getLogger(__name__)

TASK = "sitewright.solve"
QUEUE = "sitewright"

_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}
_OVERDUE_SECONDS = 1.0


def celery_for(settings: Settings) -> Celery:
    celery = Celery("sitewright", broker=settings.broker_url)
    celery.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # A late acknowledgement would start a second copy of a long job.
        task_acks_late=False,
        # Else a short job may be stranded behind a long one while another worker idles.
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=True,  # late-acknowledged ones: none
        worker_proc_alive_timeout=60,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options=_TIMEOUTS | {"socket_keepalive": True},
    )
    return celery


class Broker:
    """Publishes on a thread of its own, so that no request waits for Redis."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._database = database
        self._celery = celery_for(settings)
        self._celery.conf.broker_transport_options["max_retries"] = 0
        self._redis = redis.Redis.from_url(settings.broker_url or "", retry=None, **_TIMEOUTS)
        self._outbox: queue.Queue[list[str] | None] = queue.Queue()
        self._next_sweep = 0.0
        self._failing = False

    def start(self) -> None:
        threading.Thread(target=self._publish, daemon=True).start()

    def announce(self, job_ids: list[str]) -> None:
        self._outbox.put(job_ids)

    def sweep(self) -> None:
        if time.monotonic() >= self._next_sweep and self._outbox.empty():
            self._next_sweep = time.monotonic() + _OVERDUE_SECONDS
            self._outbox.put([])

    def reachable(self) -> bool:
        try:
            return bool(self._redis.ping())
        except redis.RedisError:
            return False

    def stop(self) -> None:
        self._outbox.put(None)

    def _publish(self) -> None:
        while (job_ids := self._outbox.get()) is not None:
            try:
                for job_id in job_ids or self._overdue():
                    self._celery.send_task(TASK, [job_id])
                self._failing = False
            except Exception as error:
                if not self._failing:
                    log.warning("Jobs cannot be published for now: %s", type(error).__name__)
                self._failing = True
                self._drop_backlog()

    def _overdue(self) -> list[str]:
        """The oldest of the queued jobs, as many as there are more of them than messages.

        Messages for jobs that have ended drain away, so no job is passed over for good.
        """
        messages: int = self._redis.llen(QUEUE)
        waiting = upkeep.queued_ids(self._database, _OVERDUE_SECONDS)
        return waiting[: max(len(waiting) - messages, 0)]

    def _drop_backlog(self) -> None:
        """Each would wait out its own timeout; the sweep finds those jobs in the database."""
        while not self._outbox.empty():
            if self._outbox.get() is None:
                self._outbox.put(None)
                return
