"""Regions of plans: narrowing one by the limits, and choosing how to cut it in two."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from worker.solvers.competitive_coverage.lagrangian.region import Region
from worker.solvers.toolkit.arrays import Floats, Ints

_MOST_LISTED = 64
_TOTALS = 2
"""Total capacity and the count of plants come first among the things to branch on."""
_PRIOR = 0.1
"""The mean drop counts for each choice as if it had been seen over this distance."""


def narrowed(region: Region, usage: Floats) -> Region | None:
    """Without the levels that the limits rule out; None if no plan is left."""
    allowed = region.allowed
    while allowed.any(axis=1).all():
        least = np.where(allowed, usage, np.inf).min(axis=2, keepdims=True)
        left = region.limits[:, None, None] - least.sum(axis=1, keepdims=True)
        fitting = allowed & (usage - least <= left).all(axis=0)
        if np.array_equal(fitting, allowed):
            return replace(region, allowed=allowed)
        allowed = fitting
    return None


def plans_in(region: Region, usage: Floats) -> Ints | None:
    """Plans × sites: all that obey the limits, or None if there are too many to list."""
    if np.log(region.allowed.sum(axis=1)).sum() > np.log(_MOST_LISTED):
        return None
    plans = np.array(list(product(*map(np.flatnonzero, region.allowed))))
    used = usage[:, np.arange(plans.shape[1]), plans].sum(axis=2)
    return plans[(used <= region.limits[:, None]).all(axis=0)]


@dataclass(frozen=True)
class Cut:
    """One side of a choice: the bound's drop there teaches what the choice is worth."""

    region: Region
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
        self._moves[cut.side, cut.choice] += max(cut.distance, 0.1)

    def untested(self, cut: Cut) -> bool:
        return not self._moves[cut.side, cut.choice]

    def options(self, region: Region, mix: Floats, most: int) -> list[list[Cut]]:
        """The most promising ways to cut the region in two, the best first."""
        allowed, limits = region.allowed, region.limits
        mix = np.where(allowed, mix + 1e-9, 0.0)
        mix /= mix.sum(axis=1, keepdims=True)
        totals, fraction = np.divmod((self._usage[1 : 1 + _TOTALS] * mix).sum(axis=(1, 2)), 1)
        above = np.append(fraction, 1 - mix.cumsum(axis=1)[:, :-1])
        # In a case of a losing customer, even a hundredth of a plant decides whether it is served.
        widest = 0.45 if region.sold_out is None else 0.5
        splits = np.append(
            (-limits[3:] <= totals) & (totals < limits[1:3]) & (abs(fraction - 0.5) < widest),
            allowed[:, :-1] & (allowed.cumsum(axis=1)[:, :-1] < allowed.sum(axis=1)[:, None]),
        )
        distance = np.array([above, 1 - above]).clip(min=1e-9)
        promise = np.where(splits, (distance * self._rates()).prod(axis=0), -1.0)
        ranked = np.argsort(-promise, kind="stable")[:most]
        return [
            [
                Cut(_half(region, choice, side, totals), choice, side, distance[side, choice])
                for side in (0, 1)
            ]
            for choice in ranked[promise[ranked] >= 0.05 * promise[ranked[0]]].tolist()
        ]

    def expected_drop(self, cut: Cut) -> float:
        at = cut.side, cut.choice
        return float(cut.distance * self._drops[at] / self._moves[at])

    def _rates(self) -> Floats:
        """The drop for each unit of distance, relative to the mean, which stands in at first."""
        drops, moves = self._drops[:, _TOTALS:].sum(), self._moves[:, _TOTALS:].sum()
        relative = self._drops * (moves / drops if drops else 0.0)
        rates = (relative + _PRIOR) / (self._moves + _PRIOR)
        rates[:, :_TOTALS][self._moves[:, :_TOTALS] == 0] = 10
        return rates


def _half(region: Region, choice: int, side: int, totals: Floats) -> Region:
    allowed, limits = region.allowed.copy(), region.limits.copy()
    if choice >= _TOTALS:
        site, level = divmod(choice - _TOTALS, allowed.shape[1] - 1)
        allowed[site] &= (np.arange(allowed.shape[1]) > level) == side
    elif side:
        limits[3 + choice] = -totals[choice] - 1
    else:
        limits[1 + choice] = totals[choice]
    return replace(region, allowed=allowed, limits=limits)
