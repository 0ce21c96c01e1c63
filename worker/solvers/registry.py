"""Finds a model's solver: the folder of the same name, imported when first needed."""

from importlib import import_module
from typing import Any, Protocol, cast

from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control


class Solver(Protocol):
    def warm_up(self) -> None:
        """Compile or load every kernel, so that no job's clock pays for it."""

    def solve(
        self, instance: Any, method: str, options: Any, plan: Any, control: Control
    ) -> Answer:
        """Run the method, and have the evaluator cost its plan."""


def solver_for(model: str) -> Solver:
    return cast(Solver, import_module(f"worker.solvers.{model}"))
