"""The futures that a plan must meet: the base case first, then given or drawn ones."""

from typing import NamedTuple

import numpy as np

from app.schemas.pairs import index_of
from app.schemas.uncertain import Empirical
from worker.solvers.network_design.problem import Problem
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.uncertain import Value


class Scenarios(NamedTuple):
    """Row 0 is the base case. Where there are other rows, its probability is 0."""

    demand: Floats
    up: Bools
    probability: Floats

    def only(self, rows: Ints | list[int]) -> "Scenarios":
        return Scenarios._make(column[rows] for column in self)


def base_case(problem: Problem) -> Scenarios:
    up = np.ones((1, problem.sites), dtype=bool)
    return Scenarios(problem.demands.mean[None].copy(), up, np.ones(1))


def given(problem: Problem) -> Scenarios:
    """The instance's scenarios; with none, the base case alone."""
    instance = problem.instance
    if not (rows := instance.scenarios):
        return base_case(problem)
    sites, customers = index_of(instance.sites), index_of(instance.customers)
    factor, up = np.ones((len(rows), len(customers))), np.ones((len(rows), len(sites)), dtype=bool)
    for number, row in enumerate(rows):
        further = row.demand or {}
        factor[number, [customers[customer] for customer in further]] = list(further.values())
        factor[number] *= row.demand_factor
        up[number, [sites[site] for site in row.down or ()]] = False
    chances = np.array([1.0 if row.probability is None else row.probability for row in rows])
    demand = factor[:, problem.demands.customer] * problem.demands.mean
    return _after_the_base(problem, demand, up, chances / chances.sum())


def uncertain_values(problem: Problem) -> list[Value]:
    """Each demand's quantity in units, then for each site 1 if it is down."""
    chances = [site.outage_probability for site in problem.instance.sites]
    return [quantity for _, _, quantity, _ in problem.instance.needs()] + [
        Empirical(distribution="empirical", values=[0, 1], weights=[1 - p, p]) if 0 < p < 1 else p
        for p in chances
    ]


def drawn(problem: Problem, values: Floats, weights: Floats) -> Scenarios:
    """From rows of `uncertain_values`."""
    units, down = np.split(values, [len(problem.demands.mean)], axis=1)
    return _after_the_base(
        problem, units * problem.weight[problem.demands.product], down < 1, weights
    )


def _after_the_base(problem: Problem, demand: Floats, up: Bools, chances: Floats) -> Scenarios:
    base = base_case(problem)
    return Scenarios(
        np.ascontiguousarray(np.vstack([base.demand, demand])),
        np.ascontiguousarray(np.vstack([base.up, up])),
        np.append(0.0, chances),
    )
