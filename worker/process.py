"""A handle on one solver process. No call on it blocks, even if the process is frozen."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading

import psutil

from worker.messages import Crashed, Message, Task

# Jobs run side by side, one to a core, and sums must not depend on the number of threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECRET_SETTINGS = ("SITEWRIGHT_API_KEYS", "SITEWRIGHT_DATABASE_URL", "SITEWRIGHT_BROKER_URL")
_NICENESS = 5  # the API answers first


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


class SolverProcess:
    def __init__(self) -> None:
        self._process = start_module("worker.child", _NICENESS)
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[Task | str | None] = queue.SimpleQueue()
        for work in (self._read, self._write):
            threading.Thread(target=work, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def memory_bytes(self) -> int:
        try:
            return psutil.Process(self._process.pid).memory_info().rss
        except psutil.Error:
            return 0

    def send(self, message: Task | str) -> None:
        self._outbox.put(message)

    def receive(self, seconds: float) -> Message | None:
        try:
            return self._inbox.get(timeout=seconds)
        except queue.Empty:
            return None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with contextlib.suppress(EOFError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._inbox.put(pickle.load(pipe))
        code = self._process.wait()
        names = {member.value: member.name for member in signal.Signals}
        how = f"was killed by {names.get(-code, -code)}" if code < 0 else f"exited with {code}"
        self._inbox.put(Crashed(f"The solver process {how}."))
        self._outbox.put(None)
