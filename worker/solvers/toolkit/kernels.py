"""The one way to compile a function with Numba."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, SupportsInt, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, UserWideCacheLocator
from numba.core.runtime import rtsys
from numba.cpython import hashing  # noqa: F401 (compiled code links to its symbols)

from worker.solvers.toolkit.kernel_cache import cache_root, fingerprint

F = TypeVar("F", bound=Callable[..., Any])

any_int = cast(Callable[[SupportsInt], int], np.int64)
"""A plain integer, so that a kernel is not compiled again for a constant or an unsigned one."""


class CacheLocator(UserWideCacheLocator):  # type: ignore[misc]
    """Tells Numba where a kernel's compiled code is kept."""

    def get_cache_path(self) -> str:
        return f"{cache_root()}/{fingerprint(Path(self._py_file))}"

    def ensure_cache_path(self) -> None:
        with contextlib.suppress(OSError):
            super().ensure_cache_path()


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports the whole compiler, which takes a third of a second."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full or read-only disk must not fail a job
            super().save_overload(signature, compiled)


def kernel(function: F) -> F:
    """Compile at first use, keep the code on disk, and release the GIL so that a stop is heard."""
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{CacheLocator.__name__}"
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if cache_root():
        compiled._cache = _Cache(function)
    return cast(F, compiled)
