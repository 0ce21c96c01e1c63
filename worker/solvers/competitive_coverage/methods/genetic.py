"""The paper's genetic algorithm: a gene is a site's level, and the lower level gives the fitness.

The paper names no operators. These are one-point crossover, a new level for each gene at the
mutation rate, and a repair that shrinks or closes random plants until the limits hold.
"""

import numpy as np

from app.schemas.competitive_coverage import Options
from worker.solvers.competitive_coverage.methods.incumbent import Record
from worker.solvers.toolkit.genetic import Genome, Rng, evolve, point_crossover


class _Operators:
    def __init__(self, record: Record, least: Genome) -> None:
        self._record, self._problem, self._least = record, record.problem, least
        allowed = record.problem.allowed
        self._lowest = (~allowed[:, 0]).astype(np.int64)
        self._highest = allowed[:, 1] * (allowed.shape[1] - 1)

    def random(self, rng: Rng) -> Genome:
        return rng.integers(self._lowest, self._highest + 1)

    def cross(self, first: Genome, second: Genome, rng: Rng) -> tuple[Genome, Genome]:
        return point_crossover(first, second, 1, rng)

    def mutate(self, genome: Genome, rate: float, rng: Rng) -> Genome:
        return np.where(rng.random(len(genome)) < rate, self.random(rng), genome)

    def repair(self, genome: Genome, rng: Rng) -> Genome:
        problem, least = self._problem, self._least
        over = problem.used(genome) - problem.limits
        if (over <= 0).all():
            return genome
        levels = genome.copy()
        # A site stands here once for each step down that it can take.
        for i in rng.permutation(np.repeat(np.arange(len(levels)), np.abs(levels - least))):
            level = least[i] if over[2] > 0 else levels[i] - np.sign(levels[i] - least[i])
            over += problem.usage[:, i, level] - problem.usage[:, i, levels[i]]
            levels[i] = level
            if (over <= 0).all() and problem.admits(levels):
                break
        return levels

    def cost(self, genome: Genome) -> float:
        return -self._record.offer(genome).value


def genetic(record: Record, least: Genome, start: Genome | None, options: Options) -> None:
    rng = np.random.default_rng(options.seed)
    operators = _Operators(record, least)
    evolve(operators, options, record.control, lambda *_: None, rng=rng, start=start)
