"""Where compiled kernels are kept."""

import hashlib
import os
import re
import tempfile
from functools import cache
from pathlib import Path

MARKS = "compiled"

_TOP = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^from (worker[\w.]+) import (\([^)]*|.*)", re.MULTILINE)


@cache
def fingerprint(file: Path) -> str:
    """Numba misses a change in another file's kernel or constant, so the folder's name tells.

    It leaves out the path, so that a copy of an installation finds the same compiled code.
    """
    sources, waiting = {}, [file]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path], imported = _read(path)
            waiting += imported if b"@kernel" in sources[path] else []
    return f"{file.stem}-{hashlib.sha256(b''.join(sorted(sources.values()))).hexdigest()[:16]}"


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A file's source, and the solver files that it imports."""
    source, imported = file.read_bytes(), []
    for module, names in _IMPORT.findall(source):
        path = _TOP.joinpath(*module.decode().split("."))
        inside = (path / f"{name}.py" for name in re.findall(r"\w+", names.decode()))
        imported += [path.with_suffix(".py"), *inside]
    return source, [path for path in imported if path.is_file()]


@cache
def cache_root() -> Path | None:
    """The first folder that can be written. With none, every process compiles for itself.

    `NUMBA_CACHE_DIR` may be read-only if it is filled, as in a container's image.
    """
    given = os.environ.get("NUMBA_CACHE_DIR")
    if given and os.path.isdir(f"{given}/{MARKS}"):  # noqa: PTH112
        return Path(given)
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    data = os.environ.get("SITEWRIGHT_DATA_DIR", "sitewright-data")
    folders = given, f"{user_cache}/sitewright", f"{data}/kernels"
    for folder in filter(None, folders):
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return Path(folder)
    return None
