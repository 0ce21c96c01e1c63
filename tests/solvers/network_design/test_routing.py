"""The dual simplex method beside a general one, from cold and warm starts."""

import numpy as np
import pytest

from app.schemas.network_design import Instance
from tests.solvers.network_design import oracle
from tests.solvers.network_design.networks import seeded
from worker.solvers.network_design.building import build, plan_of
from worker.solvers.network_design.meter import Meter
from worker.solvers.network_design.problem import CLOSED, Design
from worker.solvers.network_design.routing.router import Router
from worker.solvers.network_design.scenarios import given
from worker.solvers.toolkit.control import Control

TIGHT = {"plants", "hubs", "direct", "products", "site_products", "capacities", "unserved"}


def routed(data):
    problem = build(Instance.model_validate(data))
    return problem, Router(problem, Meter(Control())), given(problem)


@pytest.mark.parametrize("more", ["min_loads", "service", "scenarios", "flat_prices"])
def test_each_plan_starts_from_the_last_and_costs_the_same(more):
    data, rng, last = (
        seeded(7, TIGHT | {more}, warehouses=7, customers=14),
        np.random.default_rng(0),
        None,
    )
    problem, router, scenarios = routed(data)
    for _ in range(6):
        option = np.where(rng.random(problem.sites) < 0.6, np.arange(problem.sites), CLOSED)
        routing = router.route(router.terms(option), scenarios, last)
        cost = routing and problem.fixed_cost(option) + scenarios.probability @ routing.costs
        best = oracle.optimum(data, plan_of(problem, Design(option)).model_dump())
        assert cost == (best and pytest.approx(best, rel=1e-8))
        last = routing or last


def test_hundreds_of_full_sites_whose_lanes_all_cost_the_same():
    sites = [{"id": f"s{n}", "capacity": 1.1} for n in range(300)]
    customers = [{"id": f"c{n}", "demand": 3.3} for n in range(100)]
    lanes = [{"from": "sites", "to": "customers", "unit_cost": 0}]
    _, router, scenarios = routed({"sites": sites, "customers": customers, "lanes": lanes})
    assert router.route(router.terms(np.arange(300)), scenarios).costs == [0]
    assert router.route(router.terms(np.append(np.arange(299), CLOSED)), scenarios) is None


def test_the_prices_of_a_huge_penalty_leave_no_trace():
    data = seeded(2, {"capacities"}) | {"unserved_cost": 1e15}
    problem, router, scenarios = routed(data)
    short = router.route(router.terms(np.array([0, CLOSED, CLOSED, CLOSED])), scenarios)
    assert short.costs[0] > 1e15
    ample = router.route(router.terms(np.arange(4)), scenarios, short)
    best = oracle.optimum(data | {"unserved_cost": None}, {"sites": ["d0", "d1", "d2", "d3"]})
    assert problem.fixed_cost(np.arange(4)) + ample.costs[0] == pytest.approx(best, rel=1e-9)
