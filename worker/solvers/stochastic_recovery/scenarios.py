"""Sets of scenarios: the given ones, the averages, and seeded draws."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from app.schemas.pairs import index_of
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

# A capacity counts up to a hair above the total supply, so that "no limit" never binds.
_HEADROOM = 1 + 1e-9
_LANES_A_BATCH = 8_000_000


class Stream(IntEnum):
    """Each use of chance has random numbers of its own, so no draw serves two purposes."""

    SAMPLE = 0
    COMPARISON = 1
    VALIDATION = 2
    SEARCH = 3
    REINFORCEMENT = 4

    def rng(self, seed: int, number: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(self), number)))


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
        return equally_likely(self.values[chosen], self.sources)


def equally_likely(values: Floats, sources: int) -> Scenarios:
    return Scenarios(values, np.ones(len(values)) / len(values), sources)


def given(problem: Problem) -> Scenarios:
    """The instance's own scenarios; the means, if it has none."""
    quantities, weights = _stated(problem)
    return Scenarios(_restated(problem, quantities), weights, problem.sources)


def mean_quantities(problem: Problem) -> Floats:
    """In the user's units. Given scenarios are averaged by their probabilities."""
    quantities, weights = _stated(problem)
    return weights[weights > 0] @ quantities[weights > 0]


def at_means(problem: Problem) -> Scenarios:
    return equally_likely(_restated(problem, mean_quantities(problem)[None]), problem.sources)


def drawn(problem: Problem, count: int, rng: np.random.Generator) -> Scenarios:
    quantities = uncertain.draw(problem.instance.quantities, count, rng)
    return equally_likely(_restated(problem, quantities), problem.sources)


def batches(problem: Problem, count: int, seed: int, stream: Stream) -> Iterator[Scenarios]:
    """The same draws each time. The first batch is small enough to run even after a stop."""
    largest = min(max(_LANES_A_BATCH // problem.instance.pair_count(), 2), 4000)
    size, number = max(largest // 32, 2), 0
    while count > 0:
        yield drawn(problem, min(size, count), stream.rng(seed, number))
        count, size, number = count - size, min(4 * size, largest), number + 1


def _stated(problem: Problem) -> tuple[Floats, Floats]:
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
    return quantities, np.array(chances) / sum(chances)


def _restated(problem: Problem, quantities: Floats) -> Floats:
    supply, capacity = np.hsplit(quantities, [problem.sources])
    with np.errstate(over="ignore"):
        capacity[:, problem.centers :] /= problem.instance.recovery_rate
    np.minimum(capacity, _HEADROOM * supply.sum(axis=1, keepdims=True), out=capacity)
    return quantities
