"""Starts child processes. It imports little, so that a command can start its solver first."""

import atexit
import contextlib
import os
import subprocess
import sys

FOR_ONE_JOB = "--for-one-job"

# Jobs run side by side, one to a core, and sums must not depend on the number of threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECRET_SETTINGS = (
    "SITEWRIGHT_API_KEYS",
    "SITEWRIGHT_DATABASE_URL",
    "SITEWRIGHT_BROKER_URL",
    "PGPASSWORD",
)
_NICENESS = 5  # the API answers first

_started_early: list[subprocess.Popen[bytes]] = []


def start_module(module: str, niceness: int, *arguments: str) -> subprocess.Popen[bytes]:
    """With -P, since a folder named `app` where the service is started would shadow ours."""
    environment = {k: v for k, v in os.environ.items() if k not in _SECRET_SETTINGS}
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment | _ONE_THREAD,
        process_group=0,
    )
    with contextlib.suppress(OSError):
        own = os.getpriority(os.PRIO_PROCESS, 0)
        os.setpriority(os.PRIO_PROCESS, process.pid, own + niceness)
    return process


def start_solver() -> subprocess.Popen[bytes]:
    return _started_early.pop() if _started_early else start_module("worker.child", _NICENESS)


def start_solver_early() -> None:
    """It loads its libraries on another core, while this process reads the input."""
    process = start_module("worker.child", _NICENESS, FOR_ONE_JOB)
    atexit.register(process.kill)
    _started_early.append(process)
