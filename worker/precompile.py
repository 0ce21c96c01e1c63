"""Compiles every model's kernels ahead of the first job, once for an installation."""

import fcntl
import hashlib
import os
import sys
import threading
from importlib.metadata import version
from pathlib import Path

from app.schemas.registry import MODELS
from worker import solvers
from worker.process import start_module
from worker.solvers.registry import solver_for
from worker.solvers.toolkit.kernel_cache import cache_root

_SOLVERS = Path(solvers.__file__).parent
_WITH_THE_PARENT = "--until-stdin-closes"
_NICENESS = 19  # any job goes first


def compile_in_background() -> None:
    mark = _mark()
    if mark and not (mark.exists() and mark.stat().st_size):
        process = start_module("worker.precompile", _NICENESS, _WITH_THE_PARENT)
        threading.Thread(target=process.wait, daemon=True).start()


def _compile(mark: Path) -> None:
    """Jobs never wait for this lock, since a frozen process could hold it for ever."""
    with mark.open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if not mark.stat().st_size:
            for model in MODELS:
                solver_for(model).warm_up()
            file.write(f"{_SOLVERS}\n")


def _mark() -> Path | None:
    """A file that is empty or missing until this installation's kernels are compiled."""
    sources = b"".join(path.read_bytes() for path in sorted(_SOLVERS.rglob("*.py")))
    installation = sources + f"{sys.version} {version('numba')}".encode()
    root = cache_root()
    return root and root / hashlib.sha256(installation).hexdigest()[:16]


def _leave_with_the_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    if _WITH_THE_PARENT in sys.argv:
        threading.Thread(target=_leave_with_the_parent, daemon=True).start()
    if path := _mark():
        _compile(path)
