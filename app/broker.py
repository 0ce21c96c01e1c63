"""Wakes Celery workers through Redis. Whatever is lost on the way is sent again.

A woken worker takes jobs from the database, in their fair order, until none is left. A message
names a job all the same, since a worker of the first release takes only that one.
"""

import contextlib
import logging
import queue
import threading
import time

import redis
from celery import Celery

from app.redis_url import split_tls
from app.settings import Settings
from app.store import monitoring
from app.store.database import Database

log = logging.getLogger(__name__)

TASK = "sitewright.solve"
QUEUE = "sitewright"

_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}
_OVERDUE_SECONDS = 1.0
_MOST_MESSAGES = 1000  # workers that are never out of jobs read none
CLUSTER = (
    "BROKER_URL leads to a Redis Cluster, which Celery cannot use. "
    "Give it a Redis that runs with cluster mode off."
)


def celery_for(settings: Settings) -> Celery:
    url, tls = split_tls(settings.broker_url or "")
    celery = Celery("sitewright", broker=url)
    celery.conf.update(
        broker_use_ssl=tls,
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


def redis_for(settings: Settings) -> redis.Redis:
    url, tls = split_tls(settings.broker_url or "")
    return redis.Redis.from_url(url, retry=None, **_TIMEOUTS, **tls)


def trouble_with(client: redis.Redis) -> str | None:
    """Why Celery cannot use this Redis now."""
    try:
        client.ping()
        with contextlib.suppress(redis.ResponseError):  # some hosts forbid INFO
            if client.info("cluster").get("cluster_enabled"):
                return CLUSTER
    except (redis.RedisError, OSError) as error:
        cause = str(error).lower()
        if "cluster mode" in cause:
            return CLUSTER
        if "certificate" in cause:
            return "Redis's certificate is not trusted, or is for another host; jobs wait for it."
        return "Redis does not answer; jobs wait for it."
    return None


class Broker:
    """Publishes on a thread of its own, so that no request waits for Redis."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._database = database
        self._celery = celery_for(settings)
        self._celery.conf.broker_transport_options["max_retries"] = 0
        self._redis = redis_for(settings)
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

    def trouble(self) -> str | None:
        return trouble_with(self._redis)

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
                    log.warning(
                        "Jobs cannot be published for now: %s",
                        self.trouble() or type(error).__name__,
                    )
                self._failing = True
                self._drop_backlog()

    def _overdue(self) -> list[str]:
        """Queued jobs to publish again, until there is a message for each solver."""
        messages: int = self._redis.llen(QUEUE)
        if messages > _MOST_MESSAGES:
            self._redis.ltrim(QUEUE, 0, _MOST_MESSAGES - 1)
        solvers = max(monitoring.live_solvers(self._database), 1)
        if messages >= solvers:
            return []
        waiting = monitoring.overdue_ids(self._database, _OVERDUE_SECONDS, solvers)
        return waiting[: max(len(waiting) - messages, 0)]

    def _drop_backlog(self) -> None:
        """Each would wait out its own timeout; the sweep finds those jobs in the database."""
        while not self._outbox.empty():
            if self._outbox.get() is None:
                self._outbox.put(None)
                return
