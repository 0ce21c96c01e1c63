"""One attempt at a task in a solver process: ask it to stop when it is time, then kill it."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from app.schemas.results import StoppedBy
from worker.draft import Draft
from worker.messages import STOP, Crashed, Done, Refusal, Refused, Started, Task, Update
from worker.process import SolverProcess

log = logging.getLogger(__name__)

Order = Literal["go_on", "cancel", "abandon"]

_LOOK_SECONDS = 0.05
_ASK_SECONDS = 0.2
_KILL_AFTER_CANCEL = 1.5
_KILL_AFTER_LIMIT = 2.0
# A process may hold more than this before a job starts, after compiling. That is not the job's.
_FRESH_PROCESS_BYTES = 200 * 2**20


@dataclass(frozen=True)
class Ending:
    stopped_by: StoppedBy | None = None
    cause: str = ""
    abandoned: bool = False
    refused: Refusal | None = None


def attempt(
    process: SolverProcess, task: Task, draft: Draft, memory_bytes: int, ask: Callable[[], Order]
) -> Ending:
    """Fill the draft, calling `ask` for orders five times a second."""
    process.send(task)
    began, ask_at, kill_at = None, time.monotonic() + _ASK_SECONDS, math.inf
    stopped_by: StoppedBy = "time_limit"
    most_bytes = math.inf
    while True:
        message, now = process.receive(_LOOK_SECONDS), time.monotonic()
        draft.seconds = 0.0 if began is None else now - began
        match message:
            case Started():
                began = now
                most_bytes = memory_bytes + max(process.memory_bytes() - _FRESH_PROCESS_BYTES, 0)
                kill_at = min(kill_at, now + task.method.options["time_limit"] + _KILL_AFTER_LIMIT)
            case Update():
                draft.add(message)
            case Done():
                draft.add(message)
                return Ending(message.stopped_by)
            case Refused():
                return Ending("crash", message.cause, refused=message.why)
            case Crashed():
                process.kill()
                log.error("%s %s", message.cause, message.traceback)
                return Ending("memory" if message.out_of_memory else "crash", message.cause)
        if message is None or now >= ask_at:
            if process.memory_bytes() > most_bytes:
                process.kill()
                limit = f"{memory_bytes / 2**20:,.0f} MB (JOB_MEMORY_MB)"
                return Ending("memory", f"The solver passed its memory limit of {limit}.")
            # What it had sent while we were held up is read first.
            if now >= kill_at + (0 if message is None else 0.3):
                process.kill()
                return Ending(stopped_by)
        if now >= ask_at:
            order = ask()
            ask_at = time.monotonic() + _ASK_SECONDS
            if order == "abandon":
                process.kill()
                return Ending(abandoned=True)
            if order == "cancel" and stopped_by != "cancel":
                process.send(STOP)
                stopped_by, kill_at = "cancel", min(kill_at, now + _KILL_AFTER_CANCEL)
