"""An uncertain price and uncertain demands."""

import pytest

from tests.solvers.competitive_coverage.enumeration import as_request
from tests.support.solving import example, solve

MODEL = "competitive_coverage"
NORMAL_PRICE = {"distribution": "normal", "mean": 2500, "sd": 100}


def newsvendor(**fields):
    """Level m sells 10·m − m²/2 on average, so its profit is 60·m − 5·m², the most at level 6."""
    instance = {
        "sites": [{"id": "plant", "fixed_cost": 0}],
        "customers": [
            {"id": "buyer", "demand": {"distribution": "uniform", "low": 0, "high": 100}}
        ],
        "distance": 1,
        "transport_cost": 0,
        "price": 10,
        "unit_cost": 4,
        "unit_capacity": 10,
        "max_level": 10,
    }
    return as_request(instance | fields)


@pytest.mark.parametrize("method", ["auto", "genetic"])
def test_the_mean_profit_is_maximized_and_reported_from_fresh_scenarios(method):
    result = solve(newsvendor(), method, samples=600, generations=3)
    assert result["solution"]["plan"] == {"levels": {"plant": 6}}
    assert (result["outcome"], result["bound"]) == ("feasible", None)
    validation = result["solution"]["validation"]
    low, high = validation["mean_profit_interval"]
    assert low < 180 < high < low + 15
    assert validation["mean_profit"] == result["objective"]
    assert validation["loss_probability"] == pytest.approx(0.24, abs=0.02)


def test_shares_follow_the_price_of_each_scenario():
    request = newsvendor(
        customers=[{"id": "buyer", "demand": 10, "distance_sensitivity": 0}],
        rivals=[{"id": "rival", "price": 9}],
        rival_distance=1,
        price={"distribution": "uniform", "low": 8, "high": 12},
    )
    solution = solve(request, "evaluate", {"levels": {"plant": 1}})["solution"]
    assert solution["served"] == pytest.approx(10 / 4, rel=0.08)
    assert solution["revenue"] / solution["served"] == pytest.approx(8.5, rel=0.01)


def test_evaluate_repeats_the_figures_of_a_search_with_the_same_seed():
    request, options = (
        example(MODEL, price=NORMAL_PRICE),
        {"validation_samples": 100, "samples": 20},
    )
    found = solve(request, **options)["solution"]
    assert found["validation"]["samples"] == 100
    assert solve(request, "evaluate", found["plan"], **options)["solution"] == found
    assert solve(request, "evaluate", found["plan"], seed=1, **options)["solution"] != found


def test_a_distribution_without_spread_is_a_number():
    result = solve(example(MODEL, price=NORMAL_PRICE | {"sd": 0}))
    assert (result["outcome"], result["solution"]["validation"]) == ("optimal", None)
    assert result["objective"] == pytest.approx(276_914_540.09, abs=0.01)
