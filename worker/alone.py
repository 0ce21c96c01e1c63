"""One solve with no database and no service around it, for the command line."""

import uuid
from collections.abc import Callable

from app.store.records import InstanceRecord, Json, Method
from worker.attempt import Order, attempt
from worker.draft import Draft
from worker.messages import Task
from worker.process import SolverProcess


def solve_alone(
    instance: InstanceRecord, method: Method, memory_bytes: int, watch: Callable[[Json], bool]
) -> tuple[bytes, str]:
    """The result's JSON, and the cause if the solver failed.

    `watch` is given the progress five times a second, and answers whether to stop.
    """
    task = Task(uuid.uuid4().hex, instance, method)
    draft, process = Draft(task), SolverProcess()

    def ask() -> Order:
        return "cancel" if watch(draft.progress()) else "go_on"

    try:
        ending = attempt(process, task, draft, memory_bytes, ask)
    finally:
        process.kill()
    return draft.result(ending.stopped_by).json, ending.cause
