"""An upper bound on the bi-level problem, in which every site decides alone.

By max-flow/min-cut, the customers take the most that they can exactly when each plant is either

    sold out:  it ships its whole capacity, or
    slack:     every part that it has an offer for is served in full, by slack plants.

Under `whole` the same holds in a weaker form: a plant has less room left than its largest offer, or
each of its customers takes at least the plant's share from some plant.

Three kinds of constraint are priced (Lagrangian relaxation): the limits on the plan, that a part
is sold once, and the duties of a slack plant. What is left is a knapsack for each site, level and
state. The prices are one vector: limits, then parts by scenario, then duties by offer. Without the
duties it is the single-level bound. Any prices ≥ 0 give a true bound.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from worker.solvers.competitive_coverage.customers_choice.market import Market
from worker.solvers.competitive_coverage.lagrangian import subproblems
from worker.solvers.competitive_coverage.lagrangian.level_choice import best_levels
from worker.solvers.competitive_coverage.lagrangian.loads import LOAD
from worker.solvers.competitive_coverage.lagrangian.region import LIMITS, Region
from worker.solvers.competitive_coverage.lagrangian.tightening import (
    best_margins,
    least_losses,
    slots,
)
from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.toolkit.arrays import Floats, Ints, sums_by

_ORDINARY = 2
"""Prices up to so many best margins take steps of one length, and higher ones longer steps."""


@dataclass(frozen=True)
class Priced:
    bound: float
    paid: float
    """The part of the bound that is the same for every plan."""
    worth: Floats
    """Sites × levels: what each adds to the bound."""
    levels: Ints
    """The best level of each site."""


class Relaxation:
    def __init__(self, problem: Problem, market: Market) -> None:
        self.market, self._cost, self._capacity = market, problem.plant_cost, problem.capacity
        self.usage = np.concatenate([problem.usage, -problem.usage[1:]])
        """Limits × sites × levels."""
        self.everything = Region(problem.allowed, np.append(problem.limits, [0.0, 0.0]))
        (scenarios, parts), (sites, levels) = market.size.shape, problem.allowed.shape
        sales = min(self._capacity[1:].mean(), market.chance @ market.size.sum(axis=1)) or 1.0
        self.margin = float(market.margin.max(initial=0.0))
        self.noise = 1e-13 * sites * sales * self.margin
        """Bounds and profits that differ by less may be equal but for rounding."""
        # A limit is measured in typical plants and weighs one's sales, so all prices move alike.
        typical = np.median(np.abs(self.usage[:, :, 1:]), axis=(1, 2))
        unit = np.where(typical > 0, typical, self.usage.max(axis=(1, 2)))
        self._unit = np.where(unit > 0, unit, 1.0)
        self._scaled = self.usage.reshape(LIMITS, -1) / self._unit[:, None]
        self.mass = np.append(np.full(LIMITS, sales), market.size * market.chance[:, None])
        """The bound's slope in each price is its excess times this."""
        self._plain = len(self.mass)
        self._first_level = np.arange(sites) * levels
        self._spare = _largest_offers(market) if market.whole else np.zeros((scenarios, sites))
        self._charge, self._met = np.empty((scenarios, 2, parts)), np.empty(parts)
        self._loads = np.zeros((scenarios, sites, 2, levels), LOAD)
        self._none_sold_out = np.zeros((scenarios, sites), dtype=bool)
        self._pile = np.empty((2, parts + 1))

    def first_prices(self) -> Floats:
        """Each part at its best margin after a full plant's costs, where no plant gains."""
        market = self.market
        unit_cost = (self._cost[:, 1:] / self._capacity[1:]).min(axis=1)
        paid = np.repeat(np.tile(unit_cost, len(market.start)), np.diff(market.start).ravel())
        prices = best_margins(market, market.margin - paid).clip(min=0)
        if market.whole:
            prices[:, 1::2] = np.maximum(prices[:, 1::2], prices[:, ::2] / 2)
            prices[:, ::2] = 0
        return np.append(np.zeros(LIMITS), prices)

    def with_duties(self, prices: Floats) -> Floats:
        """The same prices, followed by a 0 for each duty if they have none."""
        return np.append(prices, np.zeros(self._plain + len(self.market.part) - len(prices)))

    def metric(self, region: Region, prices: Floats) -> tuple[Floats, Floats]:
        """For each price: the bound's slope over its excess, and the length of its steps.

        A duty to sell at a great loss needs a price of that size, far above all the others.
        """
        if len(prices) == self._plain:
            return self.mass, np.ones(self._plain)
        slot, mass, loss = self._duties
        owed = prices[LIMITS : self._plain] + sums_by(slot, prices[self._plain :], len(loss)) + loss
        owed[region.served] -= loss[region.served]
        stretch = np.maximum(owed / (_ORDINARY * self.margin or 1.0), 1.0)
        if self.market.whole:  # a customer's two parts have one price
            stretch = stretch.reshape(-1, 2).max(axis=1).repeat(2)
        return mass, np.concatenate([np.ones(LIMITS), stretch, stretch[slot]])

    @cached_property
    def _duties(self) -> tuple[Ints, Floats, Floats]:
        """Each one's part, the masses of all prices, and each part's least loss."""
        slot = slots(self.market)
        return slot, np.append(self.mass, self.mass[LIMITS:][slot]), least_losses(self.market)

    def at(self, region: Region, prices: Floats, excess: Floats | None = None) -> Priced:
        """The bound at these prices; `excess` is filled with how far each constraint is broken."""
        market, plain, allowed = self.market, self._plain, region.allowed
        offers = market.start, market.part, market.margin
        price, duties = prices[LIMITS:plain].reshape(market.size.shape), prices[plain:]
        subproblems.find_charges(*offers[:2], market.whole, price, duties, self._charge)
        owed = 0.0
        for slot in region.served:  # a reward for selling it, paid back in full, changes no profit
            reward, (s, part) = self._duties[2][slot] + self.margin, divmod(slot, len(price[0]))
            self._charge[s, :, part] -= reward
            owed += reward * self.mass[LIMITS + slot]
        sold_out = self._none_sold_out if region.sold_out is None else region.sold_out
        limit_prices, limits = prices[:LIMITS] * self.mass[0], region.limits / self._unit
        cost = self._cost + (limit_prices @ self._scaled).reshape(allowed.shape)
        worth = np.where(allowed, -cost, -np.inf)
        subproblems.add_sales(
            *(*offers, market.size, market.chance, self._charge, duties, allowed, sold_out),
            np.flatnonzero(allowed[:, 1:].any(axis=1)),
            *(self._capacity[1], self._spare, self._pile, self._loads, worth),
        )
        levels = best_levels(worth, region.limits)
        chosen = self._first_level + levels
        if excess is not None:
            excess[:LIMITS] = self._scaled.take(chosen, axis=1).sum(axis=1) - limits
            subproblems.find_excess(
                *(*offers, market.size, market.whole, self._capacity[1]),
                *(self._charge, self._loads, levels, self._met),
                *(excess[LIMITS:plain].reshape(price.shape), excess[plain:]),
            )
        paid = limit_prices @ limits + price.ravel() @ self.mass[LIMITS:plain] - owed
        return Priced(float(paid + worth.take(chosen).sum()), float(paid), worth, levels)

    def shifted(self, prices: Floats, amount: float) -> Floats:
        """Every part that has a price, dearer by `amount` a unit."""
        prices = prices.copy()
        parts = prices[LIMITS : self._plain]
        np.maximum(parts + amount, 0.0, out=parts, where=parts > 0)
        return prices

    def plan_bounds(self, prices: Floats) -> Floats:
        """Sites × levels: any plan's profit is at most the sum of its entries."""
        priced = self.at(self.everything, without_limits(prices))
        return priced.worth + priced.paid / len(priced.worth)


def without_limits(prices: Floats) -> Floats:
    return np.append(np.zeros(LIMITS), prices[LIMITS:])


def _largest_offers(market: Market) -> Floats:
    largest = np.zeros((len(market.chance), market.start.shape[1] - 1))
    for row, start, size in zip(largest, market.start, market.size, strict=True):
        selling = np.flatnonzero(np.diff(start))
        if len(selling):
            sizes = size[market.part[start[0] : start[-1]]]
            row[selling] = np.maximum.reduceat(sizes, start[selling] - start[0])
    return largest
