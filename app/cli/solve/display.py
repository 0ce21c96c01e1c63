"""What the command shows: a progress bar while it solves, then a summary."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from app.files.writing.result_tables import in_words
from app.schemas.results import amount, listed
from app.store.records import Json

_MOST_LISTED = 12
_STOPS = {
    "time_limit": "stopped by the time limit",
    "cancel": "stopped on request",
    "memory": "stopped by the memory limit",
    "crash": "stopped by a crash",
}


def complain(message: str) -> None:
    print(f"sitewright: {_printable(message)}", file=sys.stderr)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[Json], None]]:
    """Where there is no terminal, a line when the figures change, five seconds apart."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[figures]}", markup=False),
    )
    live = console.is_terminal
    with Progress(*columns, console=console, transient=True, disable=not live) as bar:
        task = bar.add_task("starting", total=1, figures="")
        told, told_at = "", -float("inf")

        def show(progress: Json) -> None:
            nonlocal told, told_at
            stage, figures = _printable(progress["stage"]), _figures(progress)
            done = min(progress["fraction"] or 0, 0.99)  # at 1 the bar's clock would stop
            bar.update(task, description=stage, completed=done, figures=figures)
            if not live and figures not in ("", told) and bar.get_time() > told_at + 5:
                print(f"{stage}: {figures}", file=sys.stderr, flush=True)
                told, told_at = figures, bar.get_time()

        yield show


def summary(result: Json) -> str:
    stop = f", {_STOPS[result['stopped_by']]}" if result["stopped_by"] else ""
    lines = [("Outcome", f"{result['outcome']}{stop}")]
    if result["objective"] is not None:
        lines.append(("Objective", f"{amount(result['objective'])} ({result['sense']})"))
    if result["bound"] is not None:
        gap = "" if result["gap"] is None else f", gap {result['gap']:.2%}"
        lines.append(("Bound", f"{amount(result['bound'])} ({result['bound_kind']}){gap}"))
    plan = result["solution"]["plan"] if result["solution"] else {}
    lines += [(name.capitalize(), _briefly(part)) for name, part in plan.items()]
    lines.append(
        ("Solved", f"{result['model']} by {result['method']} in {result['solve_seconds']:.2f} s")
    )
    lines += [("Reason", reason["message"]) for reason in result["reasons"][:_MOST_LISTED]]
    lines += [("Warning", warning["message"]) for warning in result["warnings"]]
    return "\n".join(f"{name:<12} {_printable(text)}" for name, text in lines)


def _figures(progress: Json) -> str:
    best, bound = progress["objective"], progress["bound"]
    if best is None:
        return ""
    if bound is None:
        return f"best {amount(best)}"
    gap = abs(best - bound) / (max(abs(best), abs(bound)) or 1)
    return f"best {amount(best)}, gap {gap:.2%}"


def _briefly(part: Any) -> str:
    if isinstance(part, dict):
        return listed([f"{key}: {value}" for key, value in part.items()]) or "none"
    items = [_placed(item) if isinstance(item, dict) else in_words(item) for item in part]
    return listed(items, _MOST_LISTED) or "none"


def _placed(row: Json) -> str:
    position = (f"{key} {value:.7g}" for key, value in row.items() if isinstance(value, float))
    return f"{row['id']} ({', '.join(position)})"


def _printable(text: str) -> str:
    """An id must not steer the terminal, nor fail to print in its encoding."""
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)
