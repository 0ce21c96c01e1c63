"""What one plan costs in many weighted scenarios, and the figures that are reported of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.schemas.sampling import Quantiles, Validation
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.sampling.intervals import Estimate, Interval
from worker.solvers.toolkit.sampling.law import Draws

PROBABILITY_ROUNDING = 1e-9

_LEVELS = {name: int(name[1:]) / 100 for name in Quantiles.model_fields}


@dataclass(frozen=True, eq=False)
class Costs:
    fixed: float
    operating: Floats
    """For each scenario, with the penalty on what is left unserved."""
    shortfall: Floats
    """For each scenario, what the network is unable to serve: exactly 0 if it can serve all."""
    parts: Floats | None = None
    """Scenarios × any further figures whose means the model wants."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    costs: Costs
    weights: Floats
    groups: Ints | None = None
    must_serve: bool = False
    """There is no penalty, so a scenario that cannot be served has no cost to count."""

    @classmethod
    def of(cls, costs: Costs, draws: Draws, *, must_serve: bool = False) -> "Outcomes":
        return cls(costs, draws.weights, draws.groups, must_serve)

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def is_exact(self) -> bool:
        return self.groups is None

    @property
    def served(self) -> Bools:
        return self.costs.shortfall == 0

    @property
    def service_probability(self) -> float:
        return float(self.weights[self.served].sum() / self.weights.sum())

    def reaches(self, target: float) -> bool:
        return self.service_probability >= target - PROBABILITY_ROUNDING

    @property
    def costed(self) -> Bools:
        """The scenarios that count in the cost."""
        return (self.served | (not self.must_serve)) & (self.weights > 0)

    def estimate(self, values: Floats, counted: Bools | None = None) -> Estimate:
        """Over the scenarios that count; if none does, over all."""
        counted = self.costed if counted is None else counted
        counted = counted if counted.any() else self.weights > 0
        groups = None if self.groups is None else self.groups[counted]
        return Estimate(values[counted], self.weights[counted], groups)

    def mean_of(self, values: Floats) -> float:
        return self.estimate(values).mean

    @cached_property
    def mean_operating(self) -> float:
        return self.mean_of(self.costs.operating)

    @property
    def mean_parts(self) -> Floats:
        assert self.costs.parts is not None
        return np.array([self.mean_of(part) for part in self.costs.parts.T])

    @property
    def objective(self) -> float:
        return self.costs.fixed + self.mean_operating

    def validation(self, *, given: bool = True) -> Validation:
        """The user's own scenarios, the `given` ones, make each interval a single point."""

        def shown(interval: Interval | None, point: float | None) -> list[float] | None:
            if interval is None or point is None:
                return None
            return [point] * 2 if given and self.is_exact else [max(interval[0], 0.0), interval[1]]

        service = self.estimate(self.served.astype(float), self.weights > 0)
        figures = dict.fromkeys(Validation.model_fields) | {
            "samples": len(self),
            "exact": self.is_exact,
            "service_probability": self.service_probability,
            "service_probability_ci": shown(service.share_interval, self.service_probability),
        }
        if self.costed.any():
            cost = self.estimate(self.costs.fixed + self.costs.operating)
            spread = self.estimate(self.costs.operating)  # a large fixed cost would cost digits
            quantiles = cost.quantiles(list(_LEVELS.values()))
            figures |= {
                "mean_cost": self.objective,
                "mean_cost_ci": shown(cost.interval, self.objective),
                "sd_cost": spread.sd,
                "sd_cost_ci": shown(spread.sd_interval, spread.sd),
                "cost_quantiles": dict(zip(_LEVELS, quantiles, strict=True)),
            }
        return Validation.model_validate(figures)


def joined(parts: Sequence[Outcomes]) -> Outcomes:
    """One plan's outcomes in several batches."""
    first, costs = parts[0], [part.costs for part in parts]
    further = [cost.parts for cost in costs if cost.parts is not None]
    groups = [part.groups for part in parts if part.groups is not None]
    return Outcomes(
        Costs(
            first.costs.fixed,
            np.concatenate([cost.operating for cost in costs]),
            np.concatenate([cost.shortfall for cost in costs]),
            np.concatenate(further) if further else None,
        ),
        np.concatenate([part.weights for part in parts]),
        np.concatenate(groups) if groups else None,
        first.must_serve,
    )
