"""What the command shows: a progress bar while it solves, then a summary."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from app.files.labels import Labels
from app.schemas.results import amount, listed
from app.store.records import Json

if TYPE_CHECKING:
    from app.schemas.reading import Reading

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
    if not (sys.stderr.isatty() or os.environ.get("FORCE_COLOR")):
        yield _Lines()
        return
    from rich.console import Console  # slow to import
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[figures]}", markup=False),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=1, figures="")

        def show(progress: Json) -> None:
            done = min(progress["fraction"] or 0, 0.99)  # at 1 the bar's clock would stop
            stage = _printable(progress["stage"])
            bar.update(task, description=stage, completed=done, figures=_figures(progress))

        yield show


class _Lines:
    """Where there is no terminal: a line when the figures change, five seconds apart."""

    def __init__(self) -> None:
        self._told, self._told_at = "", -float("inf")

    def __call__(self, progress: Json) -> None:
        figures = _figures(progress)
        if figures not in ("", self._told) and time.monotonic() > self._told_at + 5:
            print(f"{_printable(progress['stage'])}: {figures}", file=sys.stderr, flush=True)
            self._told, self._told_at = figures, time.monotonic()


def inferences(reading: "Reading") -> str:
    """What was taken for what, apart from what has our own names."""
    lines = []
    for sheet in (sheet for file in reading.files for sheet in file.sheets if sheet.taken_for):
        columns = [
            f"{column.heading!r} as {' and '.join(_own_names(column.taken_for))}"
            + (f" × {column.scale:,.10g}" if column.scale != 1 else "")
            for column in sheet.columns
            if column.taken_for
            and (column.heading, column.scale) != ("value", 1)
            and (column.scale != 1 or [_plain(column.heading)] != _own_names(column.taken_for))
        ]
        scales = (reading.mapping.get(field, {}).get("scale") for field in sheet.taken_for)
        scale = "".join(f" × {own:,.10g}" for own in scales if own)
        if columns or scale or sheet.taken_for != [_plain(sheet.title)]:
            what = f"{sheet.name} as {' and '.join(sheet.taken_for[:5])}{scale}"
            lines.append(("Read", f"{what}: {listed(columns, 20)}" if columns else what))
    return _aligned(lines)


def _plain(name: str) -> str:
    return name.lower().replace(" ", "_")


def _own_names(targets: list[str]) -> list[str]:
    """A table's columns go without their table; a lane's value is called after its field."""
    names = (one.removesuffix(".value").partition(".") for one in targets)
    return list(dict.fromkeys(column or field for field, _, column in names))


def summary(result: Json, labels: Labels) -> str:
    def figure(name: str, value: float) -> str:
        return f"{amount(value)} {labels.unit_of(name)}".rstrip()

    stop = f", {_STOPS[result['stopped_by']]}" if result["stopped_by"] else ""
    lines = [("Outcome", f"{result['outcome']}{stop}")]
    if result["objective"] is not None:
        lines.append(
            ("Objective", f"{figure('objective', result['objective'])} ({result['sense']})")
        )
    if result["bound"] is not None:
        gap = "" if result["gap"] is None else f", gap {result['gap']:.2%}"
        lines.append(("Bound", f"{figure('bound', result['bound'])} ({result['bound_kind']}){gap}"))
    solution = result["solution"] or {}
    plan = solution.get("plan", {})
    lines += [
        (name.capitalize(), _briefly(part)) for name, part in plan.items() if part is not None
    ]
    if solution.get("mean_distance") is not None:
        mean, longest = (
            figure(key, solution[key]) for key in ("mean_distance", "longest_distance")
        )
        lines.append(("Distance", f"{mean} on average, {longest} at most"))
    if shares := solution.get("service"):
        within = (
            f"{own['share']:.0%} within {figure('distance', own['distance'])}" for own in shares
        )
        lines.append(("Service", listed(list(within), _MOST_LISTED)))
    if today := result.get("baseline"):
        lines += _against_today(today, partial(figure, "objective"))
    lines.append(
        ("Solved", f"{result['model']} by {result['method']} in {result['solve_seconds']:.2f} s")
    )
    lines += [("Reason", reason["message"]) for reason in result["reasons"][:_MOST_LISTED]]
    for severity, name in (("note", "Warning"), ("check", "CHECK")):  # the last line is seen best
        own = (one for one in result["warnings"] if one.get("severity", "note") == severity)
        lines += [(name, warning["message"]) for warning in own]
    return _aligned(lines)


def _against_today(today: Json, figure: Callable[[float], str]) -> Iterator[tuple[str, str]]:
    value, gain = today["objective"], today["improvement"]
    breach = f"; {today['reasons'][0]['message']}" if today["reasons"] else ""
    yield "Today", (figure(value) if value is not None else "cannot be costed") + breach
    if gain is not None:
        share = f" ({abs(gain / value):.1%})" if value else ""
        yield "Better by" if gain >= 0 else "Worse by", figure(abs(gain)) + share
    for change in ("opened", "closed"):
        if today[change]:
            yield change.capitalize(), listed(today[change], _MOST_LISTED)


def _aligned(lines: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<12} {_printable(text)}" for name, text in lines)


def _figures(progress: Json) -> str:
    if progress["stage"] == "compiling":
        return "the solver's kernels; this takes about a minute, once for an installation"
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
    items = [_placed(item) if isinstance(item, dict) else str(item) for item in part]
    return listed(items, _MOST_LISTED) or "none"


def _placed(row: Json) -> str:
    position = (f"{key} {value:.7g}" for key, value in row.items() if isinstance(value, float))
    return f"{row['id']} ({', '.join(position)})"


def _printable(text: str) -> str:
    """An id must not steer the terminal, nor fail to print in its encoding."""
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)
