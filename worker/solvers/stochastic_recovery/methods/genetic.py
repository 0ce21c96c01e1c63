"""The paper's genetic algorithm: a bit for each site, and the scenarios' flows as its fitness."""

import numpy as np

from app.schemas.stochastic_recovery import Options
from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.genetic import Rng, evolve, point_crossover

_ELITE_SHARE = 0.1


def genetic(search: Search, options: Options, rng: Rng) -> None:
    """The first generation holds the best plan so far, so at least one member is feasible."""
    control, operators = search.meter.control, _Operators(search)
    evolve(
        operators,
        options,
        control,
        lambda *_: None,
        rng=rng,
        start=search.best,
        elite_share=_ELITE_SHARE,
    )


class _Operators:
    def __init__(self, search: Search) -> None:
        self._problem, self._search = search.problem, search
        allowed = np.flatnonzero(self._problem.allowed)
        self._tiers = np.split(allowed, [np.searchsorted(allowed, self._problem.centers)])
        self._free = np.flatnonzero(self._problem.allowed & ~self._problem.forced)

    def random(self, rng: Rng) -> Bools:
        return rng.random(len(self._problem.allowed)) < 0.5

    def cross(self, first: Bools, second: Bools, rng: Rng) -> tuple[Bools, Bools]:
        return point_crossover(first, second, 2, rng)

    def mutate(self, genome: Bools, rate: float, rng: Rng) -> Bools:
        """The rate is a genome's chance of having one bit turned."""
        if len(self._free) and rng.random() < rate:
            return genome ^ (np.arange(len(genome)) == rng.choice(self._free))
        return genome

    def repair(self, genome: Bools, rng: Rng) -> Bools:
        """Obey each status, and keep at least one site in each tier."""
        genome = genome & self._problem.allowed | self._problem.forced
        for tier in self._tiers:
            if len(tier) and not genome[tier].any():
                genome[rng.choice(tier)] = True
        return genome

    def cost(self, genome: Bools) -> float:
        return self._search.cost_of(genome)
