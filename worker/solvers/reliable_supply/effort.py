"""A limit on the effort of one step, which does not depend on the clock."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from worker.solvers.toolkit.control import Control

EFFORTS = tuple(8**turn for turn in range(12))
"""For a step that is tried again and again. Those before the last waste about a seventh."""


@dataclass(frozen=True, kw_only=True)
class _Until(Control):
    spent: Callable[[], bool]

    def should_stop(self) -> bool:
        return super().should_stop() or self.spent()


def until(control: Control, spent: Callable[[], bool]) -> Control:
    """A quiet control that also stops once the effort is spent.

    It has one thread, so that this comes at the same step in every run.
    """
    return _Until(
        control.deadline, flag=control.flag, spent=lambda: control.should_stop() or spent()
    )


def rationed(control: Control, steps: int) -> Control:
    """Every search asks whether to stop between its steps, HiGHS too. So they can be counted."""
    asked = count()
    return until(control, lambda: next(asked) >= steps)
