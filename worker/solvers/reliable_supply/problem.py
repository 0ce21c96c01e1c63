"""A `reliable_supply` instance as arrays, sites × customers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from app.schemas.geometry import distances
from app.schemas.pairs import pair_matrix
from app.schemas.reliable_supply import Instance
from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.reliability import on_time
from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Bools, Floats

Figure = Literal["cost", "distance", "reliability"]

LIMIT_NAMES: dict[Figure, str] = {
    "cost": "max_cost",
    "distance": "max_total_distance",
    "reliability": "min_reliability",
}


def sign(figure: Figure) -> int:
    """A figure times this is its loss: lower is better."""
    return -1 if figure == "reliability" else 1


def allowed(limit: Any) -> Any:
    """The most that counts as within the limit."""
    return limit + ROUNDING * abs(limit)


@dataclass(frozen=True)
class Problem:
    """The limits are fields, so that `replace` gives a stricter or a looser problem."""

    instance: Instance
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

    @property
    def objective(self) -> Figure:
        return self.instance.objective

    @property
    def split(self) -> bool:
        return self.instance.sourcing == "split"

    @property
    def figures(self) -> list[Figure]:
        """Those that the data allows."""
        return list(LIMIT_NAMES)[: 1 + (self.distance is not None) + (self.on_time is not None)]

    @cached_property
    def usable(self) -> Bools:
        """Lanes in reach, from a site that may open and could hold the customer."""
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
        values = self.distance if figure == "distance" else self.on_time
        assert values is not None, "the schema asks for the data of every figure in use"
        if figure == "distance":
            return values[site, customer]
        return values[site, customer] * -self.demand_share[customer]

    def site_loss(self, figure: Figure) -> Floats:
        return self.fixed_cost * (figure == "cost")

    def without_idle_sites(self, network: Network) -> Network:
        return network.without_idle_sites(self.forced, self.fewest, self.fixed_cost)

    def loss(self, figure: Figure, network: Network) -> float:
        lanes = self.lane_loss(figure, network.site, network.customer) @ network.share
        return max(float(self.site_loss(figure)[network.is_open].sum() + lanes), -1.0)


def build(instance: Instance) -> Problem:
    sites, customers = instance.sites, instance.customers
    distance = distances(
        instance.distance, sites, customers, instance.detour, instance.distance_unit
    )
    unit_cost = _unit_cost(instance, distance)
    lanes = in_reach = ~np.isnan(unit_cost)
    if distance is not None and instance.max_distance is not None:
        in_reach = lanes & (distance <= allowed(instance.max_distance))
    variance = np.array([uncertain.variance(c.demand) for c in customers], dtype=float)
    limits = {figure: getattr(instance, name) for figure, name in LIMIT_NAMES.items()}
    return Problem(
        instance=instance,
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
    )


def _unit_cost(instance: Instance, distance: Floats | None) -> Floats:
    flat, rate = instance.transport_cost, instance.transport_rate
    if distance is not None and flat is None and rate is None:
        return distance
    ends = instance.sites, instance.customers
    unit_cost = pair_matrix(0.0 if flat is None else flat, *ends)
    if distance is None:
        return unit_cost
    return unit_cost + pair_matrix(0.0 if rate is None else rate, *ends) * distance
