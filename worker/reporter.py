"""Passes a solver's progress and plans on, at a pace that leaves it time to solve."""

import threading
import time
from collections.abc import Callable
from typing import Any

from app.store.records import packed
from worker.messages import Costed, Update
from worker.solvers.toolkit.answer import Answer

_POINTS_APART_SECONDS = 0.002
_COSTING_SHARE = 0.1


def costed(answer: Answer) -> Costed:
    solution = _with_nearest_towns(answer.solution)
    return Costed(
        objective=None if answer.objective is None else float(answer.objective),
        bound=None if answer.bound is None else float(answer.bound),
        bound_kind=answer.bound_kind,
        reasons=[reason.model_dump() for reason in answer.reasons],
        warnings=[warning.model_dump() for warning in answer.warnings],
        estimated=answer.estimated,
        ranked_by_objective=answer.ranked_by_objective,
        plan=solution and solution.plan.model_dump(mode="json"),
        solution=solution and packed(solution.model_dump_json().encode()),
    )


def _with_nearest_towns(solution: Any) -> Any:
    """Here, since solvers know no place names."""
    placed = getattr(solution, "facilities", None)
    if not placed or placed[0].lat is None:
        return solution
    from app.places.nearest import nearest_town

    named = [one.model_copy(update={"near": str(nearest_town(one.lat, one.lon))}) for one in placed]
    return solution.model_copy(update={"facilities": named})


class Reporter:
    """The solver's `Listener`. Another thread calls `flush` several times a second."""

    def __init__(self, send: Callable[[Update], None]) -> None:
        self._send = send
        self._began = time.monotonic()
        self._state, self._sending = threading.Lock(), threading.Lock()
        self._stage: tuple[str, float | None] = ("solving", None)
        self._objective: float | None = None
        self._bound: float | None = None
        self._history: list[tuple[float, float | None, float | None]] = []
        self._waiting: Callable[[], Answer] | None = None
        self._next_costing = 0.0
        self._changed = True

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def progress(self, stage: str, fraction: float | None) -> None:
        self._stage = stage, None if fraction is None else min(max(float(fraction), 0.0), 1.0)
        self._changed = True

    def bound(self, bound: float) -> None:
        if bound != self._bound:
            with self._state:
                self._bound = bound
                self._note()

    def save(self, objective: float, costed: Callable[[], Answer]) -> None:
        with self._state:
            first = self._objective is None
            self._objective, self._waiting = objective, costed
            self._note()
        if first:  # what the solver does next may hold the interpreter's lock for long
            self.flush()

    def baseline(self, answer: Answer) -> None:
        with self._sending:
            self._send(Update(*self._stage, self._bound, [], None, costed(answer)))

    def _note(self) -> None:
        point = (self.seconds, self._objective, self._bound)
        if len(self._history) > 1 and point[0] - self._history[-2][0] < _POINTS_APART_SECONDS:
            self._history.pop()
        self._history.append(point)
        self._changed = True

    def flush(self, *, urgent: bool = False, with_plan: bool = True) -> None:
        with self._sending:
            with self._state:
                due = with_plan and (urgent or self.seconds >= self._next_costing)
                waiting = self._waiting if due else None
                if not (waiting or self._changed):
                    return
                history, self._history, self._changed = self._history, [], False
                if waiting or not with_plan:
                    self._waiting = None
            best = None
            if waiting:
                before = time.thread_time()
                best = costed(waiting())
                self._next_costing = self.seconds + (time.thread_time() - before) / _COSTING_SHARE
            self._send(Update(*self._stage, self._bound, history, best))
