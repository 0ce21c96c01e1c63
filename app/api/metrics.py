"""The figures of the whole service, from the database, so that every API tells the same."""

import time
from collections.abc import Iterator
from typing import get_args

from prometheus_client.core import GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError

from app.schemas.resources import JobStatus
from app.store import monitoring
from app.store.database import Database


class ServiceMetrics(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database
        self._oldest: tuple[float, float] | None = None
        """The age that was last seen, and when."""

    def collect(self) -> Iterator[Metric]:
        try:
            figures, now = monitoring.figures(self._database), time.monotonic()
            self._oldest = figures.oldest_queued_seconds, now
        except SQLAlchemyError:
            figures, now = None, time.monotonic()
        age, seen_at = self._oldest = self._oldest or (0.0, now)
        yield GaugeMetricFamily(
            "sitewright_oldest_queued_job_age_seconds",
            "The longest present wait in the queue. It goes on growing while the database is away.",
            age + now - seen_at,
        )
        up = figures is not None
        yield GaugeMetricFamily("sitewright_database_up", "Whether the database answers.", up)
        if figures:
            yield from _from_the_database(figures)


def _from_the_database(figures: monitoring.Figures) -> Iterator[Metric]:
    jobs = GaugeMetricFamily("sitewright_jobs", "Stored jobs.", labels=["status"])
    for status in get_args(JobStatus):
        jobs.add_metric([status], figures.jobs.get(status, 0))
    yield jobs
    yield GaugeMetricFamily("sitewright_solvers", "Live solvers, busy or idle.", figures.solvers)
    for name, text, seconds in (
        ("queue", "Time in the queue before an attempt.", figures.queue_seconds),
        ("solve", "Time that an attempt took.", figures.solve_seconds),
    ):
        yield SummaryMetricFamily(f"sitewright_job_{name}_seconds", text, figures.attempts, seconds)
