import asyncio
import gzip
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from app.api import allowance
from app.api.allowance import Allowance
from app.errors import RefusalError
from tests.support.processes import family

MB = 2**20


async def _settled():
    for _ in range(5):
        await asyncio.sleep(0)


def test_a_name_that_has_its_fill_holds_up_no_other():
    async def scene():
        slots = Allowance(3, per_name=2)
        own = [asyncio.create_task(slots.take("ann", 1)) for _ in range(4)]
        others = [asyncio.create_task(slots.take(name, 1)) for name in ("bob", "cy")]
        await _settled()
        assert [task.done() for task in own + others] == [True, True, False, False, True, False]
        slots.give_back("ann", 1)
        await _settled()
        assert [task.done() for task in own + others] == [True, True, False, False, True, True]

    asyncio.run(scene())


def test_a_wait_that_ends_is_a_503_and_keeps_nothing(monkeypatch):
    monkeypatch.setattr(allowance, "_MOST_WAIT_SECONDS", 0.01)

    async def scene():
        memory = Allowance(10, per_name=10)
        await memory.take("ann", 6)
        with pytest.raises(RefusalError) as refusal:
            await memory.take("ann", 6)
        assert (refusal.value.status, refusal.value.code) == (503, "overloaded")
        memory.give_back("ann", 6)
        await memory.take("ann", 10)

    asyncio.run(scene())


def _peak_megabytes(service):
    files = (Path(f"/proc/{process.pid}/status").read_text() for process in family(service.api))
    return sum(int(status.split("VmHWM:")[1].split()[0]) for status in files) / 1024


def test_many_gzipped_bodies_and_a_matrix_over_the_limit_stay_within_the_budget(deploy):
    service = deploy(solvers=0, api_memory_mb=512)
    before = _peak_megabytes(service)

    def post(body):
        return service.client.post("/v1/jobs", content=body, headers={"Content-Encoding": "gzip"})

    with ThreadPoolExecutor(20) as pool:
        answers = pool.map(post, [gzip.compress(b"{}" + b" " * (30 * MB), 1)] * 20)
        assert {answer.status_code for answer in answers} <= {422, 503}
    matrix = b",".join([b"[" + b",".join([b"1"] * 5001) + b"]"] * 5001)
    body = b'{"model":"reliable_supply","instance":{"distance":[' + matrix + b'],"sites":[]}}'
    detail = post(gzip.compress(body, 1)).json()["detail"]
    assert detail == "The instance has 25,010,001 pairs; the limit is 25,000,000."
    assert _peak_megabytes(service) - before < 512
