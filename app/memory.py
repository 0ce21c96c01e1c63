"""Building millions of objects without the cycle collector going through them again and again."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def uncollected(work: Callable[..., T], *arguments: Any) -> T:
    """For a process that does one thing at a time. Saves a third of reading a large instance."""
    if not gc.isenabled():
        return work(*arguments)
    gc.disable()
    try:
        return work(*arguments)
    finally:
        gc.enable()
