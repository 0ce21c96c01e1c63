"""The joint distribution of independent values, and weighted scenarios that stand for it.

Plain draws miss what is rare, however dear it is. A stratified sample sees two kinds of it:

- An outlier of a discrete value, such as an outage, is an event for `rare_events`.
- The rest is drawn through normal scores. Their sum in the direction that strains the network is
  stratified, with narrow strata in its upper tail, after Glasserman, Heidelberger and Shahabuddin.
  The other directions come from a Latin hypercube, if they are few.

The weights undo both, so a weighted mean estimates the true one.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.sampling.marginals import (
    Atoms,
    Marginal,
    at_scores,
    deviation,
    marginal,
)
from worker.solvers.toolkit.sampling.rare_events import RareEvents

FEWEST_STRATIFIED = 8
"""A smaller sample has no room for strata, and is drawn plainly."""

_MOST_EXPECTED_EVENTS = 1.5  # the rarest outliers are events up to this; more would crowd them out
_LEAST_STAKE = 0.05  # a small event may still be dear, where one site is all that a source has
_MOST_IN_A_HYPERCUBE = 64  # more values average out by themselves, and plain scores are quicker
_EDGE = 1e-16  # keeps a normal score finite


@dataclass(frozen=True, eq=False)
class Draws:
    values: Floats
    """A row a scenario, a column for each of the law's values."""
    weights: Floats
    groups: Ints | None = None
    """Draws of different groups are independent. None if these are not random, but all there is."""

    def __len__(self) -> int:
        return len(self.values)


class Law:
    """`strain` gives, for each value, the goods that one more unit of it puts at risk.

    It is positive for a demand and negative for a capacity. It only steers where draws are spent,
    so a rough figure will do. Without it, no tail is stratified.
    """

    def __init__(self, values: Sequence[uncertain.Value], strain: Floats | None = None) -> None:
        self.means = np.array([uncertain.mean(value) for value in values], dtype=float)
        self._marginals, self._strain = [marginal(value) for value in values], strain
        self._varying = np.array([deviation(value) > 0 for value in self._marginals])
        self._matters = self._varying

    def focused(self, matters: Bools | None) -> "Law":
        """For costs that depend on these values alone. The rest keep their means."""
        if matters is None or (matters & self._varying == self._matters).all():
            return self
        law = copy.copy(self)
        law._matters = matters & self._varying
        for cached in ("size", "_strata"):
            vars(law).pop(cached, None)
        return law

    @cached_property
    def size(self) -> float:
        """How many scenarios there are; infinite with a continuous value."""
        columns = (self._marginals[column] for column in np.flatnonzero(self._matters))
        return math.prod(float(len(c)) if isinstance(c, Atoms) else math.inf for c in columns)

    @property
    def is_stratified(self) -> bool:
        return bool(len(self._strata.columns) or self._strata.direction.any())

    def at_means(self) -> Draws:
        return Draws(self.means[None].copy(), np.ones(1))

    def enumerated(self, begin: int = 0, end: int | None = None) -> Draws:
        """Every scenario of a finite law with its probability, or a stretch of that list."""
        index = np.arange(begin, int(self.size) if end is None else end)
        values, weights = np.tile(self.means, (len(index), 1)), np.ones(len(index))
        for column in np.flatnonzero(self._matters):
            atoms = self._marginals[column]
            assert isinstance(atoms, Atoms)
            index, digit = np.divmod(index, len(atoms))
            values[:, column] = atoms.values[digit]
            weights *= atoms.chances[digit]
        return Draws(values, weights)

    def plain(self, count: int, rng: np.random.Generator) -> Draws:
        """Independent draws of equal weight."""
        scores = rng.standard_normal((int(self._varying.sum()), count))
        values = self._values(self._marginals, scores)
        return Draws(values, np.full(count, 1 / count), np.arange(count))

    def sample(self, count: int, rng: np.random.Generator) -> Draws:
        """One stratified sample with weights that sum to 1; or every scenario, if they fit."""
        if self.size <= count:
            return self.enumerated()
        draws = self.stratified([count], rng)
        return Draws(draws.values, draws.weights / draws.weights.sum(), draws.groups)

    def stratified(self, counts: Sequence[int], rng: np.random.Generator) -> Draws:
        """Independent stratified samples, a group each. The weights' expected sum is 1."""
        if min(counts) < FEWEST_STRATIFIED or not self.is_stratified:
            return self.plain(sum(counts), rng)
        strata = self._strata
        if strata.rest_varying > _MOST_IN_A_HYPERCUBE:
            scores = rng.standard_normal((len(strata.direction), sum(counts)))
        else:
            scores = np.hstack([_latin_hypercube(len(strata.direction), n, rng) for n in counts])
        within = rng.random(sum(counts))
        sets = [strata.events.draw(n, rng, repeats_help=strata.rest_varying > 0) for n in counts]
        weights, hits, rank = (
            np.concatenate([getattr(part, name) for part in sets])
            for name in ("weights", "hits", "rank")
        )
        width = 1 / hits
        if strata.direction.any():
            begin = _tail_chance(rank / hits)
            width = _tail_chance((rank + 1) / hits) - begin
            wanted = -_normal_scores(begin + width * within)
            scores += np.outer(strata.direction, wanted - strata.direction @ scores)
        values = self._values(strata.rest, scores)
        # Of two events of one value the earlier counts, so it is written last.
        for events in np.vstack([part.members for part in sets]).T[::-1]:
            rows = np.flatnonzero(events >= 0)
            values[rows, strata.columns[events[rows]]] = strata.outliers[events[rows]]
        groups = np.repeat(np.arange(len(counts)), counts)
        return Draws(values, weights * width / len(counts), groups)

    def _values(self, marginals: Sequence[Marginal], scores: Floats) -> Floats:
        values = np.repeat(self.means[:, None], scores.shape[1], axis=1)
        for column, own in zip(np.flatnonzero(self._varying).tolist(), scores, strict=True):
            if self._matters[column]:
                values[column] = at_scores(marginals[column], own)
        return values.T.copy()

    @cached_property
    def _strata(self) -> "_Strata":
        return _Strata(self._marginals, self._strain, self._matters, self._varying)


