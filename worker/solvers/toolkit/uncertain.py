"""Moments and tail probabilities of uncertain values."""

import math

import numpy as np
import scipy  # it loads `special` on first use, which plain numbers never reach

from app.schemas.uncertain import (
    Distribution,
    Empirical,
    Lognormal,
    Normal,
    Poisson,
    Triangular,
    Uniform,
)
from worker.solvers.toolkit.arrays import Floats

Value = float | Distribution

# A threshold that is a quotient may land a rounding error above a value that it equals.
_ROUNDING = 1 - 1e-12


def probabilities(value: Empirical) -> Floats:
    weights = np.array(value.weights or [1.0] * len(value.values))
    return weights / weights.sum()


def mean(value: Value) -> float:
    """The stated mean: for a normal value, before negative draws are counted as 0."""
    match value:
        case Normal() | Lognormal() | Poisson():
            return value.mean
        case Uniform():
            return (value.low + value.high) / 2
        case Triangular():
            return (value.low + value.mode + value.high) / 3
        case Empirical():
            return float(probabilities(value) @ value.values)
    return value


def variance(value: Value) -> float:
    match value:
        case Normal() | Lognormal():
            return value.sd**2
        case Poisson():
            return value.mean
        case Uniform():
            return (value.high - value.low) ** 2 / 12
        case Triangular():
            rise, width = value.mode - value.low, value.high - value.low
            return (rise**2 + width**2 - rise * width) / 18
        case Empirical():
            chances = probabilities(value)
            offsets = np.array(value.values) - value.values[chances.argmax()]
            return float(chances @ (offsets - chances @ offsets) ** 2)
    return 0.0


def is_certain(value: Value) -> bool:
    return variance(value) == 0


def at_least(value: Value, thresholds: Floats) -> Floats:
    """P(value ≥ threshold), for each threshold."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(thresholds <= 0, 1.0, _tail(value, thresholds))


def _tail(value: Value, t: Floats) -> Floats:
    match mean(value) if is_certain(value) else value:
        case Normal(mean=center, sd=sd):
            return scipy.special.ndtr((center - t) / sd)
        case Lognormal() as lognormal:
            center, sd = log_parameters(lognormal)
            return scipy.special.ndtr((center - np.log(t)) / sd)
        case Uniform(low=low, high=high):
            return np.clip((high - t) / (high - low), 0, 1)
        case Triangular(low=low, mode=mode, high=high):
            rising = 1 - (t - low) ** 2 / ((high - low) * (mode - low))
            falling = (high - t) ** 2 / ((high - low) * (high - mode))
            return np.select([t <= low, t >= high, t <= mode], [1.0, 0.0, rising], falling)
        case Poisson(mean=rate):
            return scipy.special.gammainc(np.ceil(t * _ROUNDING), rate)
        case Empirical() as empirical:
            order = np.argsort(empirical.values)
            tails = np.append(np.cumsum(probabilities(empirical)[order][::-1])[::-1], 0)
            first = np.searchsorted(np.array(empirical.values)[order], t * _ROUNDING)
            return np.minimum(tails[first], 1)
        case number:
            return (t * _ROUNDING <= number).astype(float)


def log_parameters(value: Lognormal) -> tuple[float, float]:
    """The mean and standard deviation of the logarithm."""
    spread = math.log1p(min(value.sd / value.mean, 1e150) ** 2)
    return math.log(value.mean) - spread / 2, math.sqrt(spread)
