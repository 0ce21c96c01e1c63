import math

import numpy as np
import pytest

from app.schemas.options import GeneticOptions
from worker.solvers.toolkit.control import Control, StopFlag
from worker.solvers.toolkit.genetic import evolve, point_crossover

TARGET = np.arange(20) % 3 == 0


class Mismatches:
    """A genome costs the number of genes in which it differs from `TARGET`."""

    def __init__(self):
        self.costed = []

    def random(self, rng):
        return rng.random(len(TARGET)) < 0.5

    def cross(self, first, second, rng):
        return point_crossover(first, second, 2, rng)

    def mutate(self, genome, rate, rng):
        return genome ^ (rng.random(len(genome)) < rate)

    def repair(self, genome, rng):
        return genome

    def cost(self, genome):
        self.costed.append(genome.tobytes())
        return float((genome != TARGET).sum())


def _evolve(operators, seed=0, control=None, start=None, **options):
    usual = {"population": 30, "generations": 200, "stall_generations": 40}
    usual |= {"crossover_rate": 0.8, "mutation_rate": 0.05}
    costs = []
    best = evolve(
        operators,
        GeneticOptions(**usual | options),
        control or Control(),
        lambda _, cost: costs.append(cost),
        rng=np.random.default_rng(seed),
        start=start,
    )
    return best, costs


@pytest.mark.parametrize("seed", range(3))
def test_it_reports_ever_better_genomes_and_returns_the_last(seed):
    best, costs = _evolve(Mismatches(), seed)
    assert (best == TARGET).all()
    assert costs == sorted(set(costs), reverse=True)


def test_a_seed_repeats_its_run_and_no_genome_is_costed_twice():
    first, second = Mismatches(), Mismatches()
    _evolve(first), _evolve(second)
    assert first.costed == second.costed
    assert len(set(first.costed)) == len(first.costed)


def test_it_ends_after_the_stalled_generations():
    operators = Mismatches()
    _, costs = _evolve(operators, start=TARGET, stall_generations=3, mutation_rate=0.5)
    assert costs == [0]
    assert 3 * 29 < len(operators.costed) <= 30 + 3 * 29


def test_a_cancel_still_gives_a_genome():
    control = Control(flag=StopFlag(cancel_asked=True))
    best, costs = _evolve(Mismatches(), control=control)
    assert costs == [(best != TARGET).sum()]


def test_with_no_finite_cost_there_is_no_genome():
    operators = Mismatches()
    operators.cost = lambda genome: math.inf
    assert _evolve(operators) == (None, [])


@pytest.mark.parametrize(("length", "points", "cuts"), [(1, 2, 0), (2, 2, 1), (9, 2, 2)])
def test_crossover_exchanges_the_pieces_between_its_cuts(length, points, cuts):
    zeros, ones = np.zeros(length), np.ones(length)
    first, second = point_crossover(zeros, ones, points, np.random.default_rng(0))
    assert (first + second == 1).all()
    assert np.count_nonzero(np.diff(first)) == cuts
