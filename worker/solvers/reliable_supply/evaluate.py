"""Turns a network into its figures, whichever method found it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from app.schemas.reliable_supply import Delivery, Plan, Point, SiteUse, Solution, Unserved
from app.schemas.results import Notice, amount, listed
from worker.solvers.reliable_supply.classics.outside_option import served_part
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import LIMIT_NAMES, Figure, Problem, allowed
from worker.solvers.reliable_supply.wording import apart, customer_ids, site_ids
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.service_levels import service_figures
from worker.solvers.toolkit.wording import against_status, counted


def figures(problem: Problem, network: Network) -> dict[Figure, float]:
    return {figure: abs(problem.loss(figure, network)) for figure in problem.figures}


def is_feasible(problem: Problem, network: Network) -> bool:
    return next(broken_limits(problem, network), None) is None


def broken_limits(problem: Problem, network: Network) -> Iterator[Notice]:
    for figure, limit in problem.limits.items():
        if (loss := problem.loss(figure, network)) > allowed(limit):
            name, (value, asked) = LIMIT_NAMES.get(figure, figure), apart(figure, loss, limit)
            yield Notice(code=name, message=f"The {figure} is {value}, but {name} is {asked}.")
    count = int(network.is_open.sum())
    if not problem.fewest <= count <= problem.most:
        name, limit = (
            ("min_sites", problem.fewest) if count < problem.fewest else ("max_sites", problem.most)
        )
        count, limit = count - problem.outside, limit - problem.outside
        message = f"The plan opens {counted(count)}, but {name} is {limit}."
        yield Notice(code=name, message=message)
    if (problem.forced & ~network.is_open).any() or (problem.closed & network.is_open).any():
        ids = [site.id for site in problem.instance.sites]
        yield from against_status(ids, network.is_open, problem.forced, problem.closed)
    yield from _overloads(problem, network)
    yield from _lanes_at_fault(problem, network)


def _overloads(problem: Problem, network: Network) -> Iterator[Notice]:
    needed = network.room_needed(problem.demand, problem.spread)
    for i in np.flatnonzero(needed > allowed(problem.capacity)):
        site, capacity = problem.instance.sites[i].id, problem.capacity[i]
        message = (
            f"{site} needs room for {amount(needed[i])}, which is "
            f"{amount(needed[i] - capacity)} more than its capacity of {amount(capacity)}."
        )
        yield Notice(code="capacity", message=message, ids=[site])


def _lanes_at_fault(problem: Problem, network: Network) -> Iterator[Notice]:
    unserved = np.bincount(network.customer, minlength=len(problem.demand)) == 0
    if ids := customer_ids(problem, unserved):
        message = f"The plan has no lane to {listed(ids)}; its figures leave that demand out."
        yield Notice(code="no_lane", message=message, ids=ids)
    far = ~problem.in_reach[network.site, network.customer]
    if problem.distance is not None and far.any():
        ids = customer_ids(problem, np.unique(network.customer[far]))
        longest = problem.distance[network.site, network.customer].max()
        length, limit = apart("distance", longest, problem.instance.max_distance or 0)
        message = f"The lanes to {listed(ids)} are up to {length} long; max_distance is {limit}."
        yield Notice(code="max_distance", message=message, ids=ids)


def point(problem: Problem, network: Network, with_assignments: bool = True) -> Point:
    values, network = figures(problem, network), served_part(problem, network)
    assignments = None
    if with_assignments and not problem.split:
        ends = customer_ids(problem, network.customer), site_ids(problem, network.site)
        assignments = dict(zip(*ends, strict=True))
    return Point(
        plan=Plan.model_construct(
            sites=site_ids(problem, network.is_open), assignments=assignments
        ),
        cost=values["cost"],
        distance=values.get("distance"),
        reliability=values.get("reliability"),
    )


def evaluate(problem: Problem, network: Network, **extras: Any) -> Answer:
    """`extras` are the solution's fields that only one method fills."""
    served = served_part(problem, network)
    sites, flows = problem.instance.sites, _flows(problem, served)
    load = network.site_totals(problem.demand)
    solution = Solution(
        **dict(point(problem, network)),
        fixed_cost=problem.fixed_cost[network.is_open].sum(),
        transport_cost=sum(flow.cost for flow in flows),
        handling_cost=problem.handling_cost @ load,
        sites=[
            SiteUse(
                id=sites[i].id,
                load=load[i],
                utilization=min(float(load[i]) / room, 1e300)
                if (room := sites[i].capacity)
                else None,
            )
            for i in np.flatnonzero(served.is_open)
        ],
        flows=flows,
        **_service(problem, served),
        **_coverage(problem, network),
        **extras,
    )
    reasons = list(broken_limits(problem, network))
    return Answer(solution, _objective(problem, solution), reasons=reasons)


def _objective(problem: Problem, solution: Solution) -> float:
    if problem.objective == "sites":
        return len(solution.sites)
    name = "mean_distance" if problem.objective == "weighted_distance" else problem.objective
    return getattr(solution, name) or 0.0


def _service(problem: Problem, served: Network) -> dict[str, Any]:
    if problem.distance is None:
        return {}
    distance = problem.distance[served.site, served.customer]
    weight = problem.demand if problem.demand.any() else np.ones(len(problem.demand))
    quantity, within = weight[served.customer] * served.share, problem.instance.service_distances
    return service_figures(distance, quantity, float(weight.sum()), within)


def _coverage(problem: Problem, network: Network) -> dict[str, Any]:
    if not problem.outside:
        return {}
    left = network.site == len(problem.instance.sites)
    customers = network.customer[left]
    quantities = (problem.demand[customers] * network.share[left]).tolist()
    rows = zip(customer_ids(problem, customers), quantities, strict=True)
    lost = problem.demand_share[customers].any()
    return {
        "coverage": abs(problem.loss("coverage", network)) if lost else 1.0,
        "unserved": [Unserved(id=customer, quantity=quantity) for customer, quantity in rows],
    }


def _flows(problem: Problem, network: Network) -> list[Delivery]:
    lanes = network.site, network.customer
    quantity = problem.demand[network.customer] * network.share
    unknown = [None] * len(quantity)
    columns = {
        "origin": site_ids(problem, network.site),
        "to": customer_ids(problem, network.customer),
        "quantity": quantity.tolist(),
        "distance": unknown if problem.distance is None else problem.distance[lanes].tolist(),
        "cost": (problem.unit_cost[lanes] * quantity).tolist(),
        "on_time_probability": (
            unknown if problem.on_time is None else problem.on_time[lanes].tolist()
        ),
    }
    rows = zip(*columns.values(), strict=True)
    return [Delivery(**dict(zip(columns, row, strict=True))) for row in rows]
