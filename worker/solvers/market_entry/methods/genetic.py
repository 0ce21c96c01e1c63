"""`genetic`: the paper's operators, on one bit for each candidate that is left to choose."""

import numpy as np

from app.schemas.market_entry import Options
from worker.solvers.market_entry.methods.search import Search
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.genetic import Genome, Rng, evolve, point_crossover

_CROSSING_TRIES = 10


def genetic(search: Search, options: Options, start: Bools | None) -> Answer:
    operators = _Operators(search)
    evolve(
        operators,
        options,
        search.control,
        lambda genome, cost: None,  # the search saves its own best
        rng=np.random.default_rng(options.seed),
        start=None if start is None else start[operators.sites],
    )
    return search.answer()


class _Operators:
    """Every genome opens the right numbers of plants and hubs."""

    def __init__(self, search: Search) -> None:
        self._search = search
        (plants, plant_count), (hubs, hub_count) = search.problem.choices
        self.sites = np.concatenate([plants, hubs])
        self._is_hub = np.arange(len(self.sites)) >= len(plants)
        self._groups = (slice(len(plants)), plant_count), (slice(len(plants), None), hub_count)

    def random(self, rng: Rng) -> Genome:
        orders = ((rng.permutation(len(self.sites[group])), count) for group, count in self._groups)
        return np.concatenate([order < count for order, count in orders])

    def cross(self, first: Genome, second: Genome, rng: Rng) -> tuple[Genome, Genome]:
        """Cut again until the children have the right counts; failing that, keep the parents."""
        for _ in range(_CROSSING_TRIES):
            children = point_crossover(first, second, 1, rng)
            # The two share their parents' bits, so if one has the right counts, both have.
            if all(np.count_nonzero(children[0][group]) == count for group, count in self._groups):
                return children
        return first, second

    def mutate(self, genome: Genome, rate: float, rng: Rng) -> Genome:
        """Flip two bits that keep the counts: an open and a closed candidate of one kind."""
        if rng.random() >= rate:
            return genome
        pairs = np.argwhere(np.outer(genome, ~genome) & np.equal.outer(self._is_hub, self._is_hub))
        mutant = genome.copy()
        if len(pairs):
            mutant[rng.choice(pairs)] = False, True
        return mutant

    def repair(self, genome: Genome, rng: Rng) -> Genome:
        return genome

    def cost(self, genome: Genome) -> float:
        search = self._search
        if search.is_over():
            return np.inf
        return -search.profit(search.problem.opened(self.sites[genome]))
