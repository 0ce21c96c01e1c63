"""The instance as arrays. Sites are the centers and then the plants.

Quantities and costs of the second tier are restated for each unit collected, which turns a
scenario into a plain minimum-cost flow: a transfer costs rate × its cost, and a plant takes in
its capacity / rate.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from app.schemas.geometry import distances
from app.schemas.pairs import index_of, pair_matrix
from app.schemas.stochastic_recovery import Instance, Plan
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.uncertain import is_certain

UNPENALIZED_TARGET = 0.99
"""The service probability that a sampled plan should reach when everything must be collected."""


@dataclass(frozen=True, eq=False)
class Problem:
    instance: Instance
    collection: Floats
    """Sources × centers; NaN is no lane."""
    transfer: Floats
    """Centers × plants; NaN is no lane."""
    fixed_cost: Floats
    forced: Bools
    allowed: Bools

    @property
    def sources(self) -> int:
        return len(self.collection)

    @property
    def centers(self) -> int:
        return len(self.transfer)

    @property
    def penalty(self) -> float | None:
        return self.instance.uncollected_penalty

    @cached_property
    def site_ids(self) -> list[str]:
        return [site.id for site in (*self.instance.centers, *self.instance.plants)]

    @cached_property
    def has_all_lanes(self) -> bool:
        return not (np.isnan(self.collection).any() or np.isnan(self.transfer).any())

    @cached_property
    def is_sampled(self) -> bool:
        return not (self.instance.scenarios or all(map(is_certain, self.instance.quantities)))

    @property
    def service_target(self) -> float:
        """The service probability that the chosen plan should reach."""
        if self.penalty is None:
            return UNPENALIZED_TARGET if self.is_sampled else 1.0
        return self.instance.min_service_probability or 0.0

    def plan(self, is_open: Bools) -> Plan:
        sites = np.flatnonzero(is_open)
        return Plan(
            centers=[self.site_ids[site] for site in sites if site < self.centers],
            plants=[self.site_ids[site] for site in sites if site >= self.centers],
        )

    def opened_by(self, plan: Plan) -> Bools:
        centers, plants = index_of(self.instance.centers), index_of(self.instance.plants)
        is_open = np.zeros(len(self.fixed_cost), dtype=bool)
        is_open[[centers[center] for center in plan.centers]] = True
        is_open[[self.centers + plants[plant] for plant in plan.plants]] = True
        return is_open


def build(instance: Instance) -> Problem:
    sites = [*instance.centers, *instance.plants]
    transfer = _unit_costs(instance, instance.transfer_cost, instance.centers, instance.plants)
    return Problem(
        instance,
        _unit_costs(instance, instance.collection_cost, instance.sources, instance.centers),
        instance.recovery_rate * transfer,
        np.array([site.fixed_cost for site in sites], dtype=float),
        np.array([site.status == "open" for site in sites]),
        np.array([site.status != "closed" for site in sites]),
    )


def _unit_costs(instance: Instance, given: Any, origins: Any, destinations: Any) -> Floats:
    costs = np.array(pair_matrix(0.0 if given is None else given, origins, destinations))
    if instance.transport_rate:
        lengths = distances(None, origins, destinations, instance.detour, instance.distance_unit)
        assert lengths is not None, "the schema asks for positions"
        costs += instance.transport_rate * lengths
    return costs
