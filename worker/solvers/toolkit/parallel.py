"""Independent pieces of work on the job's threads. Kernels and HiGHS release the GIL."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import current_thread
from typing import TypeVar

from worker.solvers.toolkit.control import Control

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_NAME = "solver"


def in_parallel(
    control: Control, work: Callable[[Piece], Result], pieces: Iterable[Piece]
) -> list[Result]:
    """The results in the pieces' order.

    A result must not depend on `threads`, so cut the work by its size alone, and let no piece read
    what another writes. A call from inside a piece runs on that piece's thread.
    """
    if control.threads == 1 or current_thread().name.startswith(_NAME):
        return [work(piece) for piece in pieces]
    return list(_pool(control.threads).map(work, pieces))


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, _NAME)
