import numpy as np
import pytest
from scipy.optimize import linprog

from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.flow.transportation import transport


def table(seed):
    """Decimal amounts, tied costs and missing lanes."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 40), rng.integers(1, 8)
    cost = rng.integers(-3, 6, (n, m)) * 0.1 if seed % 2 else rng.normal(0, 5, (n, m))
    cost[rng.random((n, m)) < 0.3] = np.inf
    demand = rng.choice([0, 0.1, 0.3, 0.7, 1.1, 2.2], n)
    return cost, demand, (rng.uniform(0, 2.5, m) * demand.sum() / m).round(1)


def by_linear_programs(cost, demand, capacity):
    """The greatest volume, and its least cost."""
    n, m = cost.shape
    rows = np.vstack([np.kron(np.eye(n), np.ones(m)), np.tile(np.eye(m), n), -np.ones(n * m)])
    bounds = [(0, None if lane else 0) for lane in np.isfinite(cost).ravel()]
    volume = -linprog(rows[-1], rows, [*demand, *capacity, 0], bounds=bounds).fun
    prices = np.where(np.isfinite(cost), cost, 0).ravel()
    return volume, linprog(prices, rows, [*demand, *capacity, -volume], bounds=bounds).fun


def with_last_resort(cost, demand, capacity):
    cost = np.column_stack([cost, np.zeros(len(cost))])
    return transport(cost, demand, np.append(capacity, np.inf), last_resort=True).flow


@pytest.mark.parametrize("seed", range(60))
def test_it_moves_the_most_and_then_costs_the_least(seed):
    cost, demand, capacity = table(seed)
    flow = with_last_resort(cost, demand, capacity)
    assert flow.sum(axis=1) == pytest.approx(demand)
    flow = flow[:, :-1]
    assert (flow.sum(axis=0) <= capacity * (1 + 1e-11)).all()
    found = flow.sum(), flow[flow > 0] @ cost[flow > 0]
    assert found == pytest.approx(by_linear_programs(cost, demand, capacity), abs=1e-6)


@pytest.mark.parametrize("seed", range(200))
def test_its_prices_prove_the_optimum_or_its_sold_out_sites_that_there_is_none(seed):
    cost, demand, capacity = table(seed)
    cost[np.isinf(cost).all(axis=1), 0] = 1
    found = transport(cost, demand, capacity)
    if found.fits:
        dual = demand @ (cost + found.price).min(axis=1) - capacity @ found.price
        assert found.price.min() >= 0
        assert found.flow.sum(axis=1) == pytest.approx(demand)
        assert found.flow[found.flow > 0] @ cost[found.flow > 0] == pytest.approx(dual, abs=1e-9)
    else:
        captive = np.isinf(cost[:, ~found.sold_out]).all(axis=1)
        assert demand[captive].sum() > capacity[found.sold_out].sum() + 0.05


@pytest.mark.parametrize("demand", [[0.1, 0.2], [9e6 + 0.1, 0.01, 1e-7], [0.1] * 1000])
def test_demands_that_fill_a_site_exactly_fit(demand):
    capacity = np.array([round(sum(demand), 8)])
    assert transport(np.ones((len(demand), 1)), np.array(demand), capacity).fits


@pytest.mark.parametrize("seed", range(300))
def test_tiny_flows_and_ties_do_not_make_it_slow(seed):
    rng = np.random.default_rng(seed)
    cost = rng.choice([0.1, 0.2, 0.3], (60, 1)) + rng.choice([0, 0.7, 0.7, np.inf], (60, 6))
    cost = np.column_stack([cost, np.zeros(60)])
    demand = rng.choice([1e-9, 0.3, 1.1, 1e6], 60)
    capacity = np.append(rng.uniform(0.1, 0.2, 6) * demand.sum(), np.inf)
    assert transport(cost, demand, capacity, last_resort=True).work < 500 * cost.size


def test_it_stops_when_told_to():
    cost = np.random.default_rng(0).random((6000, 1)) * np.arange(300)
    found = transport(cost, np.ones(6000), np.full(300, 20.0), Control(deadline=0))
    assert not found.fits
    assert not found.sold_out.any()
