"""Something scarce that requests wait for, and that no name can have all of."""

import asyncio
from collections import Counter

from app.errors import RefusalError

_MOST_WAIT_SECONDS = 30  # well within a proxy's usual 60


class Allowance:
    """For the event loop alone. Within a name, the first to come is served first."""

    def __init__(self, total: int, per_name: int) -> None:
        self._total, self.per_name = total, per_name
        self._held: Counter[str] = Counter()
        self._waiting: dict[asyncio.Future[None], tuple[str, int]] = {}

    async def take(self, name: str, amount: int) -> None:
        """`amount` must not be over `per_name`."""
        turn = asyncio.get_running_loop().create_future()
        self._waiting[turn] = name, amount
        self._serve()
        try:
            if not turn.done():
                await asyncio.wait([turn], timeout=_MOST_WAIT_SECONDS)
            if not turn.done():
                detail = "Too many large requests are under way (API_MEMORY_MB). Try again."
                raise RefusalError(503, "overloaded", detail)
        except BaseException:
            self._waiting.pop(turn, None)
            self.give_back(name, amount if turn.done() else 0)
            raise

    def give_back(self, name: str, amount: int) -> None:
        self._held[name] -= amount
        self._serve()

    def _serve(self) -> None:
        passed_over = set()
        by_need = sorted(self._waiting.items(), key=lambda entry: self._held[entry[1][0]])
        for turn, (name, amount) in by_need:
            room = min(self._total - self._held.total(), self.per_name - self._held[name])
            if name in passed_over or amount > room:
                passed_over.add(name)
            else:
                self._held[name] += amount
                del self._waiting[turn]
                turn.set_result(None)
