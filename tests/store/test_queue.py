import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from app.errors import RefusalError
from app.intake.jobs import read_job
from app.intake.studies import read_study
from app.intake.variants import follow
from app.settings import Settings
from app.store import instances, jobs, lifecycle, monitoring, studies, tables
from app.store.scope import Scope
from tests.support.jobs import small_job

NEW_JOB = read_job(json.dumps(small_job()).encode())


class Queue:
    def __init__(self, database):
        self.database, self.settings, self.owners = database, Settings(), {}

    def add(self, owner, count=1):
        scope = Scope(self.database, owner, follow)
        ids = [jobs.submit(scope, NEW_JOB, None, self.settings).id for _ in range(count)]
        self.owners |= dict.fromkeys(ids, owner)
        return ids

    def add_study(self, owner, count):
        scope = Scope(self.database, owner, follow)
        body = {"model": NEW_JOB.model, "instance_id": instances.add(scope, NEW_JOB.instance).id}
        body["sweep"] = {"max_sites": list(range(1, count + 1))}
        new = read_study(json.dumps(body).encode(), NEW_JOB.instance, max_bytes=10**9)
        return [row.job_id for row in studies.submit(scope, new, None, self.settings).rows]

    def claim(self, release="1"):
        return lifecycle.claim(self.database, self.settings, release)

    def solve_next(self, seconds=0):
        """The job's id. It is charged as if it had taken that long."""
        claim = self.claim()
        self.change(tables.jobs, claim.lease.job, started_at=tables.jobs.c.started_at - seconds)
        assert lifecycle.finish(self.database, claim, "succeeded", None)
        return claim.lease.job

    def change(self, table, key, **values):
        with self.database.write() as connection:
            [column] = table.primary_key
            connection.execute(table.update().where(column == key).values(values))


@pytest.fixture
def queue(database):
    return Queue(database)


def test_a_newcomer_goes_before_the_rest_of_a_long_queue(queue):
    many = queue.add("ann", 11)
    assert queue.solve_next(5) == many[0]
    [one] = queue.add("bob")
    assert [queue.solve_next(1) for _ in range(3)] == [one, *many[1:3]]


def test_names_share_solver_time_and_not_turns(queue):
    queue.add("slow", 6)
    queue.add("quick", 24)
    seconds = Counter()
    for _ in range(24):
        claim = queue.claim()
        owner = queue.owners[claim.lease.job]
        spent = 20 if owner == "slow" else 4
        queue.change(tables.jobs, claim.lease.job, started_at=tables.jobs.c.started_at - spent)
        lifecycle.finish(queue.database, claim, "succeeded", None)
        seconds[owner] += spent
    assert abs(seconds["slow"] - seconds["quick"]) <= 24


def test_free_solvers_are_spread_over_the_names(queue):
    for owner in ("ann", "bob", "cy"):
        queue.add(owner, 3)
    assert {queue.owners[queue.claim().lease.job] for _ in range(3)} == {"ann", "bob", "cy"}


def test_old_use_is_forgotten(queue):
    queue.add("ann")
    queue.solve_next(500)
    queue.change(tables.usage, "ann", charged_at=tables.usage.c.charged_at - 3600)
    queue.add("bob", 2)
    queue.solve_next(5)
    [own] = queue.add("ann")
    assert queue.solve_next() == own


def test_a_single_job_goes_before_its_own_names_variants(queue):
    variants = queue.add_study("ann", 3)
    single = queue.add("ann")
    assert [queue.solve_next() for _ in range(4)] == single + variants


def test_an_interrupted_job_is_next_and_its_wait_counts_from_then(queue):
    [first] = queue.add_study("ann", 1)
    queue.claim()
    long_ago = dict.fromkeys(("created_at", "queued_at", "started_at", "lease_until"), 1000.0)
    queue.change(tables.jobs, first, **long_ago)
    queue.add("ann")
    queue.add("bob")
    lifecycle.expire_leases(queue.database)
    assert monitoring.figures(queue.database).oldest_queued_seconds < 3600
    assert queue.solve_next() == first


def test_claims_at_the_same_moment_keep_to_a_names_limit(queue):
    queue.settings = Settings(max_running_per_key=2)
    queue.add("ann", 8)
    queue.add("bob")
    with ThreadPoolExecutor(8) as pool:
        claims = [claim for claim in pool.map(lambda _: queue.claim(), range(8)) if claim]
    assert Counter(queue.owners[claim.lease.job] for claim in claims) == {"ann": 2, "bob": 1}


def test_a_queue_that_one_name_has_filled_takes_the_others_shares(queue):
    queue.settings = Settings(max_queued=6)
    for owner, room in (("ann", 6), ("bob", 3), ("cy", 2)):
        queue.add(owner, room)
        with pytest.raises(RefusalError, match=r"\(MAX_QUEUED\)"):
            queue.add(owner)


def test_each_name_has_its_own_limit_of_queued_jobs(queue):
    queue.settings = Settings(max_queued_per_key=2)
    queue.add("ann")
    with pytest.raises(RefusalError, match="MAX_QUEUED_PER_KEY"):
        queue.add_study("ann", 2)
    assert len(queue.add_study("bob", 2) + queue.add("ann")) == 3


def test_a_declined_job_waits_in_its_place_for_another_release(queue):
    first, second, _ = queue.add("ann", 3)
    for release in ("1", "2"):
        lifecycle.decline(queue.database, queue.claim(release).lease, release)
    assert queue.claim("1").lease.job == second
    claim = queue.claim("3")
    assert (claim.lease.job, claim.attempt) == (first, 1)


def test_the_first_releases_workers_take_only_their_own_apis_jobs(queue):
    theirs, ours = queue.add("ann", 2)
    queue.change(tables.jobs, theirs, queued_at=None)
    their_claim = sa.text(
        "UPDATE jobs SET status = 'running', attempts = attempts + 1, started_at = 1 "
        "WHERE status = 'queued' RETURNING id"
    )
    with queue.database.write() as connection:
        assert connection.scalars(their_claim).all() == [theirs]
    assert queue.claim().lease.job == ours
