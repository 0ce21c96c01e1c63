"""Medium instances with the numbers that planners write, against a plain MILP."""

import numpy as np
import pytest

from tests.soak import awkward
from tests.solvers.competitive_coverage.enumeration import as_request
from tests.solvers.competitive_coverage.formulation import assert_best_response, plan_by_milp
from tests.support.solving import solve


def with_a_losing_customer(seed, cost, capacity):
    """Half of the plants are free, and a small customer costs a fortune from each in reach."""
    rng = np.random.default_rng(seed)
    distance, demand = awkward.distances(rng, 12, 25), rng.lognormal(3, 1.5, 25).round(1) + 0.1
    transport = distance / 3
    transport[:, demand.argmin()] = cost
    fixed = rng.choice([0, 2], 12) * demand.sum()
    return {
        "sites": awkward.table("S", fixed_cost=fixed, status=["optional"] * 12),
        "customers": awkward.table("C", demand=demand, distance_sensitivity=[1] * 25),
        "distance": distance.tolist(),
        "transport_cost": transport.tolist(),
        "unit_capacity": float(capacity * demand.sum()),
        "rivals": [],
        "rival_distance": [],
        "production": "to_order",
        "choice_rule": "banded",
        "allocation": "split",
        **{"price": 50, "unit_cost": 15, "max_level": 1, "scale_exponent": 1, "max_distance": 50},
        **dict.fromkeys(("transport_rate", "modes", "budget", "max_sites")),
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("capacity", [0.3, 2])
def test_a_customer_who_loses_on_every_lane_does_not_stall_the_proof(seed, capacity):
    instance = with_a_losing_customer(seed, 1e5, capacity)
    result = solve(as_request(instance))
    best = solve(as_request(instance), "evaluate", {"levels": plan_by_milp(instance)})["objective"]
    assert result["outcome"] == "optimal"
    assert result["objective"] == pytest.approx(best, rel=1e-4)
    assert result["bound"] >= best * (1 - 1e-9)
    assert_best_response(instance, result["solution"])


@pytest.mark.parametrize("seed", range(3))
def test_the_size_of_a_ruinous_cost_does_not_matter_and_it_is_warned_of(seed):
    dear, dearer = (solve(as_request(with_a_losing_customer(seed, m, 0.3))) for m in (1e8, 1e15))
    assert dear["outcome"] == dearer["outcome"] == "optimal"
    assert dearer["objective"] == pytest.approx(dear["objective"], rel=1e-4)
    assert [(w["code"], w["severity"]) for w in dear["warnings"]] == [("ruinous_lanes", "check")]


@pytest.mark.parametrize("seed", range(40))
def test_decimal_demands_get_the_customers_best_choice(seed):
    instance, rng = with_a_losing_customer(seed, 40, 1), np.random.default_rng(seed)
    for row in instance["customers"]:
        row["demand"] = float(rng.choice([0.1, 0.3, 0.7, 1.1]))
    instance |= {"unit_capacity": 1.0, "transport_cost": rng.integers(1, 5, (12, 25)).tolist()}
    result = solve(as_request(instance), "evaluate", {"levels": {f"S{i}": 1 for i in range(12)}})
    assert_best_response(instance, result["solution"])
