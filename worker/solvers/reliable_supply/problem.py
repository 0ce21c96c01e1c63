"""A `reliable_supply` instance as arrays, sites × customers.

A large problem's lane tables may be `Computed` from `positions`: they can be indexed, but not used
whole. `nearest_distance`, `best_site` and `movable` search the lanes of either kind of problem.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy.special import ndtri

from app.schemas.geometry import distances
from app.schemas.pairs import MAX_PAIRS, pair_matrix
from app.schemas.reliable_supply import Instance
from app.schemas.reliable_supply.instance import Objective
from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.positions import Computed, Positions, Tariff
from worker.solvers.reliable_supply.reliability import on_time
from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

Figure = Objective
"""All are sums over lanes and sites, except `longest_distance`."""

LIMIT_NAMES: dict[Figure, str] = {
    "cost": "max_cost",
    "distance": "max_total_distance",
    "reliability": "min_reliability",
}


def sign(figure: Figure) -> int:
    """A figure times this is its loss: lower is better."""
    return -1 if figure in ("reliability", "coverage") else 1


def allowed(limit: Any) -> Any:
    """The most that counts as within the limit."""
    return limit + ROUNDING * abs(limit)


@dataclass(frozen=True)
class Problem:
    """The limits are fields, so that `replace` gives a stricter or a looser problem."""

    instance: Instance
    objective: Figure
    demand: Floats
    spread: Floats
    """z(capacity_confidence)² times the variance of demand."""
    fixed_cost: Floats
    capacity: Floats
    handling_cost: Floats
    forced: Bools
    closed: Bools
    lanes: Bools
    """Lanes that exist."""
    in_reach: Bools
    """Lanes that exist and are short enough."""
    unit_cost: Floats
    distance: Floats | None
    on_time: Floats | None
    fewest: int
    most: int
    limits: Mapping[Figure, float]
    """On each figure's loss."""
    positions: Positions | None = None
    """Only where the lane tables are computed. Such a problem has no capacities or limits."""
    outside: bool = False
    """The last site is none of the instance's: it takes the demand that is not served."""

    @property
    def split(self) -> bool:
        return self.instance.sourcing == "split"

    @property
    def figures(self) -> list[Figure]:
        """Those of cost, distance and reliability that the data allows."""
        return list(LIMIT_NAMES)[: 1 + (self.distance is not None) + (self.on_time is not None)]

    @property
    def only_reach_matters(self) -> bool:
        """No capacity can fill and no figure has a limit, so a customer can use any open site."""
        needed = self.demand.sum() + np.sqrt(self.spread.sum())
        return not self.limits and bool((self.capacity[~self.closed] >= needed).all())

    @cached_property
    def usable(self) -> Bools:
        """Lanes in reach, from a site that may open and could hold the customer."""
        if self.positions:
            in_reach, closed = self.in_reach, self.closed
            return cast(Bools, Computed(in_reach.shape, lambda i, j: in_reach[i, j] & ~closed[i]))
        usable = self.in_reach & ~self.closed[:, None]
        if not self.split and np.isfinite(self.capacity).any():
            usable &= self.demand + np.sqrt(self.spread) <= allowed(self.capacity)[:, None]
        return usable

    @cached_property
    def demand_share(self) -> Floats:
        total = self.demand.sum()
        return self.demand / total if total else np.full(len(self.demand), 1 / len(self.demand))

    def lane_loss(self, figure: Figure, site: Any, customer: Any) -> Floats:
        """What serving the whole customer from the site adds. The two are any NumPy indexes."""
        if figure == "cost":
            handling = np.broadcast_to(self.handling_cost[:, None], self.lanes.shape)
            loss = self.unit_cost[site, customer] + handling[site, customer]
            loss *= self.demand[customer]
            return loss
        if figure in ("sites", "coverage"):
            serves = np.arange(len(self.forced)) < len(self.instance.sites)
            counted = np.broadcast_to(serves[:, None] & (figure == "coverage"), self.lanes.shape)
            return counted[site, customer] * -self.demand_share[customer]
        values = self.on_time if figure == "reliability" else self.distance
        assert values is not None, "the schema asks for the data of every figure in use"
        if figure in ("distance", "longest_distance"):
            return values[site, customer]
        return values[site, customer] * (sign(figure) * self.demand_share[customer])

    def site_loss(self, figure: Figure) -> Floats:
        return self.fixed_cost * (figure == "cost") + (figure == "sites")

    def tariff(self, figure: Figure) -> Tariff:
        """With `positions`: what ranks a customer's lanes as their loss does."""
        limit = self.instance.max_distance
        longest = np.inf if limit is None else allowed(limit)
        if figure == "cost":
            flat, rate = _flat_and_rate(self.instance)
            return Tariff(rate, self.handling_cost + flat, longest)
        return Tariff(1.0, np.zeros(len(self.fixed_cost)), longest)

    def customer_weight(self, figure: Figure) -> Floats:
        """With `positions`: a lane's loss is its charge by the tariff, times this."""
        by_figure = {"cost": self.demand, "weighted_distance": self.demand_share}
        return by_figure.get(figure, np.full(len(self.demand), float(figure == "distance")))

    def nearest_distance(self, sites: Bools) -> Floats:
        """From any of these sites, in reach or not. Infinite with no lane; 0 with no distances."""
        if self.positions:
            tariff = self.tariff("distance")._replace(longest=np.inf)
            return self.positions.cheapest(sites, tariff, 1)[1][:, 0]
        lengths = np.broadcast_to(0.0, self.lanes.shape) if self.distance is None else self.distance
        return lengths.min(axis=0, where=self.lanes & sites[:, None], initial=np.inf)

    def best_site(self, figure: Figure, sites: Bools) -> Ints:
        """Each customer's best of these sites, whatever the capacities; -1 if none is in reach."""
        if self.positions:
            return self.positions.cheapest(sites, self.tariff(figure), 1)[0][:, 0]
        among = np.flatnonzero(sites)
        if not len(among):
            return np.full(len(self.demand), -1)
        reach = self.in_reach[among]
        loss = np.where(reach, self.lane_loss(figure, among, slice(None)), np.inf)
        return np.where(reach.any(axis=0), among[loss.argmin(axis=0)], -1)

    def movable(self, figure: Figure, network: Network) -> Ints:
        """The flows that another open site may serve as well, or better."""
        if not self.positions:
            return np.arange(len(network.site))
        tariff = self.tariff(figure)
        site, charge = self.positions.cheapest(network.is_open, tariff, 2, network.customer)
        tied = charge[:, 1] <= allowed(charge[:, 0])
        weightless = self.demand[network.customer] == 0
        return np.flatnonzero(tied | weightless | (site[:, 0] != network.site))

    def without_idle_sites(self, network: Network) -> Network:
        return network.without_idle_sites(self.forced, self.fewest, self.fixed_cost)

    def loss(self, figure: Figure, network: Network) -> float:
        lanes = self.lane_loss(figure, network.site, network.customer)
        if figure == "longest_distance":
            return float(lanes.max(initial=0))
        sites = self.site_loss(figure)[network.is_open].sum()
        return max(float(sites + lanes @ network.share), -1.0)


