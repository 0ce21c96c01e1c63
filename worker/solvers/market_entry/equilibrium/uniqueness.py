"""Whether a plan's market may have several equilibria."""

import numpy as np

from app.schemas.results import Notice, listed
from worker.solvers.market_entry.problem import Problem
from worker.solvers.toolkit.arrays import Bools


class Uniqueness:
    """Keeps the doubts that a job's plans have raised."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._plants = problem.economy.members[: problem.economy.plants]
        self._known: dict[bytes, bool] = {}
        self._crowded: list[str] = []
        self._seen_twice = False
        self.check(np.zeros_like(problem.forced))

    @property
    def doubts(self) -> bool:
        return bool(self._crowded) or self._seen_twice

    def check(self, opened: Bools) -> bool:
        """Whether production's Jacobian is positive semidefinite among the open plants."""
        plants = (opened | self._problem.rival)[: len(self._plants)]
        key = np.packbits(plants).tobytes()
        if key not in self._known:
            if len(self._known) > 100_000:
                self._known.clear()
            self._known[key] = self._semidefinite(plants)
            if not (self._known[key] or self._crowded):
                self._crowded = self._problem.names(plants & (self._plants["interaction"] > 0))
        return self._known[key]

    def seen_twice(self) -> None:
        self._seen_twice = True

    def warnings(self) -> list[Notice]:
        cause = (
            f"output_interaction at {listed(self._crowded)} is large beside the plants' quadratic "
            "production costs"
            if self._crowded
            else "two starts led to different ones"
        )
        message = (
            f"The market may have several equilibria: {cause}. The figures are those of the one "
            "that the solver reaches from its standard start."
        )
        notice = Notice(code="several_equilibria", message=message, ids=self._crowded)
        return [notice] if self.doubts else []

    def _semidefinite(self, plants: Bools) -> bool:
        """At an output of 0, where the Jacobian is least: higher powers only add to it."""
        interaction = self._plants["interaction"][plants]
        if len(interaction) < 2 or not interaction.any():
            return True
        root = np.sqrt(2 * self._plants["product_cost"]["quadratic"][plants])
        with np.errstate(all="ignore"):
            scaled = np.add.outer(interaction, interaction) / 2 / np.outer(root, root)
        scaled[np.isnan(scaled)] = 0
        np.fill_diagonal(scaled, 1)
        return bool(np.isfinite(scaled).all() and np.linalg.eigvalsh(scaled)[0] >= -1e-12)
