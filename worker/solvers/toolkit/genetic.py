"""The genetic algorithm that the models share; each brings its paper's operators."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from app.schemas.options import GeneticOptions
from worker.solvers.toolkit.control import Control

Genome = NDArray[Any]
Rng = np.random.Generator

_CACHE_BYTES = 64_000_000


class Operators(Protocol):
    """No operator may change the genomes that it is given."""

    def random(self, rng: Rng) -> Genome: ...

    def cross(self, first: Genome, second: Genome, rng: Rng) -> tuple[Genome, Genome]: ...

    def mutate(self, genome: Genome, rate: float, rng: Rng) -> Genome:
        """Called for every child: the paper says whether `rate` is a gene's or a genome's."""

    def repair(self, genome: Genome, rng: Rng) -> Genome:
        """Make any genome a valid one, and improve it if the paper does."""

    def cost(self, genome: Genome) -> float:
        """Lower is fitter; infinite for a plan that does not work."""


def evolve(
    operators: Operators,
    options: GeneticOptions,
    control: Control,
    on_better: Callable[[Genome, float], None],
    *,
    rng: Rng,
    start: Genome | None = None,
    elite_share: float = 0.0,
) -> Genome | None:
    """The fittest genome found, or None if none had a finite cost.

    Parents are drawn by roulette on a linear ranking with pressure 2. The best `elite_share` of a
    generation, and at least its best one, go on unchanged.
    """
    size = options.population
    elites = min(max(round(elite_share * size), 1), size - 1)
    chances = np.linspace(2, 0, size) / size
    record = _Record(operators.cost, on_better)
    population: list[Genome] = []
    costs: list[float] = []
    parents: list[Genome] = []
    stalled = 0
    for generation in range(options.generations + 1):
        before = record.best_cost
        while len(population) < size:
            if parents:
                first, second = (parents[i] for i in rng.choice(size, 2, p=chances))
                if rng.random() < options.crossover_rate:
                    first, second = operators.cross(first, second, rng)
                born = [operators.mutate(g, options.mutation_rate, rng) for g in (first, second)]
            else:
                born = [start if start is not None and not population else operators.random(rng)]
            for genome in born[: size - len(population)]:
                population.append(operators.repair(genome, rng))
                costs.append(record.cost(population[-1]))
                if control.should_stop():
                    return record.best
        control.progress("evolving", generation / options.generations)
        stalled = 0 if record.best_cost < before else stalled + 1
        if stalled == options.stall_generations:
            break
        ranking = np.argsort(costs, kind="stable")
        parents = [population[i] for i in ranking]
        population, costs = parents[:elites], [costs[i] for i in ranking[:elites]]
    return record.best


class _Record:
    """Remembers the costs that were computed, and the best genome."""

    def __init__(
        self, cost: Callable[[Genome], float], on_better: Callable[[Genome, float], None]
    ) -> None:
        self._compute, self._on_better = cost, on_better
        self._known: dict[bytes, float] = {}
        self.best: Genome | None = None
        self.best_cost = math.inf

    def cost(self, genome: Genome) -> float:
        key = genome.tobytes()
        if key not in self._known:
            if len(self._known) * (len(key) + 100) > _CACHE_BYTES:
                self._known.clear()
            self._known[key] = cost = self._compute(genome)
            if cost < self.best_cost:
                self.best, self.best_cost = genome, cost
                self._on_better(genome, cost)
        return self._known[key]


def point_crossover(first: Genome, second: Genome, points: int, rng: Rng) -> tuple[Genome, Genome]:
    """Cut both parents at the same places, and exchange every other piece."""
    places = len(first) - 1
    cuts: Any = rng.choice(places, min(points, places), replace=False) + 1 if places > 0 else []
    exchanged = np.searchsorted(np.sort(cuts), np.arange(len(first)), side="right") % 2 == 1
    return np.where(exchanged, second, first), np.where(exchanged, first, second)
