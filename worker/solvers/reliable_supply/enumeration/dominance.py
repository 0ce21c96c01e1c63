"""Comparing plans by their figures."""

from collections.abc import Iterable

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Figure, Problem
from worker.solvers.toolkit.arrays import Floats

SAME = 1e-12


def losses_of(problem: Problem, plans: Iterable[Network]) -> Floats:
    return np.array([[problem.loss(f, plan) for f in problem.figures] for plan in plans])


def unbeaten(problem: Problem, plans: list[Network]) -> list[Network]:
    """Cheapest first, and one of any equals."""
    losses = losses_of(problem, plans)
    edge = losses + SAME * np.abs(losses)
    kept: list[int] = []
    for k in np.lexsort(losses.T[::-1]):
        if not (losses[kept] <= edge[k]).all(axis=1).any():
            beaten = (losses[k] <= edge[kept]).all(axis=1)
            kept = [*np.array(kept, dtype=int)[~beaten].tolist(), k]
    return [plans[k] for k in kept]


def first_by(problem: Problem, figure: Figure, plans: list[Network]) -> Network:
    """The best plan by this figure; of equals, the cheaper and then the nearer."""
    for key in (figure, *problem.figures) if len(plans) > 1 else ():
        losses = [problem.loss(key, plan) for plan in plans]
        edge = min(losses) + SAME * abs(min(losses))
        plans = [plan for plan, loss in zip(plans, losses, strict=True) if loss <= edge]
    return plans[0]