def build(instance: Instance, most_held: int = MAX_PAIRS) -> Problem:
    """Past `most_held` pairs the lanes are computed, if the instance allows it."""
    sites, customers = instance.sites, instance.customers
    positions = None
    if len(sites) * len(customers) > most_held and not instance.needs_matrix:
        positions = Positions.of(sites, customers, instance.detour, instance.distance_unit)
    distance, unit_cost, lanes, in_reach = (
        _computed_tables(instance, positions) if positions else _held_tables(instance)
    )
    variance = np.array([uncertain.variance(c.demand) for c in customers], dtype=float)
    limits = {figure: getattr(instance, name) for figure, name in LIMIT_NAMES.items()}
    return Problem(
        instance=instance,
        objective=instance.objective,
        demand=np.array([uncertain.mean(c.demand) for c in customers], dtype=float),
        spread=ndtri(instance.capacity_confidence) ** 2 * variance,
        fixed_cost=np.array([site.fixed_cost for site in sites], dtype=float),
        capacity=np.array([np.inf if s.capacity is None else s.capacity for s in sites], float),
        handling_cost=np.array([site.handling_cost for site in sites], dtype=float),
        forced=np.array([site.status == "open" for site in sites]),
        closed=np.array([site.status == "closed" for site in sites]),
        lanes=lanes,
        in_reach=in_reach,
        unit_cost=unit_cost,
        distance=distance,
        on_time=on_time(instance, distance) if instance.has_reliability else None,
        fewest=instance.min_sites or 0,
        most=len(sites) if instance.max_sites is None else min(instance.max_sites, len(sites)),
        limits={f: sign(f) * limit for f, limit in limits.items() if limit is not None},
        positions=positions,
    )


def _held_tables(instance: Instance) -> tuple[Floats | None, Floats, Bools, Bools]:
    ends = instance.sites, instance.customers
    distance = distances(instance.distance, *ends, instance.detour, instance.distance_unit)
    unit_cost = _unit_cost(instance, distance)
    lanes = in_reach = ~np.isnan(unit_cost)
    if distance is not None and instance.max_distance is not None:
        in_reach = lanes & (distance <= allowed(instance.max_distance))
    return distance, unit_cost, lanes, in_reach


def _computed_tables(instance: Instance, positions: Positions) -> tuple[Any, Any, Any, Any]:
    shape, length = (len(instance.sites), len(instance.customers)), positions.distance
    flat, rate = _flat_and_rate(instance)
    lanes, limit = np.broadcast_to(True, shape), instance.max_distance
    return (
        Computed(shape, length),
        Computed(shape, lambda i, j: flat + rate * length(i, j)),
        lanes,
        lanes if limit is None else Computed(shape, lambda i, j: length(i, j) <= allowed(limit)),
    )


def _flat_and_rate(instance: Instance) -> tuple[float, float]:
    """Where both cost fields are single numbers, or left out."""
    flat, rate = cast(tuple[Any, Any], (instance.transport_cost, instance.transport_rate))
    return (0.0, 1.0) if flat is None and rate is None else (flat or 0.0, rate or 0.0)


def _unit_cost(instance: Instance, distance: Floats | None) -> Floats:
    flat, rate = instance.transport_cost, instance.transport_rate
    if distance is not None and flat is None and rate is None:
        return distance
    ends = instance.sites, instance.customers
    unit_cost = pair_matrix(0.0 if flat is None else flat, *ends)
    if distance is None:
        return unit_cost
    return unit_cost + pair_matrix(0.0 if rate is None else rate, *ends) * distance
