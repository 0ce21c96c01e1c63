"""One uncertain value: its outcomes where they can be listed, and its value at a normal score."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, pdtr

from app.schemas.uncertain import Empirical, Lognormal, Normal, Poisson, Triangular, Uniform
from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Bools, Floats, sums_by

_LARGEST_TABULATED_POISSON = 1000  # above this mean, a skewed normal curve is as good as a table
_BODY = 0.2  # the body of a distribution runs from this quantile to its mirror image
_FENCE = 1.5  # an outlier lies this many of the body's widths beyond it, as in a box plot
_SCARCE = 0.1  # or it is outside the body, with under this share of an average outcome's chance


@dataclass(frozen=True, eq=False)
class Atoms:
    """A distribution with finitely many outcomes, in ascending order."""

    values: Floats
    chances: Floats
    is_smooth: bool = False
    """It is a bell curve in small steps, whose tails need no events of their own."""

    def __len__(self) -> int:
        return len(self.values)

    def outliers(self) -> Bools:
        """The outcomes that are both unlikely and unlike the rest, such as an outage."""
        low, high = self.quantile(np.array([_BODY + 1e-9, 1 - _BODY - 1e-9]))
        beyond = np.maximum(low - self.values, self.values - high)
        scarce = self.chances < _SCARCE / len(self)
        return ((beyond > _FENCE * (high - low)) | (scarce & (beyond > 0))) & (not self.is_smooth)

    def only(self, kept: Bools) -> "Atoms":
        return Atoms(
            self.values[kept], self.chances[kept] / self.chances[kept].sum(), self.is_smooth
        )

    def quantile(self, levels: Floats) -> Floats:
        return self.values[np.searchsorted(np.cumsum(self.chances)[:-1], levels)]


Marginal = Atoms | Normal | Lognormal | Uniform | Triangular | Poisson


def marginal(value: uncertain.Value) -> Marginal:
    if isinstance(value, float | int) or uncertain.is_certain(value):
        return Atoms(np.array([uncertain.mean(value)], dtype=float), np.ones(1))
    if isinstance(value, Empirical):
        values, place = np.unique(np.array(value.values, dtype=float), return_inverse=True)
        chances = sums_by(place, uncertain.probabilities(value))
    elif isinstance(value, Poisson) and value.mean <= _LARGEST_TABULATED_POISSON:
        reach = 9 * math.sqrt(value.mean) + 12  # what lies beyond is less likely than rounding
        values = np.arange(max(math.floor(value.mean - reach), 0), value.mean + reach, dtype=float)
        chances = np.diff(pdtr(values, value.mean), prepend=0)
    else:
        return value
    return Atoms(values, chances, isinstance(value, Poisson) and value.mean > 1).only(chances > 0)


def deviation(value: Marginal) -> float:
    if not isinstance(value, Atoms):
        return math.sqrt(uncertain.variance(value))
    if len(value) == 1:
        return 0.0
    return math.sqrt(value.chances @ (value.values - value.chances @ value.values) ** 2)


def at_scores(value: Marginal, scores: Floats) -> Floats:
    """The quantiles that match these standard normal scores. A negative value counts as 0."""
    match value:
        case Atoms():
            return value.quantile(ndtr(scores))
        case Normal(mean=mean, sd=sd):
            return np.maximum(mean + sd * scores, 0)
        case Lognormal():
            center, sd = uncertain.log_parameters(value)
            return np.exp(center + sd * scores)
        case Uniform(low=low, high=high):
            return low + (high - low) * ndtr(scores)
        case Triangular(low=low, mode=mode, high=high):
            rising = low + np.sqrt(ndtr(scores) * (high - low) * (mode - low))
            falling = high - np.sqrt(ndtr(-scores) * (high - low) * (high - mode))
            return np.where(rising < mode, rising, falling)
        case Poisson(mean=mean):
            return np.rint(mean + math.sqrt(mean) * scores + (scores**2 - 1) / 6)
