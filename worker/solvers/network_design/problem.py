"""The instance as arrays. Every quantity is a weight, and every price is that of a unit of weight.

An option is one way to have a site open: one of its sizes, or the site as it is.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.schemas.network_design import Instance
from worker.solvers.network_design.routing.network import Network, network_of
from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by

CLOSED = NOBODY = -1
ANYBODY = -2


class Options(NamedTuple):
    first: Ints
    """Where each site's options begin, and then their number."""
    site: Ints
    fixed_cost: Floats
    capacity: Floats
    min_load: Floats
    handling_cost: Floats


class Counts(NamedTuple):
    """Limits on the number of open sites: for each group, and last for all together."""

    group: Ints
    fewest: Ints
    most: Ints


class Demands(NamedTuple):
    customer: Ints
    product: Ints
    mean: Floats
    penalty: Floats
    """Infinite where the demand must be met."""


class Lanes(NamedTuple):
    origin: Ints
    end: Ints
    """A site for a transfer, and a demand for a delivery."""
    product: Ints
    price: Floats
    distance: Floats

    def only(self, which: Bools) -> "Lanes":
        kept = np.flatnonzero(which)
        return Lanes._make(column[kept] for column in self)


class Choices(NamedTuple):
    """What is left to decide."""

    allowed: Bools
    """By option."""
    forced: Bools
    """By site: it must be open."""


@dataclass(frozen=True, eq=False)
class Design:
    """A plan as arrays."""

    option: Ints
    """By site, or `CLOSED`."""
    assigned: Ints | None = None
    """Under `single`, each customer's site, or `NOBODY`."""

    @property
    def is_open(self) -> Bools:
        return self.option != CLOSED


@dataclass(frozen=True, eq=False)
class Problem:
    instance: Instance
    options: Options
    size_names: list[str | None]
    choices: Choices
    counts: Counts
    group_names: list[str]
    source: Bools
    tier: Ints
    """Every transfer leads to a site of a higher tier."""
    weight: Floats
    product_capacity: Floats
    """Sites × products."""
    product_cost: Floats
    demands: Demands
    transfers: Lanes
    deliveries: Lanes
    service_distance: Floats
    """Ascending."""
    service_share: Floats
    single: bool

    @property
    def sites(self) -> int:
        return len(self.source)

    @property
    def customers(self) -> int:
        return len(self.instance.customers)

    @cached_property
    def network(self) -> Network:
        return network_of(self)

    @cached_property
    def delivers(self) -> Bools:
        return np.bincount(self.deliveries.origin, minlength=self.sites) > 0

    def by_site(self, by_option: Floats | Bools) -> Floats:
        return sums_by(self.options.site, by_option, self.sites)

    def fixed_cost(self, option: Ints) -> float:
        return float(self.options.fixed_cost[option[option != CLOSED]].sum())

    def choices_of(self, option: Ints) -> Choices:
        """Nothing left to decide."""
        allowed = option[self.options.site] == np.arange(len(self.options.site))
        return Choices(allowed, option != CLOSED)

    def permits(self, option: Ints) -> bool:
        """Whether the sites keep the statuses and the limits on their number."""
        is_open, (group, fewest, most) = option != CLOSED, self.counts
        counts = np.append(np.bincount(group[is_open], minlength=len(most) - 1), is_open.sum())
        return bool(
            self.choices.allowed[option[is_open]].all()
            and is_open[self.choices.forced].all()
            and ((fewest <= counts) & (counts <= most)).all()
        )

    def pinned(self, assigned: Ints | None) -> "Problem":
        """With each customer served only by its site here, unless that is `ANYBODY`."""
        if assigned is None:
            return self
        site = assigned[self.demands.customer][self.deliveries.end]
        kept = (site == self.deliveries.origin) | (site == ANYBODY)
        return replace(self, deliveries=self.deliveries.only(kept))

    def without_counts(self) -> "Problem":
        group, fewest, most = self.counts
        return replace(self, counts=Counts(group, 0 * fewest, np.full_like(most, self.sites)))

    def without_service(self) -> "Problem":
        return replace(self, service_distance=np.zeros(0), service_share=np.zeros(0))

    def without_min_loads(self) -> "Problem":
        return replace(self, options=self.options._replace(min_load=0 * self.options.min_load))

    def without_capacities(self) -> "Problem":
        return replace(
            self,
            options=self.options._replace(capacity=self.options.capacity + np.inf),
            product_capacity=self.product_capacity + np.inf,
        )
