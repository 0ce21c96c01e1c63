import pytest

from tests.support.jobs import long_job, small_job
from tests.support.processes import until


@pytest.mark.usefixtures("mode")
def test_only_what_ended_long_ago_is_removed(deploy):
    api = deploy(keep_days=2 / 86_400).client
    stored = api.store(small_job())
    sweep = {"model": "reliable_supply", "instance_id": stored, "sweep": {"max_sites": [3, 4]}}
    api.created("/v1/studies", sweep)
    api.submit(small_job())

    def left(kind):
        return {item["id"] for item in api.read(f"/v1/{kind}")["items"]}

    until(lambda: left("instances") == {stored}, 240)
    running, queued, last = (
        api.created("/v1/jobs", job) for job in (long_job(3600), *[small_job()] * 2)
    )
    api.post(f"/v1/jobs/{last['id']}/cancel")
    until(lambda: last["instance_id"] not in left("instances"))
    assert left("instances") == {stored, running["instance_id"], queued["instance_id"]}
    assert (left("jobs"), left("studies")) == ({running["id"], queued["id"]}, set())
