"""Any prices give a true bound, in every case of the losing customers."""

import numpy as np
import pytest

from app.schemas.competitive_coverage import Instance, Options
from tests.solvers.competitive_coverage.enumeration import Plain, random_instance
from worker.solvers.competitive_coverage.customers_choice.market import market_of
from worker.solvers.competitive_coverage.lagrangian.relaxation import Relaxation
from worker.solvers.competitive_coverage.lagrangian.subgradient import Descent
from worker.solvers.competitive_coverage.lagrangian.tightening import tightened
from worker.solvers.competitive_coverage.methods.exact.losing_customers import cases
from worker.solvers.competitive_coverage.problem import build
from worker.solvers.competitive_coverage.scenarios import for_search
from worker.solvers.toolkit.control import Control


@pytest.mark.parametrize("seed", range(800, 830))
def test_no_descent_falls_below_the_best_plan(seed):
    data = random_instance(seed, 3, 6, modes=None, budget=None, max_total_capacity=None, rivals=[])
    data |= {"rival_distance": [], "max_sites": None, "production": "to_order"}
    for row in data["transport_cost"]:
        row[0], row[1] = 60, 300
    instance, best = Instance.model_validate(data), Plain(data).best()
    problem = build(instance)
    market = market_of(problem, for_search(instance, Options()), np.arange(3))
    relaxation = Relaxation(problem, tightened(problem, market, stake=100))
    prices, bounds = relaxation.with_duties(relaxation.first_prices()), []
    for region in cases(relaxation.everything, relaxation.market, gap=0) or [relaxation.everything]:
        descent = Descent(relaxation, region, prices)
        for _ in range(5):
            descent.run(20, best - 10, Control())
        bounds.append(descent.bound)
    assert max(bounds) >= best - 1e-6
