"""Turns a network into its figures, whichever method found it."""

from collections.abc import Iterator

import numpy as np

from app.schemas.reliable_supply import Delivery, Plan, Point, SiteUse, Solution
from app.schemas.results import Notice, amount, listed
from worker.solvers.answer import Answer
from worker.solvers.arrays import Floats
from worker.solvers.reliable_supply.problem import SLACK, Figure, Network, Problem

LIMIT_NAMES: dict[Figure, str] = {
    "cost": "max_cost",
    "distance": "max_total_distance",
    "reliability": "min_reliability",
}


def figures(problem: Problem, network: Network) -> dict[Figure, float]:
    """Cost, and those of distance and reliability that the data allows."""
    i, j, share = network.site, network.customer, network.share
    moving = (problem.unit_cost[i, j] + problem.handling_cost[i]) @ (problem.demand[j] * share)
    found: dict[Figure, float] = {"cost": float(problem.fixed_cost[network.is_open].sum() + moving)}
    if problem.distance is not None:
        found["distance"] = float(problem.distance[i, j] @ share)
    if problem.on_time is not None:
        weights = problem.demand_share[j] * share
        found["reliability"] = min(float(problem.on_time[i, j] @ weights), 1.0)
    return found


def site_totals(problem: Problem, network: Network, by_customer: Floats) -> Floats:
    weights = by_customer[network.customer] * network.share
    return np.bincount(network.site, weights, len(problem.capacity)).astype(float)


def meets(figure: Figure, value: float, limit: float) -> bool:
    return value * SLACK >= limit if figure == "reliability" else value <= limit * SLACK


def broken_limits(problem: Problem, network: Network) -> Iterator[Notice]:
    instance = problem.instance
    values = figures(problem, network)
    for figure, limit in problem.limits.items():
        if not meets(figure, values[figure], limit):
            name = LIMIT_NAMES[figure]
            message = f"The {figure} is {amount(values[figure])}, but {name} is {amount(limit)}."
            yield Notice(code=name, message=message)
    count = int(network.is_open.sum())
    if count < (instance.min_sites or 0):
        message = f"{count} sites are open, but min_sites is {instance.min_sites}."
        yield Notice(code="min_sites", message=message)
    if instance.max_sites is not None and count > instance.max_sites:
        message = f"{count} sites are open, but max_sites is {instance.max_sites}."
        yield Notice(code="max_sites", message=message)
    against = (problem.forced & ~network.is_open) | (problem.closed & network.is_open)
    if ids := [instance.sites[i].id for i in np.flatnonzero(against)]:
        message = f"The plan goes against the status of {listed(ids)}."
        yield Notice(code="site_status", message=message, ids=ids)
    totals = (site_totals(problem, network, v) for v in (problem.demand, problem.variance))
    needed = problem.room_needed(*totals)
    for i in np.flatnonzero(needed > problem.capacity * SLACK):
        site = instance.sites[i].id
        message = f"{site} needs {amount(needed[i])} but has {amount(problem.capacity[i])}."
        yield Notice(code="capacity", message=message, ids=[site])
    if problem.distance is not None and instance.max_distance is not None:
        far = problem.distance[network.site, network.customer] > instance.max_distance * SLACK
        if ids := [instance.customers[j].id for j in network.customer[far]]:
            message = f"The lanes to {listed(ids)} are longer than {amount(instance.max_distance)}."
            yield Notice(code="max_distance", message=message, ids=ids)


def point(problem: Problem, network: Network) -> Point:
    sites, customers = problem.instance.sites, problem.instance.customers
    assignments = {
        customers[j].id: sites[i].id for i, j in zip(network.site, network.customer, strict=True)
    }
    values = figures(problem, network)
    return Point(
        plan=Plan(
            sites=[sites[i].id for i in np.flatnonzero(network.is_open)],
            assignments=assignments if problem.instance.sourcing == "single" else None,
        ),
        cost=values["cost"],
        distance=values.get("distance"),
        reliability=values.get("reliability"),
    )


def evaluate(problem: Problem, network: Network, steps: list[Point] | None = None) -> Answer:
    sites, customers = problem.instance.sites, problem.instance.customers
    flows = [
        Delivery(
            origin=sites[i].id,
            to=customers[j].id,
            quantity=problem.demand[j] * share,
            distance=None if problem.distance is None else problem.distance[i, j],
            cost=problem.unit_cost[i, j] * problem.demand[j] * share,
            on_time_probability=None if problem.on_time is None else problem.on_time[i, j],
        )
        for i, j, share in zip(network.site, network.customer, network.share, strict=True)
    ]
    load = site_totals(problem, network, problem.demand)
    solution = Solution(
        **dict(point(problem, network)),
        fixed_cost=problem.fixed_cost[network.is_open].sum(),
        transport_cost=sum(flow.cost for flow in flows),
        handling_cost=problem.handling_cost @ load,
        sites=[
            SiteUse(
                id=sites[i].id,
                load=load[i],
                utilization=load[i] / capacity if (capacity := sites[i].capacity) else None,
            )
            for i in np.flatnonzero(network.is_open)
        ],
        flows=flows,
        steps=steps,
    )
    objective = getattr(solution, problem.instance.objective)
    return Answer(solution, objective, reasons=list(broken_limits(problem, network)))
