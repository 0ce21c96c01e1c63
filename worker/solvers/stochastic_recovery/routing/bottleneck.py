"""One bottleneck in every scenario, and the linear rows that follow from it.

A plan may fail in scenarios that weigh up to the `leeway`. The rows need no variable for each
scenario: see Luedtke, "A branch-and-cut decomposition algorithm for solving chance-constrained
mathematical programs with finite support", for the quantile argument.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats

_SLACK = 1e-12


class Bottleneck:
    def __init__(self, room: Floats, need: Floats, weights: Floats, leeway: float) -> None:
        self._needless = need <= 0
        self.shares = (
            np.minimum(room, need[:, None]) / np.where(self._needless, np.inf, need)[:, None]
        )
        """Scenarios × sites: the part of the need that a site can take."""
        self._weights, self._leeway = weights, leeway

    def coverage(self, level: Floats | Bools) -> Floats:
        """A scenario can be served only where this reaches 1."""
        return self.shares @ level + self._needless

    def rows(self, level: Floats) -> Iterator[Floats]:
        """Rows Σ row·open ≥ 1, chosen to be hard for these levels to meet."""
        coverage = self.coverage(level)
        if coverage.min() < 1 and self._compulsory.any():
            hardest = np.where(self._compulsory, coverage, np.inf).argmin()
            if not self._needless[hardest]:
                yield self.shares[hardest] * (1 + _SLACK)
        yield from self._standing_rows
        if coverage.min() < 1 and not self._compulsory.all():
            yield from self._expected_failure_row(coverage)

    @cached_property
    def _compulsory(self) -> Bools:
        return self._weights > self._leeway

    @cached_property
    def _standing_rows(self) -> list[Floats]:
        """The fewest sites, and the least mean capacity, that any allowed plan has."""
        used = self.shares.any(axis=0).astype(float)
        fewest = np.ceil(self._least(used) - 1e-9)
        rows = [used / fewest] if 0 < fewest < np.inf else []
        return rows + ([] if self._mean_row is None else [self._mean_row])

    @cached_property
    def _mean_row(self) -> Floats | None:
        mean = self.shares.mean(axis=0)
        least = self._least(mean) * (1 - _SLACK)
        return mean / least if 0 < least < np.inf else None

    def _least(self, cost: Floats) -> float:
        """No allowed plan has less Σ cost·open: it serves a scenario that asks this much."""
        asked = np.where(self._needless, 0.0, _cheapest_cover(cost, self.shares))
        order = np.argsort(-asked, kind="stable")
        excused = np.searchsorted(np.cumsum(self._weights[order]), self._leeway, "right")
        return float(asked[order[excused]]) if excused < len(order) else 0.0

    @cached_property
    def _deepest(self) -> Floats:
        """How far below 1 an allowed plan's coverage can be in each scenario."""
        if self._mean_row is None:
            return np.ones(len(self.shares))
        return np.clip(1 + 1e-9 - _cheapest_cover(self.shares, self._mean_row), 1e-9, 1)

    def _expected_failure_row(self, coverage: Floats) -> Iterator[Floats]:
        """Σ weight·(1 − coverage)/deepest ≤ leeway, over the scenarios that fail now."""
        scale = self._weights / self._deepest * (coverage < 1)
        need = scale.sum() * (1 - _SLACK) - self._leeway
        if need > 1e-9 * scale.sum():
            yield scale @ self.shares / need


def _cheapest_cover(cost: Floats, size: Floats) -> Floats:
    """For each scenario, the least Σ cost·x with Σ size·x ≥ 1 and x from 0 to 1."""
    cost, size = np.broadcast_arrays(cost, size)
    with np.errstate(over="ignore"):
        rates = np.divide(cost, size, out=np.full(cost.shape, np.inf), where=size > 0)
    order = np.argsort(rates, axis=1)
    cost, size = (np.take_along_axis(array, order, axis=1) for array in (cost, size))
    filled = np.cumsum(size, axis=1)
    taken = np.clip(1 - (filled - size), 0, size) / np.where(size > 0, size, 1)
    return np.where(filled[:, -1] >= 1 - _SLACK, (cost * taken).sum(axis=1), np.inf)
