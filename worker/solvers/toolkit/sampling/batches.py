"""Many draws, in seeded batches that fit in memory and can be made on any thread."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from worker.solvers.toolkit.sampling.law import FEWEST_STRATIFIED, Draws, Law

_GROUPS = 16  # fewer and larger groups are stratified more finely, but tell their error less well
_FEWEST_GROUPS = 8
_GROUPS_A_BATCH = 4
_MOST_VALUES_A_BATCH, _MOST_DRAWS_A_BATCH = 500_000, 16_000


class Stream(IntEnum):
    """Each use of chance has random numbers of its own, so no draw serves two purposes."""

    SAMPLE = 0
    COMPARISON = 1
    VALIDATION = 2
    SEARCH = 3
    IMPROVEMENT = 4

    def rng(self, seed: int, number: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(self), number)))


@dataclass(frozen=True)
class Batches:
    """`count` draws; or every scenario, where the law has no more than that."""

    law: Law
    count: int
    seed: int
    stream: Stream
    largest: float = math.inf
    """The most draws that the caller wants in one batch."""

    @property
    def is_exact(self) -> bool:
        return self.law.size <= self.count

    def pieces(self) -> list[list[range]]:
        """For each batch, the numbers of the draws in each of its groups."""
        count = int(min(self.count, self.law.size))
        most = min(self.largest, _MOST_VALUES_A_BATCH // len(self.law.means), _MOST_DRAWS_A_BATCH)
        groups = min(max(count // FEWEST_STRATIFIED, _FEWEST_GROUPS), _GROUPS)
        groups = min(max(groups, math.ceil(count / max(most, 1))), count)
        stretches = [range(count * g // groups, count * (g + 1) // groups) for g in range(groups)]
        step = int(min(max(most * groups // count, 1), _GROUPS_A_BATCH))
        return [stretches[first : first + step] for first in range(0, groups, step)]

    def draw(self, piece: list[range]) -> Draws:
        """Weights and groups are such that batches can be joined."""
        begin, end = piece[0].start, piece[-1].stop
        if self.is_exact:
            return self.law.enumerated(begin, end)
        draws = self.law.stratified(list(map(len, piece)), self.stream.rng(self.seed, begin))
        assert draws.groups is not None
        return Draws(draws.values, draws.weights * len(draws), begin + draws.groups)

    def __iter__(self) -> Iterator[Draws]:
        return map(self.draw, self.pieces())
