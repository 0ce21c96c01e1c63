import math

import pytest

from app.store.tables import jobs
from tests.support.jobs import SMALL_OPTIMUM, long_job, small_job
from tests.support.ledger import Ledger
from tests.support.processes import until


class Trial:
    """A service, and the jobs that it has accepted."""

    def __init__(self, service):
        self.service, self.api, self._ledger = service, service.client, Ledger(service)
        self._small, self._long = [], []

    def small(self):
        self._small.append(self.api.submit(small_job()))
        return self._small[-1]

    def mid_solve(self, *, short_retries=True):
        """A job that has saved a plan, in an attempt that will not end by itself.

        Any later attempt ends at a short time limit, so no test races against the first.
        """
        self._long.append(job_id := self.api.submit(long_job(3600)))
        until(lambda: self.api.get(f"/v1/jobs/{job_id}/best").is_success, 240)
        if short_retries:
            options = self.api.job(job_id)["options"] | {"time_limit": 1}
            with self.service.engine.begin() as connection:
                connection.execute(jobs.update().filter_by(id=job_id), {"options": options})
        return job_id

    def in_attempt(self, job_id, number):
        job = self.api.job(job_id)
        return (job["status"], job["attempts"]) == ("running", number)

    def each_job_ended_once_and_rightly(self):
        for job_id in self._long:
            self.api.post(f"/v1/jobs/{job_id}/cancel")
        for job_id in self._small:
            assert self.api.result(job_id)["objective"] == SMALL_OPTIMUM
        for job_id in self._long:
            result = self.api.result(job_id)
            cost = _cost(long_job()["instance"], result["solution"]["plan"])
            assert result["objective"] == pytest.approx(cost)
        return self._ledger.endings() == dict.fromkeys(self._small + self._long, 1)


def _cost(instance, plan):
    sites = {site["id"]: site for site in instance["sites"]}
    total = sum(sites[name]["fixed_cost"] for name in plan["sites"])
    for customer in instance["customers"]:
        site = sites[plan["assignments"][customer["id"]]]
        total += customer["demand"] * math.dist(*((r["x"], r["y"]) for r in (site, customer)))
    return total


@pytest.fixture
def trial(deploy, mode):
    return Trial(deploy(lease_seconds=4))
