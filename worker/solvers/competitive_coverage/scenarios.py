"""The futures that a plan is judged on: one, each listed price, or random draws.

The draws are plain, because a stop may end their tally at any one of them. One sample is searched,
since no bound on a sample's profit is wanted: that is why the toolkit's rounds are not used.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from app.schemas.competitive_coverage import Instance, Options
from app.schemas.uncertain import Empirical
from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.sampling.batches import Stream
from worker.solvers.toolkit.sampling.law import Draws, Law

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
    law, price = _law(instance), instance.price
    listed = isinstance(price, Empirical) or uncertain.is_certain(price)
    if listed and all(uncertain.is_certain(c.demand) for c in instance.customers):
        return _scenarios(law.enumerated())
    return _scenarios(law.plain(options.samples, Stream.SAMPLE.rng(options.seed)))


def validation_count(instance: Instance, options: Options) -> int:
    affordable = _VALIDATION_PAIRS // (len(instance.sites) * len(instance.customers))
    most = 1000 if instance.allocation == "whole" else 4000
    return options.validation_samples or min(max(affordable, 200), most)


def for_validation(instance: Instance, options: Options) -> Iterator[Scenarios]:
    """Fresh draws, in batches that fit in memory. They are the same for every plan."""
    count, law = validation_count(instance, options), _law(instance)
    batch = min(max(_BATCH_PAIRS // (len(instance.sites) * len(instance.customers)), 2), 1000)
    rng = Stream.VALIDATION.rng(options.seed)
    for done in range(0, count, batch):
        yield _scenarios(law.plain(min(batch, count - done), rng))


def _law(instance: Instance) -> Law:
    return Law([instance.price, *(customer.demand for customer in instance.customers)])


def _scenarios(draws: Draws) -> Scenarios:
    price, demand = draws.values[:, 0].copy(), draws.values[:, 1:].copy()
    return Scenarios(price, demand, draws.weights, sampled=draws.groups is not None)
