"""A `reliable_supply` instance as arrays, sites × customers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from app.schemas.geometry import distances
from app.schemas.pairs import pair_matrix
from app.schemas.reliable_supply import Instance
from worker.solvers import uncertain
from worker.solvers.arrays import Bools, Floats, Ints

Figure = Literal["cost", "distance", "reliability"]

# Limits are inclusive, and sums carry rounding errors.
SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Problem:
    instance: Instance
    demand: Floats
    variance: Floats
    safety_factor: float
    """z(capacity_confidence)."""
    fixed_cost: Floats
    capacity: Floats
    handling_cost: Floats
    forced: Bools
    closed: Bools
    lanes: Bools
    """Lanes that exist."""
    usable: Bools
    """Lanes that exist, are short enough and leave a site that may open."""
    unit_cost: Floats
    distance: Floats | None
    on_time: Floats | None

    @property
    def demand_share(self) -> Floats:
        total = self.demand.sum()
        return self.demand / total if total else np.full(len(self.demand), 1 / len(self.demand))

    def lane_values(self, figure: Figure) -> Floats:
        """What serving the whole customer from the site adds to the figure."""
        if figure == "cost":
            return (self.unit_cost + self.handling_cost[:, None]) * self.demand
        values = self.distance if figure == "distance" else self.on_time
        assert values is not None, "the schema asks for the data of every figure in use"
        return values if figure == "distance" else values * self.demand_share

    @property
    def limits(self) -> dict[Figure, float]:
        given: dict[Figure, float | None] = {
            "cost": self.instance.max_cost,
            "distance": self.instance.max_total_distance,
            "reliability": self.instance.min_reliability,
        }
        return {figure: limit for figure, limit in given.items() if limit is not None}

    def room_needed(self, load: Floats, variance: Floats) -> Floats:
        return load + self.safety_factor * np.sqrt(variance)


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


def sign(figure: Figure) -> int:
    """Times this, lower is better."""
    return -1 if figure == "reliability" else 1


def build(instance: Instance) -> Problem:
    sites, customers = instance.sites, instance.customers
    distance = distances(instance.distance, sites, customers, instance.detour)
    flat, rate = instance.transport_cost, instance.transport_rate
    unit_cost = pair_matrix(0.0 if flat is None else flat, sites, customers)
    if distance is not None:
        rate = float(flat is None) if rate is None else rate
        unit_cost = unit_cost + pair_matrix(rate, sites, customers) * distance
    lanes = ~np.isnan(unit_cost)
    closed = np.array([site.status == "closed" for site in sites])
    usable = lanes & ~closed[:, None]
    if distance is not None and instance.max_distance is not None:
        usable &= distance <= instance.max_distance * SLACK
    return Problem(
        instance=instance,
        demand=np.array([uncertain.mean(c.demand) for c in customers], dtype=float),
        variance=np.array([uncertain.variance(c.demand) for c in customers], dtype=float),
        safety_factor=float(ndtri(instance.capacity_confidence)),
        fixed_cost=np.array([site.fixed_cost for site in sites], dtype=float),
        capacity=np.array([np.inf if s.capacity is None else s.capacity for s in sites]),
        handling_cost=np.array([site.handling_cost for site in sites], dtype=float),
        forced=np.array([site.status == "open" for site in sites]),
        closed=closed,
        lanes=lanes,
        usable=usable,
        unit_cost=unit_cost,
        distance=distance,
        on_time=_on_time(instance, distance) if instance.has_reliability else None,
    )


def _on_time(instance: Instance, distance: Floats | None) -> Floats:
    """P(speed ≥ distance / deadline). A customer with no deadline is always on time."""
    assert distance is not None
    deadline = np.array([np.inf if c.deadline is None else c.deadline for c in instance.customers])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        needed = np.where(distance > 0, distance / deadline, 0.0)
    if not isinstance(instance.speed, list | dict):
        assert instance.speed is not None
        return uncertain.at_least(instance.speed, needed)
    speeds = pair_matrix(instance.speed, instance.sites, instance.customers, object)
    on_time = np.ones(distance.shape)
    for i, j in np.argwhere(needed > 0):
        if speeds[i, j] is not None:
            on_time[i, j] = uncertain.at_least(speeds[i, j], needed[i, j])
    return on_time
