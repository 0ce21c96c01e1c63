"""A location problem with one objective, in units of its own."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.search.lanes import CLOSED, OPEN, Lanes, States, sorted_lanes
from worker.solvers.toolkit.arrays import Bools, Floats

# Half of the evaluator's allowance, so that it accepts whatever is accepted here.
ROOM = 1 + ROUNDING / 2


@dataclass(frozen=True)
class Limit:
    """The lanes in use and the open sites add up to at most 1."""

    lane: Floats
    site: Floats
    rounding: float
    """By how much the sum may pass 1."""

    def used(self, network: Network) -> float:
        lanes = self.lane[network.customer, network.site] @ network.share
        return float(lanes + self.site[network.is_open].sum())


@dataclass(frozen=True)
class Location:
    cost: Floats
    """Customers × sites: serving the whole customer. Infinite where there is no lane."""
    fixed: Floats
    demand: Floats
    spread: Floats
    """z² times the variance of demand."""
    capacity: Floats
    state: States
    fewest: int
    most: int
    split: bool
    limits: tuple[Limit, ...] = ()
    unit: float = 1.0
    offset: float = 0.0
    whole: bool = False
    """Some best plan has a whole value, so bounds may be rounded up."""

    def normalized(self) -> "Location":
        """Each customer's cheapest lane costs 0, and costs with a common divisor become whole.

        It overwrites `cost`, which may be large. Every customer must have a lane.
        """
        cost, fixed = self.cost, self.fixed
        capacity = self.capacity.copy()
        capacity[capacity >= self.demand.sum() + np.sqrt(self.spread.sum())] = np.inf
        split = self.split and bool(self.limits or np.isfinite(capacity).any())
        grain = _grain(cost, fixed)
        if grain:
            np.rint(np.divide(cost, grain, out=cost), out=cost)
            fixed = np.rint(fixed / grain)
        cheapest = cost.min(axis=1)
        cost -= cheapest[:, None]
        return replace(
            self,
            fixed=fixed,
            capacity=capacity,
            split=split,
            unit=grain or 1.0,
            offset=float(cheapest.sum()),
            whole=bool(grain) and not split,
        )

    def outer(self, value: float) -> float:
        """A value in the units from before `normalized`."""
        return (value + self.offset) * self.unit

    def inner(self, value: float) -> float:
        return value / self.unit - self.offset

    @cached_property
    def capacitated(self) -> bool:
        return bool(np.isfinite(self.capacity[self.state != CLOSED]).any())

    @cached_property
    def dearest_lane(self) -> Floats:
        return self.cost.max(axis=1, where=np.isfinite(self.cost), initial=0)

    @cached_property
    def beyond(self) -> float:
        """More than any plan's value."""
        return 1.01 * float(self.dearest_lane.sum() + self.fixed.sum()) or 1.0

    @cached_property
    def lanes(self) -> Lanes:
        if self.capacitated:
            return sorted_lanes(self.cost, np.full(len(self.cost), np.inf))
        worst = self.cost.max(axis=1, where=self.state != CLOSED, initial=0)
        nearest_open = self.cost[:, self.state == OPEN].min(axis=1, initial=np.inf)
        return sorted_lanes(self.cost, np.minimum(worst, nearest_open))

    @cached_property
    def weight(self) -> Floats:
        """The least room that each customer takes: √V ≥ V / √(the largest V that fits a site)."""
        if not (self.spread.any() and self.capacitated):
            return self.demand
        order = np.argsort(-np.arctan2(self.spread, self.demand), kind="stable")
        margin = np.sqrt(np.cumsum(self.spread[order]))
        largest = self.capacity[np.isfinite(self.capacity)].max() * ROOM
        full = np.searchsorted(np.cumsum(self.demand[order]) + margin, largest, side="right")
        return self.demand + self.spread / margin[min(int(full), len(margin) - 1)]

    def fewest_with_room(self, state: States) -> int:
        """The fewest sites that can hold all demand; more than there are, if none can."""
        opened = state == OPEN
        if not self.capacitated:
            return max(self.fewest, int(opened.sum()), 1)
        others = -np.sort(-self.capacity[~opened & (state != CLOSED)])
        room = np.cumsum(np.append(self.capacity[opened].sum(), others)) * ROOM
        return max(self.fewest, int(opened.sum() + np.searchsorted(room, self.weight.sum())), 1)

    def value(self, network: Network) -> float:
        lanes = self.cost[network.customer, network.site] @ network.share
        return float(lanes + self.fixed[network.is_open].sum())

    def overloaded(self, network: Network) -> Bools:
        return network.room_needed(self.demand, self.spread) > self.capacity * ROOM

    def allows(self, network: Network) -> bool:
        return (
            self.fewest <= network.is_open.sum() <= self.most
            and not (self.capacitated and self.overloaded(network).any())
            and all(limit.used(network) <= 1 + limit.rounding for limit in self.limits)
        )


def _grain(cost: Floats, fixed: Floats) -> float | None:
    """A number of which all costs are whole multiples, if there is one of a useful size."""
    grain = 0.0
    for part in (fixed, cost[0], *np.array_split(cost, 1 + cost.size // 100_000)):
        values = np.abs(part[np.isfinite(part) & (part != 0)])
        while len(values):
            grain = grain or float(values.min())
            if values.max() > 1e11 * grain:
                return None
            multiples = values / grain
            values = values[np.abs(multiples - np.rint(multiples)) > 1e-14 * multiples]
            if len(values):
                parts = Fraction(values.min() / grain).limit_denominator(10**6).denominator
                if parts == 1:
                    return None
                grain /= parts
    return grain or 1.0
