"""Sets of scenarios: the given ones, the averages and the draws, in units collected."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.schemas.pairs import index_of
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.sampling.law import Draws, Law

# A capacity counts up to a hair above the total supply, so that "no limit" never binds.
_HEADROOM = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Scenarios:
    values: Floats
    """A row a scenario: the supplies, then what each site can take, in units collected."""
    weights: Floats
    sources: int

    def __len__(self) -> int:
        return len(self.values)

    @property
    def supply(self) -> Floats:
        return self.values[:, : self.sources]

    @property
    def capacity(self) -> Floats:
        return self.values[:, self.sources :]

    @cached_property
    def total(self) -> Floats:
        return self.supply.sum(axis=1)

    @cached_property
    def average(self) -> Floats:
        return self.weights @ self.values

    def room(self, level: Floats | Bools, centers: int) -> list[Floats]:
        """What each tier can take in each scenario."""
        tiers = (slice(centers), slice(centers, None))[: 1 + (len(level) > centers)]
        return [self.capacity[:, tier] @ level[tier] for tier in tiers]

    def merged(self, labels: Ints) -> "Scenarios":
        """One average scenario for each label."""
        members = self.weights * (labels == np.arange(labels.max() + 1)[:, None])
        members = members[members.any(axis=1)]
        weights = members.sum(axis=1)
        if len(weights) == 1:
            return Scenarios(self.average[None], np.ones(1), self.sources)
        return Scenarios(members / weights[:, None] @ self.values, weights, self.sources)

    def only(self, chosen: Bools | Ints) -> "Scenarios":
        """Some of these scenarios, as equally likely."""
        values = self.values[chosen]
        return Scenarios(values, np.ones(len(values)) / len(values), self.sources)


def law_of(problem: Problem) -> Law:
    """A capacity far above the supply strains the network only by the share that could be used."""
    quantities = problem.instance.quantities
    means = _restated_units(problem, np.array([[uncertain.mean(q) for q in quantities]], float))[0]
    supply, capacity = np.split(means, [problem.sources])
    strain = -supply.sum() / np.maximum(capacity, supply.sum() or 1)
    strain[problem.centers :] /= problem.instance.recovery_rate
    return Law(quantities, np.append(np.ones(len(supply)), strain))


def scenarios_of(problem: Problem, draws: Draws) -> Scenarios:
    values = _restated_units(problem, draws.values.copy())
    supply, capacity = np.hsplit(values, [problem.sources])
    np.minimum(capacity, _HEADROOM * supply.sum(axis=1, keepdims=True), out=capacity)
    return Scenarios(values, draws.weights / (draws.weights.sum() or 1), problem.sources)


def at_means(problem: Problem) -> Draws:
    """Given scenarios are averaged by their probabilities."""
    draws = given(problem)
    possible = draws.weights > 0
    return Draws((draws.weights[possible] @ draws.values[possible])[None], np.ones(1))


def given(problem: Problem) -> Draws:
    """The instance's own scenarios; the means, if it has none."""
    instance = problem.instance
    scenarios = instance.scenarios or []
    means = [uncertain.mean(value) for value in instance.quantities]
    quantities = np.tile(np.array(means, dtype=float), (len(scenarios) or 1, 1))
    for field, rows, offset in (
        ("supply", instance.sources, 0),
        ("center_capacity", instance.centers, problem.sources),
        ("plant_capacity", instance.plants, problem.sources + problem.centers),
    ):
        index = index_of(rows)
        for values, scenario in zip(quantities, scenarios, strict=False):
            if stated := getattr(scenario, field):
                values[[offset + index[key] for key in stated]] = list(stated.values())
    chances = [1.0 if s.probability is None else s.probability for s in scenarios] or [1.0]
    return Draws(quantities, np.array(chances) / sum(chances))


def _restated_units(problem: Problem, quantities: Floats) -> Floats:
    with np.errstate(over="ignore"):
        quantities[:, problem.sources + problem.centers :] /= problem.instance.recovery_rate
    return quantities
