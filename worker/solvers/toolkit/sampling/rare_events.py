"""Draws sets of independent rare events, so that even two or three at once are seen.

All sets are laid along one line, by their size and then in dictionary order, each with a length
that overstates an unlikely set's chance. Evenly spaced points from a random start pick the sets
(systematic sampling). A set that is longer than the spacing is always picked and gets exactly its
probability; a shorter one gets its probability over its chance of being picked (the
Horvitz-Thompson weight). So the likely sets are enumerated, the rest are sampled, and every
weighted sum is unbiased.
"""

from dataclasses import dataclass

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints

_MOST_AT_ONCE = 22  # with up to 1.5 events expected, more are less likely than rounding
_NEGLIGIBLE = 1e-120
# Draws go to each number of events by this power of its probability, but fall no faster than by
# the second figure for each further event. Flatter finds deeper trouble, and is noisier.
_FLATTENING, _LEAST_RATIO = 0.2, 0.4


@dataclass(frozen=True)
class EventSets:
    members: Ints
    """A row a draw: its events in ascending order, then -1."""
    weights: Floats
    """The weight of the draw's set, which all `hits` draws of that set share."""
    hits: Ints
    rank: Ints
    """The draw's place among those of its set, from 0."""


class RareEvents:
    """`stakes`, from 0 to 1, says how much each event could matter."""

    def __init__(self, chances: Floats, stakes: Floats) -> None:
        self._odds, self._calm = chances / (1 - chances), float(np.prod(1 - chances))
        self._lengths = np.sqrt(self._odds * stakes)
        by_size = self._calm * _symmetric_sums(self._odds)[:, 0]
        by_size = by_size[by_size > _NEGLIGIBLE]
        self._shares = np.maximum(by_size**_FLATTENING, _LEAST_RATIO ** np.arange(len(by_size)))
        self._sums = _symmetric_sums(self._lengths)[: len(by_size)]

    def draw(self, count: int, rng: np.random.Generator, *, repeats_help: bool) -> EventSets:
        """`repeats_help` is false where nothing else varies, so one draw of a set says all."""
        quotas = count * self._shares / self._shares.sum() if repeats_help else self._capped(count)
        ends = np.cumsum(quotas)
        points = np.arange(count) + rng.random()
        size = np.searchsorted(ends[:-1], points, "right")
        # A point's place within the sets that begin like its own, and the draws a unit of length.
        density = (quotas / self._sums[:, 0])[size]
        place = (points - (ends - quotas)[size]) / density
        members, odds = np.full((count, len(quotas)), -1), np.ones(count)
        for remaining in range(len(quotas) - 1, 0, -1):
            rows, sums = np.flatnonzero(size >= remaining), self._sums[remaining]
            column = size[rows] - remaining
            event = np.searchsorted(-sums, -place[rows]) - 1
            event = np.clip(event, members[rows, column - 1] + 1, len(self._odds) - remaining)
            members[rows, column] = event
            odds[rows] *= self._odds[event]
            density[rows] *= self._lengths[event]
            within = (place[rows] - sums[event + 1]) / self._lengths[event]
            # A point that is alone in its stretch takes a new place there, with fresh digits.
            stretch = self._sums[remaining - 1, event + 1]
            alone = density[rows] * stretch < 1
            place[rows] = np.where(alone, stretch * rng.random(len(rows)), within)
        firsts = np.flatnonzero(np.r_[True, (members[1:] != members[:-1]).any(axis=1)])
        hits = np.diff(firsts, append=count)
        rank = np.arange(count) - np.repeat(firsts, hits)
        weights = self._calm * odds / np.minimum(density, 1)
        return EventSets(members, weights, np.repeat(hits, hits), rank)

    def _capped(self, count: int) -> Floats:
        """The draws for each size, with no more than it takes to be sure of its shortest set."""
        shortest = np.cumprod(np.r_[1.0, np.sort(self._lengths)[: len(self._shares) - 1]])
        with np.errstate(divide="ignore", over="ignore"):
            enough = self._sums[:, 0] / shortest * (1 + 1e-9)
        if enough.sum() <= count:
            return count * enough / enough.sum()
        full = np.zeros(len(enough), dtype=bool)
        for _ in enough:
            rest = (count - enough[full].sum()) * self._shares / self._shares[~full].sum()
            full |= rest > enough
        return np.where(full, enough, rest)


def _symmetric_sums(values: Floats) -> Floats:
    """[n, j] is the sum, over all sets of n values from the j-th on, of their product."""
    sums = np.zeros((min(len(values), _MOST_AT_ONCE) + 1, len(values) + 1))
    sums[0] = 1
    for size in range(1, len(sums)):
        sums[size, :-1] = np.cumsum((values * sums[size - 1, 1:])[::-1])[::-1]
    return sums
