"""Compiles every model's kernels ahead of the first job, once for an installation."""

import contextlib
import fcntl
import hashlib
import os
import re
import sys
import threading
from functools import cache
from importlib.metadata import version
from pathlib import Path

from app.schemas.registry import MODELS
from worker import solvers
from worker.launch import start_module
from worker.solvers.registry import solver_for
from worker.solvers.toolkit.kernel_cache import MARKS, cache_root

_SOLVERS = Path(solvers.__file__).parent
_WITH_THE_PARENT = "--until-stdin-closes"
_NICENESS = 19  # any job goes first


def compile_in_background() -> None:
    if cache_root() and not all(map(is_compiled, MODELS)):
        process = start_module("worker.precompile", _NICENESS, _WITH_THE_PARENT)
        threading.Thread(target=process.wait, daemon=True).start()


def is_compiled(model: str) -> bool:
    mark = _mark(model)
    return mark is not None and mark.exists()


def warm_up(model: str) -> None:
    """Compile the model's kernels, or load them."""
    solver_for(model).warm_up()
    if mark := _mark(model):
        with contextlib.suppress(OSError):
            mark.parent.mkdir(exist_ok=True)
            mark.touch()


def _compile_all(root: Path) -> None:
    """Jobs never wait for this lock, since a frozen process could hold it for ever."""
    fcntl.flock(os.open(root, os.O_RDONLY), fcntl.LOCK_EX)
    for model in MODELS:
        if not is_compiled(model):
            warm_up(model)


@cache
def _mark(model: str) -> Path | None:
    """A file that is missing until this version of the model is compiled for this processor."""
    files = (path for name in ("toolkit", model) for path in (_SOLVERS / name).rglob("*.py"))
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sorted(files))))
    digest.update(f"{sys.version} {version('numba')} {_processor()}".encode())
    root = cache_root()
    return root and root / MARKS / f"{model}-{digest.hexdigest()[:16]}"


def _processor() -> str:
    if chosen := os.environ.get("NUMBA_CPU_NAME"):
        return chosen
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as facts:
        return str(re.findall(r"^(?:model name|flags|Features).*", facts.read(8192), re.M)[:2])
    return ""


def _leave_with_the_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    if _WITH_THE_PARENT in sys.argv:
        threading.Thread(target=_leave_with_the_parent, daemon=True).start()
    if folder := cache_root():
        _compile_all(folder)
