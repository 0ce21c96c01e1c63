"""A plan's outcomes in many scenarios, and the statistics that may be drawn from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from app.schemas.stochastic_recovery.solution import Quantiles, Validation
from worker.solvers.toolkit.arrays import Bools, Floats

_TAIL = 0.025
_LEVELS = {name: int(name[1:]) / 100 for name in Quantiles.model_fields}


@dataclass(frozen=True, eq=False)
class Outcomes:
    is_open: Bools
    fixed_cost: float
    operating: Floats
    """With no penalty, a scenario that cannot be served has the cost of collecting what can be."""
    shortfall: Floats
    must_collect: bool
    weights: Floats | None
    """None for random draws."""

    def __len__(self) -> int:
        return len(self.operating)

    @property
    def served(self) -> Bools:
        return self.shortfall == 0

    @property
    def service_probability(self) -> float:
        return float(self._weights[self.served].sum() / self._weights.sum())

    @property
    def costed(self) -> Bools:
        """The scenarios that count in the cost."""
        return (self.served | (not self.must_collect)) & (self._weights > 0)

    @property
    def mean_operating(self) -> float:
        """Over the scenarios that count; if none does, over all."""
        counted = self.costed if self.costed.any() else np.ones(len(self), bool)
        return float(np.average(self.operating[counted], weights=self._weights[counted]))

    @property
    def objective(self) -> float:
        return self.fixed_cost + self.mean_operating

    @property
    def _weights(self) -> Floats:
        return np.ones(len(self)) if self.weights is None else self.weights

    def validation(self) -> Validation:
        chance, drawn = self.service_probability, self.weights is None
        mean = sd = mean_ci = sd_ci = quantiles = None
        if self.costed.any():
            costs, weights = self.operating[self.costed], self._weights[self.costed]
            mean, deviations = self.objective, costs - self.mean_operating
            scale = float(np.abs(deviations).max()) or 1.0  # fourth powers must not overflow
            sd = scale * math.sqrt(np.average((deviations / scale) ** 2, weights=weights))
            mean_ci, sd_ci = [mean, mean], [sd, sd]
            if drawn:
                sd = sd * math.sqrt(len(costs) / (len(costs) - 1)) if len(costs) > 1 else None
                mean_ci = None if sd is None else _mean_interval(mean, sd, len(costs))
                sd_ci = None if sd is None else _sd_interval(sd, deviations / scale)
            levels = list(_LEVELS.values())
            found = np.quantile(costs, levels, method="inverted_cdf", weights=weights)
            quantiles = Quantiles(**dict(zip(_LEVELS, self.fixed_cost + found, strict=True)))
        served = int(self.served.sum())
        return Validation(
            samples=len(self),
            service_probability=chance,
            service_probability_ci=_share_interval(served, len(self)) if drawn else [chance] * 2,
            mean_cost=mean,
            mean_cost_ci=mean_ci,
            sd_cost=sd,
            sd_cost_ci=sd_ci,
            cost_quantiles=quantiles,
        )


def joined(parts: Sequence[Outcomes], count: int | None = None) -> Outcomes:
    """One plan's outcomes in several batches of draws; with a count, only the first so many."""
    return replace(
        parts[0],
        operating=np.concatenate([part.operating for part in parts])[:count],
        shortfall=np.concatenate([part.shortfall for part in parts])[:count],
        weights=None,
    )


def lower_confidence_limit(values: Sequence[float]) -> float | None:
    """One-sided, at 95%, for the mean of independent values."""
    if len(values) < 2:
        return None
    error = np.std(values, ddof=1) / math.sqrt(len(values))
    return float(np.mean(values) - stdtrit(len(values) - 1, 0.95) * error)


def _share_interval(hits: int, count: int) -> list[float]:
    """Clopper and Pearson's exact interval, which stays honest when nothing has failed."""
    low = betaincinv(hits, count - hits + 1, _TAIL) if hits else 0.0
    high = betaincinv(hits + 1, count - hits, 1 - _TAIL) if hits < count else 1.0
    return [float(low), float(high)]


def _mean_interval(mean: float, sd: float, count: int) -> list[float]:
    margin = float(stdtrit(count - 1, 1 - _TAIL)) * sd / math.sqrt(count)
    return [max(mean - margin, 0.0), mean + margin]


def _sd_interval(sd: float, deviations: Floats) -> list[float] | None:
    """Bonett's interval. It allows for heavy tails, which penalties make; chi-square does not."""
    count, z = len(deviations), float(ndtri(1 - _TAIL))
    if count < 5:
        return None
    kurtosis = count * (deviations**4).sum() / ((deviations**2).sum() ** 2 or 1)
    small_sample = count / (count - z)
    error = small_sample * math.sqrt(max(kurtosis - (count - 3) / count, 0) / (count - 1))
    low, high = (sd * math.sqrt(small_sample * math.exp(side * error)) for side in (-z, z))
    return [min(low, sd), high]
