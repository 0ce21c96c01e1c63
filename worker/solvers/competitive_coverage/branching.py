"""Regions of plans: narrowing one by the limits, and choosing how to cut it in two."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.arrays import Floats
from worker.solvers.competitive_coverage.pricing import Region, T

_TOTALS = 2
"""Total capacity and the count of plants come first among the things to branch on."""


def narrowed(region: Region, usage: Floats) -> Region | None:
    """Without the levels that the limits rule out; None if no plan is left."""
    allowed = region.allowed
    while allowed.any(axis=1).all():
        least = np.where(allowed, usage, np.inf).min(axis=2, keepdims=True)
        left = region.limits[:, None, None] - least.sum(axis=1, keepdims=True)
        fitting = allowed & (usage - least <= left).all(axis=0)
        if np.array_equal(fitting, allowed):
            return Region(allowed, region.limits)
        allowed = fitting
    return None


@dataclass(frozen=True)
class Cut:
    """One side of a choice: the bound's drop there teaches what the choice is worth."""

    choice: int
    side: int
    distance: float
    """How far it moves the fractional plan."""


class Brancher:
    """Branches on a total, or on whether a site's level is above some m, by pseudo-costs."""

    def __init__(self, usage: Floats) -> None:
        self._usage = usage
        _, sites, levels = usage.shape
        self._drops, self._moves = np.zeros((2, 2, _TOTALS + sites * (levels - 1)))

    def learn(self, cut: Cut, drop: float) -> None:
        self._drops[cut.side, cut.choice] += max(drop, 0.0)
        self._moves[cut.side, cut.choice] += cut.distance

    def halves(self, region: Region, mix: Floats) -> list[tuple[Region, Cut]]:
        allowed, limits = region.allowed, region.limits
        mix = np.where(allowed, mix + 1e-9, 0.0)
        mix /= mix.sum(axis=1, keepdims=True)
        totals = (self._usage[1 : 1 + _TOTALS] * mix).sum(axis=(1, 2))
        whole, fraction = np.divmod(totals, 1)
        above = np.append(fraction, 1 - mix.cumsum(axis=1)[:, :-1])
        below = allowed.cumsum(axis=1)
        splits = np.append(
            (whole < limits[1:3])
            & (whole >= -limits[3:])
            & (abs(fraction - 0.5) < 0.4)
            & bool(T["agg"]),
            allowed[:, :-1] & (below[:, :-1] < below[:, -1:]),
        )
        distance = np.array([above, 1 - above]).clip(min=1e-9)
        choice = int(np.where(splits, (distance * self._rates()).prod(axis=0), -1.0).argmax())
        if choice < _TOTALS:
            low, high = limits.copy(), limits.copy()
            low[1 + choice], high[3 + choice] = whole[choice], -whole[choice] - 1
            regions = Region(allowed, low), Region(allowed, high)
        else:
            site, level = divmod(choice - _TOTALS, allowed.shape[1] - 1)
            small, large = allowed.copy(), allowed.copy()
            small[site, level + 1 :], large[site, : level + 1] = False, False
            regions = Region(small, limits), Region(large, limits)
        return [
            (half, Cut(choice, side, max(distance[side, choice], 0.1)))
            for side, half in enumerate(regions)
        ]

    def _rates(self) -> Floats:
        """The drop for each unit of distance, relative to the mean, which stands in at first."""
        if not self._drops.any():
            rates = np.ones(self._drops.shape)
        else:
            mean = self._drops.sum() / self._moves.sum()
            rates = (self._drops / mean + 0.2) / (self._moves + 0.2)
        rates[:, :_TOTALS][self._moves[:, :_TOTALS] == 0] = 3
        return rates
