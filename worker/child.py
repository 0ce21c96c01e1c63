"""The solver process. It solves one task after another, and exits when its stdin closes."""

# ruff: noqa: E402
import gc

gc.set_threshold(100_000)  # collecting during the imports would take a quarter of their time

import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import BinaryIO

from app.memory import uncollected
from app.schemas.faults import InvalidInputError
from app.store.records import Json
from worker import unpacking
from worker.launch import FOR_ONE_JOB
from worker.messages import STOP, Costed, Crashed, Done, Message, Refused, Started, Task, Update
from worker.precompile import is_compiled, warm_up
from worker.reporter import Reporter, costed
from worker.solvers.registry import Solver, solver_for
from worker.solvers.toolkit.control import Control, StopFlag

Send = Callable[[Message], None]

_REPORT_SECONDS = 0.1


def main() -> None:
    # Only the supervisor decides when to stop, whoever else in its group or unit gets a signal.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    send = _sender(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # what a library prints must not get between the messages
    tasks: queue.SimpleQueue[tuple[Task, StopFlag]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    if FOR_ONE_JOB in sys.argv:
        import_module("worker.solvers.toolkit.kernels")  # while the command reads its input
    while True:
        try:
            solve(*tasks.get(), send)
        except unpacking.UnreadableTaskError as error:
            send(Refused(str(error), "too_new"))
        except InvalidInputError as refusal:
            send(Refused(refusal.faults[0].message, "invalid"))
        except Exception as error:
            _crash(error, send)


def solve(task: Task, flag: StopFlag, send: Send) -> None:
    how, instance = unpacking.how_of(task), None
    solver = _warm(task.instance.model, send)
    if task.recipe:
        instance, warnings = uncollected(unpacking.variant_instance, task, how)
        send = partial(_send_with, warnings, send)
    send(Started())
    reporter, over = Reporter(send), threading.Event()
    deadline = time.monotonic() + how.options.time_limit
    control = Control(deadline, reporter, flag, how.options.threads)

    def report() -> None:
        try:
            while not over.wait(_REPORT_SECONDS):
                reporter.flush(urgent=flag.cancel_asked or not control.seconds_left())
        except Exception as error:
            _crash(error, send)

    thread = threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        instance = instance or uncollected(unpacking.stored_instance, task)
        if earlier := unpacking.resumed_plan(task, instance, how):
            control = replace(control, resumed=True, requested_plan=how.plan)
        answer = solver.solve(instance, how.method, how.options, earlier or how.plan, control)
    finally:
        over.set()
        thread.join()
    reporter.flush(urgent=True, with_plan=answer.solution is None)
    send(Done(costed(answer), flag.stopped_by, reporter.seconds))


def _send_with(warnings: list[Json], send: Send, message: Message) -> None:
    """A variant's own warnings are known only here, so they travel with its answers."""

    def warned(answer: Costed) -> Costed:
        lacking = [warning for warning in warnings if warning not in answer.warnings]
        return replace(answer, warnings=lacking + answer.warnings)

    if isinstance(message, Done):
        message = replace(message, answer=warned(message.answer))
    elif isinstance(message, Update) and message.best:
        message = replace(message, best=warned(message.best))
    send(message)


@cache
def _warm(model: str, send: Send) -> Solver:
    if not is_compiled(model):
        send(Update("compiling", None, None, [], None))
        warm_up(model)
    elif FOR_ONE_JOB not in sys.argv:  # one job loads only the kernels that it needs
        warm_up(model)
    return solver_for(model)


def _crash(error: Exception, send: Send) -> None:
    cause = f"The solver raised {type(error).__name__}: {str(error)[:500]}"
    send(Crashed(cause, isinstance(error, MemoryError), traceback.format_exc()))
    os._exit(1)


def _sender(pipe: BinaryIO) -> Send:
    lock = threading.Lock()

    def send(message: Message) -> None:
        with lock:
            try:
                pickle.dump(message, pipe)
                pipe.flush()
            except BrokenPipeError:
                os._exit(0)

    return send


def _listen(tasks: queue.SimpleQueue[tuple[Task, StopFlag]]) -> None:
    flag = StopFlag()
    try:
        while True:
            message = pickle.load(sys.stdin.buffer)
            if message == STOP:
                flag.cancel_asked = True
            else:
                flag = StopFlag()
                tasks.put((message, flag))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
