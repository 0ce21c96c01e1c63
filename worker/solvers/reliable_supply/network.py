"""A plan as arrays."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by

# Limits are inclusive, and sums carry rounding errors.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Network:
    """Open sites, and each flow's site, customer and share of that customer's demand."""

    is_open: Bools
    site: Ints
    customer: Ints
    share: Floats

    @classmethod
    def single(cls, is_open: Bools, site: Ints) -> "Network":
        return cls(is_open, site, np.arange(len(site)), np.ones(len(site)))

    @classmethod
    def merged(cls, is_open: Bools, site: Ints, customer: Ints, share: Floats) -> "Network":
        """One flow a lane, in the customers' order, without crumbs, each customer's adding to 1."""
        lanes, lane = np.unique(customer * len(is_open) + site, return_inverse=True)
        share = sums_by(lane, share)
        used = share > 1e-12
        customer, site = np.divmod(lanes[used], len(is_open))
        total = sums_by(customer, share[used])
        return cls(is_open, site, customer, share[used] / total[customer])

    def site_totals(self, by_customer: Floats) -> Floats:
        weights = by_customer[self.customer] * self.share
        return sums_by(self.site, weights, len(self.is_open))

    def room_needed(self, demand: Floats, spread: Floats) -> Floats:
        """At each site. `spread` is z² times the variance."""
        return self.site_totals(demand) + np.sqrt(self.site_totals(spread))

    def without_idle_sites(self, kept: Bools, fewest: int, fixed_cost: Floats) -> "Network":
        """The cheapest idle sites stay where the count needs them."""
        is_open = kept.copy()
        is_open[self.site] = True
        idle = np.flatnonzero(self.is_open & ~is_open)
        lacking = max(fewest - int(is_open.sum()), 0)
        is_open[idle[np.argsort(fixed_cost[idle], kind="stable")[:lacking]]] = True
        return Network(is_open, self.site, self.customer, self.share)
