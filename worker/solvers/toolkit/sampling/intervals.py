"""95% confidence intervals from weighted draws that come in independent groups.

The draws within a stratified sample depend on each other, so an error is estimated from the spread
between the groups. Plain draws are a group each, which gives the textbook intervals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from worker.solvers.toolkit.arrays import Floats, Ints, sums_by

Interval = tuple[float, float]

_TAIL = 0.025
_ROUNDING = 1e-10
_FEWEST_FOR_A_DEVIATION = 5


@dataclass(frozen=True, eq=False)
class Estimate:
    """One quantity over some scenarios. Without groups they are all that there are."""

    values: Floats
    weights: Floats
    groups: Ints | None
    """In ascending order."""

    @cached_property
    def mean(self) -> float:
        return float(self._shares @ self.values)

    @property
    def error(self) -> float | None:
        """The mean's standard error."""
        if self.groups is None:
            return 0.0
        return self._scale * _error(self._totals(self._offsets)) if self._count > 1 else None

    @property
    def interval(self) -> Interval | None:
        """Student's, made longer on the side to which the groups are skewed (Johnson's term)."""
        if (error := self.error) is None:
            return None
        below = above = _ROUNDING * abs(self.mean)
        if error:
            totals, t = self._totals(self._offsets), _student(self._count, _TAIL)
            skew = ((totals / np.linalg.norm(totals)) ** 3).sum()
            shift = skew * (2 * min(t, 3) ** 2 + 1) / 6
            below += error * (t + max(-shift, 0))
            above += error * (t + max(shift, 0))
        return float(self.mean - below), float(self.mean + above)

    @property
    def sd(self) -> float | None:
        if self.groups is not None and len(self.values) < 2:
            return None
        # The mean is itself an estimate, which hides its own variance.
        hidden = (self.error or 0.0) / self._scale
        return self._scale * math.sqrt(self._shares @ self._offsets**2 + hidden**2)

    @property
    def sd_interval(self) -> Interval | None:
        """Bonett's. It allows for the heavy tails that penalties make; chi-square does not."""
        sd, count = self.sd, len(self.values)
        if sd is None or self.groups is None:
            return None if sd is None else (sd * (1 - _ROUNDING), sd * (1 + _ROUNDING))
        if count < _FEWEST_FOR_A_DEVIATION or self._count < 2:
            return None
        squares = self._offsets**2
        variance = self._shares @ squares or 1.0
        relative = _error(self._totals(squares / variance - 1))
        z = float(ndtri(1 - _TAIL))
        small_sample = count / (count - z)
        error = small_sample * math.sqrt(relative**2 + 3 / (count * (count - 1)))
        reach = error * (z if self._count == count else _student(self._count, _TAIL))
        low, high = (sd * math.sqrt(small_sample * math.exp(side * reach)) for side in (-1, 1))
        return min(low, sd), high

    @property
    def share_interval(self) -> Interval:
        """For values of 0 and 1: Clopper and Pearson's, which stays honest when nothing has failed.

        Weighted draws count as the plain draws that would be as precise (Korn and Graubard), and
        never as more than their weights allow.
        """
        share = min(self.mean, 1.0)
        if self.groups is None:
            return share * (1 - _ROUNDING), min(share * (1 + _ROUNDING), 1.0)
        count = 1 / float(self._shares @ self._shares)
        if 1 < self._count < len(self.values) and (error := self.error):
            few_groups = (ndtri(1 - _TAIL) / _student(self._count, _TAIL)) ** 2
            count = min(count, max(float(few_groups) * share * (1 - share) / error**2, 1.0))
        hits, misses = count * share, count * (self._shares @ (1 - self.values))
        low = betaincinv(hits, misses + 1, _TAIL) if hits else 0.0
        high = betaincinv(hits + 1, misses, 1 - _TAIL) if misses else 1.0
        return min(float(low), share), max(float(high), share)

    def quantiles(self, levels: Sequence[float]) -> Floats:
        return np.quantile(self.values, levels, method="inverted_cdf", weights=self._shares)

    @cached_property
    def _shares(self) -> Floats:
        return self.weights / self.weights.sum()

    @cached_property
    def _scale(self) -> float:
        return float(np.abs(self.values - self.mean).max()) or 1.0

    @cached_property
    def _offsets(self) -> Floats:
        """From the mean, and at most 1, so that their powers do not overflow."""
        return (self.values - self.mean) / self._scale

    @cached_property
    def _labels(self) -> Ints:
        assert self.groups is not None
        return np.cumsum(np.diff(self.groups, prepend=self.groups[0]) > 0)

    @property
    def _count(self) -> int:
        return int(self._labels[-1]) + 1

    def _totals(self, offsets: Floats) -> Floats:
        return sums_by(self._labels, self._shares * offsets)


def lower_confidence_limit(values: Sequence[float]) -> float | None:
    """One-sided, for the mean of independent values."""
    if len(values) < 2:
        return None
    error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return float(np.mean(values)) - one_sided_margin(error, len(values))


def one_sided_margin(error: float, count: int) -> float:
    return _student(count, 2 * _TAIL) * error


def _student(count: int, tail: float) -> float:
    return float(stdtrit(count - 1, 1 - tail))


def _error(totals: Floats) -> float:
    return math.sqrt(totals @ totals * len(totals) / (len(totals) - 1))
