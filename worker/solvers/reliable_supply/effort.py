"""A limit on the effort of one step, which does not depend on the clock."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from worker.solvers.toolkit.control import Control

EFFORTS = tuple(8**turn for turn in range(12))
"""For a step that is tried again and again. Those before the last waste about a seventh."""


@dataclass(frozen=True)
class _Rationed(Control):
    questions: int = 0
    asked: Iterator[int] = field(default_factory=count)

    def should_stop(self) -> bool:
        return super().should_stop() or next(self.asked) >= self.questions


def rationed(control: Control, questions: int) -> Control:
    """A quiet control that also stops once it has been asked so often whether to.

    Every search asks between its steps, HiGHS too, so the same job stops at the same step.
    """
    return _Rationed(deadline=control.deadline, flag=control.flag, questions=questions)
