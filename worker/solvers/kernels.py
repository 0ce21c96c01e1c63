"""The one way to compile a function with Numba."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, SupportsInt, TypeVar, cast

import numba
import numpy as np

from worker.solvers.kernel_cache import cache_root, fingerprint

F = TypeVar("F", bound=Callable[..., Any])

any_int = cast(Callable[[SupportsInt], int], np.int64)
"""A plain integer, so that a kernel is not compiled again for a constant or an unsigned one."""


def kernel(function: F) -> F:
    """Compile at first use, keep the code on disk, and release the GIL so that a stop is heard."""
    if root := cache_root():
        folder = Path(function.__code__.co_filename).parent
        numba.config.CACHE_DIR = str(root / fingerprint(folder))
    return cast(F, numba.njit(cache=bool(root), nogil=True, error_model="numpy")(function))
