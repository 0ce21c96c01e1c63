"""A `competitive_coverage` instance as arrays. A plan is an array of levels, 0 for no plant."""

from dataclasses import dataclass

import numpy as np

from app.schemas.competitive_coverage import Instance
from app.schemas.geometry import distances
from app.schemas.pairs import pair_matrix
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

# Limits are inclusive, and sums and products carry rounding errors.
SLACK = 1 + 1e-12


@dataclass(frozen=True)
class Problem:
    instance: Instance
    distance: Floats
    """Sites × customers."""
    transport: Floats
    """A unit's cost by the cheapest mode. Infinite with no lane, or one that is too long."""
    mode: np.ndarray
    """0 for the plain costs, else the place in `modes`, counted from 1."""
    sensitivity: Floats
    whole_below: Floats
    """For each customer: an offer that scores below this wins all of its demand."""
    half_up_to: Floats
    """Any other offer that scores at most this wins half."""
    unit_cost: Floats
    fixed_cost: Floats
    """Sites × levels, from level 0."""
    allowed: Bools
    """Sites × levels: what the sites' status leaves to choose."""
    usage: Floats
    """Limits × sites × levels: fixed cost, units of capacity, and plants."""
    limits: Floats
    """The most of each of the three."""

    @property
    def whole(self) -> bool:
        return self.instance.allocation == "whole"

    @property
    def to_order(self) -> bool:
        return self.instance.production == "to_order"

    @property
    def capacity(self) -> Floats:
        """The capacity of each level."""
        return np.arange(self.instance.max_level + 1.0) * self.instance.unit_capacity

    @property
    def plant_cost(self) -> Floats:
        """Sites × levels: what a plant costs even if it sells nothing."""
        if self.to_order:
            return self.fixed_cost
        return self.fixed_cost + np.outer(self.unit_cost, self.capacity)

    def used(self, levels: Ints) -> Floats:
        return self.usage[:, np.arange(len(levels)), levels].sum(axis=1)

    def admits(self, levels: Ints) -> bool:
        within_limits = (self.used(levels) <= self.limits).all()
        return bool(within_limits and self.allowed[np.arange(len(levels)), levels].all())


def build(instance: Instance) -> Problem:
    sites = instance.sites
    distance = distances(
        instance.distance, sites, instance.customers, instance.detour, instance.distance_unit
    )
    assert distance is not None, "the schema asks for distances or positions"
    transport, mode = _cheapest_modes(instance, distance)
    reach = _own_or_shared(instance, "max_distance")
    transport[~(distance <= reach[:, None] * SLACK)] = np.inf
    sensitivity = np.array([c.distance_sensitivity for c in instance.customers], dtype=float)
    best, worst = _rival_scores(instance, sensitivity)
    fixed_cost = _fixed_costs(instance)
    level = np.broadcast_to(np.arange(instance.max_level + 1), fixed_cost.shape)
    status = np.array([site.status for site in sites])[:, None]
    return Problem(
        instance=instance,
        distance=np.require(distance, float, ["C", "W"]),
        transport=transport,
        mode=mode,
        sensitivity=sensitivity,
        whole_below=best / SLACK,
        half_up_to=(worst if instance.choice_rule == "banded" else best) * SLACK,
        unit_cost=_own_or_shared(instance, "unit_cost"),
        fixed_cost=fixed_cost,
        allowed=np.where(level == 0, status != "open", status != "closed").copy(order="C"),
        usage=np.array([fixed_cost, level, level > 0], dtype=float),
        limits=_limits(instance, fixed_cost),
    )


def _own_or_shared(instance: Instance, field: str) -> Floats:
    """Each site's own value, else the instance's, else infinity."""
    shared = np.inf if getattr(instance, field) is None else getattr(instance, field)
    own = (getattr(site, field) for site in instance.sites)
    return np.array([shared if value is None else value for value in own], dtype=float)


def _cheapest_modes(instance: Instance, distance: Floats) -> tuple[Floats, np.ndarray]:
    ends = instance.sites, instance.customers
    cheapest = np.full(distance.shape, np.inf)
    flat, rate = instance.transport_cost, instance.transport_rate
    if flat is not None or rate is not None:
        np.multiply(pair_matrix(0.0 if rate is None else rate, *ends), distance, out=cheapest)
        cheapest += pair_matrix(0.0 if flat is None else flat, *ends)
        cheapest[np.isnan(cheapest)] = np.inf
    mode = np.zeros(distance.shape, dtype=np.int8)
    for number, given in enumerate((instance.modes or {}).values(), 1):
        cost = pair_matrix(given, *ends)
        mode[cost < cheapest] = number
        np.fmin(cheapest, cost, out=cheapest)
    return cheapest, mode


def _rival_scores(instance: Instance, sensitivity: Floats) -> tuple[Floats, Floats]:
    """Each customer's best and worst score among the rivals' offers; infinite with no offer."""
    rivals = instance.rivals
    distance = distances(
        instance.rival_distance, rivals, instance.customers, instance.detour, instance.distance_unit
    )
    assert distance is not None, "the schema asks for distances or positions"
    scores = sensitivity * distance + np.outer([r.price for r in rivals], 1 - sensitivity)
    best = np.fmin.reduce(scores, axis=0, initial=np.inf)
    return best, np.maximum(best, np.fmax.reduce(scores, axis=0, initial=0.0))


def _fixed_costs(instance: Instance) -> Floats:
    costs = np.zeros((len(instance.sites), instance.max_level + 1))
    levels = np.arange(1.0, instance.max_level + 1)
    exponents = _own_or_shared(instance, "scale_exponent")
    for row, site, exponent in zip(costs, instance.sites, exponents, strict=True):
        given = site.fixed_cost
        row[1:] = given if isinstance(given, list) else given * levels**exponent
    return costs


def _limits(instance: Instance, fixed_cost: Floats) -> Floats:
    """A limit that was left out is the most that any plan could use."""
    money, plants = fixed_cost.max(axis=1).sum(), float(len(fixed_cost))
    if instance.budget is not None:
        money = min(money, instance.budget)
    if instance.max_sites is not None:
        plants = min(plants, instance.max_sites)
    units = plants * instance.max_level
    if instance.max_total_capacity is not None:
        units = min(units, np.floor(instance.max_total_capacity / instance.unit_capacity * SLACK))
    return np.array([money * SLACK, units, plants])
