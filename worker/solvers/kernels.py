"""The one way to compile a function with Numba."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile at first use, keep the code on disk, and release the GIL so that a stop is heard."""
    root = _cache_root()
    if root:
        numba.config.CACHE_DIR = str(
            root / _fingerprint(Path(function.__code__.co_filename).parent)
        )
    return cast(F, numba.njit(cache=bool(root), nogil=True, error_model="numpy")(function))


@cache
def _fingerprint(folder: Path) -> str:
    """Numba misses a change in a kernel that another file calls, so the folder's name tells."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    kernels = b"".join(source for source in sources if b"@kernel" in source)
    return f"{folder.name}-{hashlib.sha256(kernels).hexdigest()[:16]}"


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written. With none, every process compiles for itself."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    data = os.environ.get("SITEWRIGHT_DATA_DIR", "sitewright-data")
    for folder in (
        os.environ.get("NUMBA_CACHE_DIR"),
        f"{user_cache}/sitewright",
        f"{data}/kernels",
    ):
        if folder:
            try:
                Path(folder).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return Path(folder)
    return None