class _Strata:
    """A law split into rare events, each one outlier of one value, and the rest of each value."""

    def __init__(
        self, marginals: list[Marginal], strain: Floats | None, matters: Bools, varying: Bools
    ) -> None:
        finite = {j: m for j, m in enumerate(marginals) if matters[j] and isinstance(m, Atoms)}
        self.rest = list(marginals)
        found: list[tuple[int, float, float, float]] = []
        for column, chosen in _rarest_outliers(finite).items():
            atoms = finite[column]
            self.rest[column] = usual = atoms.only(~chosen)
            # An event's chance is that of its outlier, given that no earlier one has happened.
            values, chances = atoms.values[chosen], atoms.chances[chosen]
            chances = chances / (1 - np.cumsum(chances) + chances)
            jumps = np.abs(values - usual.chances @ usual.values)
            stakes = np.ones(len(values)) if strain is None else jumps * abs(strain[column])
            found += zip([column] * len(values), values, chances, stakes, strict=True)
        columns, self.outliers, chances, stakes = np.array(found).reshape(-1, 4).T
        self.columns = columns.astype(np.int64)
        stakes = np.maximum(stakes / (stakes.max(initial=0) or 1), _LEAST_STAKE)
        self.events = RareEvents(chances, stakes)
        spread = np.array([deviation(value) for value in self.rest]) * matters
        self.rest_varying = int(np.count_nonzero(spread))
        direction = (spread * (0 if strain is None else strain))[varying]
        self.direction = direction / (np.linalg.norm(direction) or 1)


def _rarest_outliers(finite: dict[int, Atoms]) -> dict[int, Bools]:
    """For each value that has any, the outliers that become events."""
    masks = {column: atoms.outliers() for column, atoms in finite.items()}
    chances = np.concatenate([[], *(finite[j].chances[mask] for j, mask in masks.items())])
    order = np.argsort(chances, kind="stable")
    taken = np.empty(len(order), dtype=bool)
    taken[order] = np.cumsum(chances[order]) <= _MOST_EXPECTED_EVENTS
    for mask in masks.values():
        count = int(mask.sum())
        mask[np.flatnonzero(mask)], taken = taken[:count], taken[count:]
    return {column: mask for column, mask in masks.items() if mask.any()}


def _tail_chance(share: Floats) -> Floats:
    """The upper tail that gets this share of the draws: half go to the worst 20%, 13% to 0.1%."""
    return np.where(share < 0.5, 3.2 * share**4, 1.6 * share - 0.6)


def _latin_hypercube(dimensions: int, count: int, rng: np.random.Generator) -> Floats:
    cells = rng.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1)
    return _normal_scores((cells + rng.random(cells.shape)) / count)


def _normal_scores(levels: Floats) -> Floats:
    return ndtri(np.clip(levels, _EDGE**2, 1 - _EDGE))
