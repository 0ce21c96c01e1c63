"""Where compiled kernels are kept."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path


@cache
def fingerprint(folder: Path) -> str:
    """Numba misses a change in a kernel that another file calls, so the folder's name tells."""
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"@kernel" in source)
    return f"{folder.name}-{hashlib.sha256(kernels).hexdigest()[:16]}"


@cache
def cache_root() -> Path | None:
    """The first folder that can be written. With none, every process compiles for itself."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    data = os.environ.get("SITEWRIGHT_DATA_DIR", "sitewright-data")
    folders = os.environ.get("NUMBA_CACHE_DIR"), f"{user_cache}/sitewright", f"{data}/kernels"
    for folder in filter(None, folders):
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return Path(folder)
    return None
