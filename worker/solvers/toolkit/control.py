"""A solver's one link to its job: should I stop? here is progress; here is a better plan."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from app.schemas.results import StoppedBy
from worker.solvers.toolkit.answer import Answer


class Listener(Protocol):
    def progress(self, stage: str, fraction: float | None) -> None: ...
    def bound(self, bound: float) -> None: ...
    def save(self, objective: float, costed: Callable[[], Answer]) -> None: ...
    def baseline(self, answer: Answer) -> None: ...


@dataclass
class StopFlag:
    """Shared by a control and all that are derived from it."""

    cancel_asked: bool = False
    stopped_by: StoppedBy | None = None
    """Set once a solver has been told to stop."""


@dataclass(frozen=True)
class Control:
    """`Control()` never stops and reports to nobody."""

    deadline: float = math.inf
    listener: Listener | None = None
    flag: StopFlag = field(default_factory=StopFlag)
    threads: int = 1
    resumed: bool = False
    """The start that the solver is given is an interrupted attempt's best plan, not the user's."""
    requested_plan: Any = None
    """The user's own start then, if there is one."""

    def should_stop(self) -> bool:
        """Ask several times a second: a solver that goes on for 1.5 s after a stop is killed."""
        if self.flag.cancel_asked:
            self.flag.stopped_by = "cancel"
            return True
        if time.monotonic() >= self.deadline:
            self.flag.stopped_by = "time_limit"
            return True
        return False

    def seconds_left(self) -> float:
        """For a library's own time limit. Never choose the effort by it: results must repeat."""
        return max(self.deadline - time.monotonic(), 0.0)

    def progress(self, stage: str, fraction: float | None = None) -> None:
        if self.listener:
            self.listener.progress(stage, fraction)

    def bound(self, bound: float) -> None:
        """Report a better proved bound on the whole problem, in the objective's own units."""
        if self.listener and math.isfinite(bound):
            self.listener.bound(float(bound))

    def save(self, objective: float, costed: Callable[[], Answer]) -> None:
        """Offer the plan that is to be the result if the job ends now.

        It is cheap to call often: `costed` runs for only a few of the plans, perhaps later and on
        another thread. So it must read nothing that the solver goes on to change.
        """
        if self.listener:
            self.listener.save(float(objective), costed)

    def baseline(self, answer: Answer) -> None:
        """Report today's network, as `evaluate` answers for it. Once, and early: a job may stop."""
        if self.listener:
            self.listener.baseline(answer)

    def within(self, share: float) -> "Control":
        """A control that stops after this share of the time left, to keep some for later steps."""
        return replace(self, deadline=time.monotonic() + share * self.seconds_left())

    def quiet(self) -> "Control":
        """A control for a subproblem, whose plans and bounds are not the job's."""
        return replace(self, listener=None)
