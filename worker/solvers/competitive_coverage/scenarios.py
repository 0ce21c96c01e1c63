"""The futures that a plan is judged on: one, each listed price, or random draws."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.schemas.competitive_coverage import Instance, Options
from app.schemas.uncertain import Empirical
from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Floats, sums_by

_BATCH_PAIRS = 2_000_000
_VALIDATION_PAIRS = 25_000_000


@dataclass(frozen=True)
class Scenarios:
    price: Floats
    demand: Floats
    """Scenarios × customers."""
    chance: Floats
    sampled: bool = False


def for_search(instance: Instance, options: Options) -> Scenarios:
    """Every scenario where they can be listed, else `samples` draws."""
    demands, price = [c.demand for c in instance.customers], instance.price
    if all(map(uncertain.is_certain, demands)):
        demand = np.array([uncertain.mean(value) for value in demands], dtype=float)
        if uncertain.is_certain(price):
            return Scenarios(np.array([float(uncertain.mean(price))]), demand[None], np.ones(1))
        if isinstance(price, Empirical):
            prices, place = np.unique(np.array(price.values, dtype=float), return_inverse=True)
            chance = sums_by(place, uncertain.probabilities(price))
            prices, chance = prices[chance > 0], chance[chance > 0]
            return Scenarios(prices, np.tile(demand, (len(prices), 1)), chance)
    return _drawn(instance, options.samples, np.random.default_rng([options.seed, 1]))


def validation_count(instance: Instance, options: Options) -> int:
    affordable = _VALIDATION_PAIRS // (len(instance.sites) * len(instance.customers))
    most = 1000 if instance.allocation == "whole" else 4000
    return options.validation_samples or min(max(affordable, 200), most)


def for_validation(instance: Instance, options: Options) -> Iterator[Scenarios]:
    """Fresh draws, in batches that fit in memory. They are the same for every plan."""
    count, pairs = (
        validation_count(instance, options),
        len(instance.sites) * len(instance.customers),
    )
    batch = min(max(_BATCH_PAIRS // pairs, 2), 1000)
    rng = np.random.default_rng([options.seed, 2])
    for done in range(0, count, batch):
        yield _drawn(instance, min(batch, count - done), rng)


def _drawn(instance: Instance, count: int, rng: np.random.Generator) -> Scenarios:
    price = uncertain.draw([instance.price], count, rng).ravel()
    demand = uncertain.draw([c.demand for c in instance.customers], count, rng)
    return Scenarios(price, demand, np.full(count, 1 / count), sampled=True)
