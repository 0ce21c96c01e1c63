"""A progress bar on one line of a terminal."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_WIDTH = 24

Show = Callable[[str, float | None, str], None]
"""Takes the stage, the share that is done, and the figures."""


def is_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def progress_bar(is_shown: bool) -> Iterator[Show]:
    began, length = time.monotonic(), 0

    def write(line: str) -> None:
        nonlocal length
        if is_shown:
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:<{length}}\r", end="", file=sys.stderr, flush=True)
            length = len(line)

    def show(stage: str, done: float | None, figures: str) -> None:
        bar = "#" * round(_WIDTH * (done or 0))
        write(f"{stage} [{bar:<{_WIDTH}}] {time.monotonic() - began:.0f} s {figures}")

    try:
        yield show
    finally:
        write("")
