import asyncio
import contextlib
from collections import namedtuple

from app.api.watcher import Watcher

Row = namedtuple("Row", "id status")


def test_many_waiters_share_their_looks_and_each_hears_its_own_news():
    statuses, looks = {str(number): "queued" for number in range(300)}, []

    def read(ids):
        looks.append(len(ids))
        return [Row(one, statuses[one]) for one in ids if one in statuses]

    async def scene():
        watcher = Watcher(read, lambda: False)
        with contextlib.ExitStack() as stack:
            watches = [stack.enter_context(watcher.watch(one)) for one in statuses]
            for watch in watches:
                watch.began, watch.due = 0, 0  # as after a long wait
            assert all([await watch.changed(60) for watch in watches])
            statuses["7"] = "succeeded"
            del statuses["8"]
            await watches[7].changed(60)
            await watches[8].changed(60)
            assert (watches[7].row.status, watches[8].is_gone) == ("succeeded", True)
            assert not watches[9].news.is_set()

    asyncio.run(scene())
    assert set(looks) == {300}
