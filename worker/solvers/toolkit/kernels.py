"""The one way to compile a function with Numba."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, SupportsInt, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import UserWideCacheLocator

from worker.solvers.toolkit.kernel_cache import cache_root, fingerprint

F = TypeVar("F", bound=Callable[..., Any])

any_int = cast(Callable[[SupportsInt], int], np.int64)
"""A plain integer, so that a kernel is not compiled again for a constant or an unsigned one."""


class CacheLocator(UserWideCacheLocator):  # type: ignore[misc]
    """Tells Numba where a kernel's compiled code is kept."""

    def get_cache_path(self) -> str:
        return f"{cache_root()}/{fingerprint(Path(self._py_file))}"


def kernel(function: F) -> F:
    """Compile at first use, keep the code on disk, and release the GIL so that a stop is heard."""
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{CacheLocator.__name__}"
    return cast(F, numba.njit(cache=bool(cache_root()), nogil=True, error_model="numpy")(function))
