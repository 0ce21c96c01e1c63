"""Counts a search's work, so that its effort never depends on the clock."""

from dataclasses import dataclass

from worker.solvers.toolkit.control import Control

WORK_A_SECOND = 4e8
"""About the arcs that a slow core looks at in a second."""
STEP = 2e7
"""The work after which a kernel returns, so that a stop is heard."""


class StoppedError(Exception):
    """The control said to stop, or the budget is spent."""


@dataclass
class Meter:
    control: Control
    budget: float = float("inf")
    work: float = 0.0

    def add(self, work: float) -> None:
        self.work += work
        if self.work > self.budget or self.control.should_stop():
            raise StoppedError
