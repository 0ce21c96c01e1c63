"""The state of the whole service: everybody's queue, and the solvers that are alive."""

from dataclasses import dataclass

import sqlalchemy as sa

from app.store.clock import NOW
from app.store.database import Database
from app.store.queue import QUEUED, WAITING_SINCE
from app.store.tables import jobs, usage, workers

_LIVE = sa.select(sa.func.coalesce(sa.func.sum(workers.c.solvers), 0)).where(
    workers.c.alive_until > NOW
)
_OLDEST_AGE = sa.select(NOW - sa.func.min(WAITING_SINCE)).where(QUEUED)


@dataclass(frozen=True)
class Figures:
    jobs: dict[str, int]
    oldest_queued_seconds: float
    solvers: int
    attempts: int
    """Those that have ended. The two sums are of their times."""
    queue_seconds: float
    solve_seconds: float


def figures(database: Database) -> Figures:
    counts = database.read(sa.select(jobs.c.status, sa.func.count()).group_by(jobs.c.status))
    totals = sa.select(*map(sa.func.sum, usage.c["attempts", "queue_seconds", "solve_seconds"]))
    attempts, queued, solved = (total or 0 for total in database.read(totals)[0])
    age = database.read(_OLDEST_AGE)[0][0] or 0.0
    by_status = {row[0]: row[1] for row in counts}
    return Figures(by_status, age, live_solvers(database), int(attempts), queued, solved)


def live_solvers(database: Database) -> int:
    return database.read(_LIVE)[0][0]


def overdue_ids(database: Database, seconds: float, most: int) -> list[str]:
    """The first jobs in the queue that were accepted longer ago than that."""
    waiting = sa.select(jobs.c.id).where(QUEUED, jobs.c.created_at < NOW - seconds)
    return [row.id for row in database.read(waiting.order_by(jobs.c.id).limit(most))]


def report_alive(database: Database, worker_id: str, solvers: int, seconds: float) -> None:
    """Have that many solvers counted for so long, and forget the workers that fell silent."""
    own = {"solvers": solvers, "alive_until": NOW + seconds}
    silent = sa.select(workers.c.id).where(workers.c.alive_until < NOW)
    with database.write() as connection:
        if not connection.execute(workers.update().filter_by(id=worker_id).values(own)).rowcount:
            gone = workers.c.id.in_(silent.with_for_update(skip_locked=True))
            connection.execute(workers.delete().where(gone))
            connection.execute(workers.insert().values(id=worker_id, **own))
