"""Variants of a problem whose cost is some other figure, such as the weight that goes unserved."""

from dataclasses import replace

import numpy as np

from app.schemas.network_design.lanes import WITHIN
from worker.solvers.network_design.problem import Problem


def free_of_charge(problem: Problem) -> Problem:
    options, demands = problem.options, problem.demands
    return replace(
        problem,
        options=options._replace(
            fixed_cost=0 * options.fixed_cost, handling_cost=0 * options.handling_cost
        ),
        product_cost=0 * problem.product_cost,
        demands=demands._replace(penalty=np.where(np.isinf(demands.penalty), np.inf, 0)),
        transfers=problem.transfers._replace(price=0 * problem.transfers.price),
        deliveries=problem.deliveries._replace(price=0 * problem.deliveries.price),
    )


def shortfall_of(problem: Problem) -> Problem:
    """The weight that must be delivered and is not."""
    free = free_of_charge(problem).without_service().without_min_loads()
    return replace(
        free, demands=free.demands._replace(penalty=np.isinf(free.demands.penalty) * 1.0)
    )


def far_weight_of(problem: Problem, distance: float) -> Problem:
    """The weight that does not arrive from within the distance."""
    free = free_of_charge(problem).without_service()
    far = (free.deliveries.distance > distance * WITHIN).astype(float)
    demands = free.demands._replace(penalty=np.maximum(free.demands.penalty, 1))
    return replace(free, demands=demands, deliveries=free.deliveries._replace(price=far))


def site_count_of(problem: Problem, number: int) -> Problem:
    """The open sites that one limit counts, without its `max_sites`."""
    free, (group, _, most) = free_of_charge(problem), problem.counts
    is_it = np.arange(len(most)) == number
    members = ((group == number) | is_it[-1])[free.options.site] * 1.0
    counts = problem.counts._replace(most=np.where(is_it, problem.sites, most))
    return replace(free, options=free.options._replace(fixed_cost=members), counts=counts)
