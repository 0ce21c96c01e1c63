"""Reads, solves, writes and sums up."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import orjson

from app.cli.solve.display import complain, inferences, progress_bar, summary
from app.cli.solve.order import Arguments, Order, bad_input, read_order
from app.cli.solve.outputs import check_output, write_output
from app.errors import RefusalError
from app.files.labels import Labels
from app.intake.instances import read_instance
from app.schemas.faults import InvalidInputError
from app.settings import MB, Settings
from app.store.records import InstanceRecord, Json, Method

if TYPE_CHECKING:
    from app.cli.solve.remote import Service

SOLVED, FAILED, BAD_INPUT, NO_PLAN = range(4)

Watch = Callable[[Json], bool]
SolveHere = Callable[[InstanceRecord, Method, int, Watch], tuple[bytes, str]]


def run(
    given: Arguments,
    outputs: list[Path],
    settings: Settings,
    service: "Service | None",
    solve_here: SolveHere,
) -> int:
    """The exit code."""
    try:
        order = read_order(given, settings.max_body_bytes)
        instance = _instance_of(order, service)
        for path in outputs:
            check_output(path, given.files, instance)
        if order.reading and (told := inferences(order.reading)):
            print(told, flush=True)
        with _stop_on_signal() as stopping:
            with _watching(stopping) as watch:
                if service:
                    text, cause = service.solve(order.request, watch)
                else:
                    assert order.checked
                    text, cause = solve_here(*order.checked, settings.job_memory_mb * MB, watch)
            return _deliver(text, cause, order, instance, outputs, settings)
    except InvalidInputError as refusal:
        for fault in refusal.faults:
            complain(fault.message)
        return BAD_INPUT
    except RefusalError as refusal:
        complain(refusal.detail)
        return BAD_INPUT
    except OSError as error:  # a service's failure is one too
        complain(str(error))
        return FAILED


def _instance_of(order: Order, service: "Service | None") -> InstanceRecord:
    if order.checked:
        return order.checked[0]
    if service is None:
        raise bad_input("The request names an instance_id, which only a service knows: give --url.")
    stored = service.instance(str(order.request["instance_id"]))
    return read_instance(orjson.dumps({key: stored[key] for key in ("model", "instance")}))


def _deliver(
    text: bytes,
    cause: str,
    order: Order,
    instance: InstanceRecord,
    outputs: list[Path],
    settings: Settings,
) -> int:
    if not text:
        complain("The job was cancelled before it had a plan.")
        return NO_PLAN
    result = orjson.loads(text)
    # A service is sent the instance, not the files, so it knows nothing of their warnings.
    result["warnings"][:0] = [w for w in instance.warnings if w not in result["warnings"]]
    text, name = orjson.dumps(result), order.request.get("name")
    try:
        for path in outputs:
            write_output(path, text, instance, name, settings.tile_url)
    finally:
        given = order.request.get("instance") or orjson.loads(instance.json)
        print(summary(result, Labels.of(given)))
    if cause:
        complain(cause)
        return FAILED
    return SOLVED if result["outcome"] in ("optimal", "feasible") else NO_PLAN


@contextlib.contextmanager
def _stop_on_signal() -> Iterator[threading.Event]:
    """Further signals change nothing: an impatient second Ctrl-C must not lose the plan."""
    stopping, numbers = threading.Event(), (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: stopping.set()) for number in numbers]
    try:
        yield stopping
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextlib.contextmanager
def _watching(stopping: threading.Event) -> Iterator[Watch]:
    with progress_bar() as show:

        def watch(progress: Json) -> bool:
            show(progress | ({"stage": "stopping"} if stopping.is_set() else {}))
            return stopping.is_set()

        yield watch
