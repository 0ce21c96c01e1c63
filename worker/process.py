"""A handle on one solver process. No call on it blocks, even if the process is frozen."""

import contextlib
import pickle
import queue
import signal
import threading

import psutil

from worker.launch import start_solver
from worker.messages import Crashed, Message, Task


class SolverProcess:
    def __init__(self) -> None:
        self._process = start_solver()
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
