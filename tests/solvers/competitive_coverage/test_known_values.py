"""The paper's case, whose values come from enumerating every plan."""

import pytest

from tests.support.solving import example, solve

MODEL = "competitive_coverage"
PRICES = {"distribution": "empirical", "values": [2300, 2500, 2700]}


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("changes", "levels", "profit", "served"),
    [
        ({}, {"pingyuan": 2}, 276_914_540.09, 600_000),
        ({"allocation": "whole"}, {"pingyuan": 2}, 234_615_642.88, 580_087.14),
        ({"max_distance": 500}, {"pingyuan": 1}, 155_528_513.57, 300_000),
        ({"choice_rule": "best_offer"}, {}, 0, 0),
        (
            {"choice_rule": "best_offer", "production": "to_order"},
            {"pingyuan": 1},
            71_815_955.21,
            227_274.83,
        ),
        ({"price": PRICES}, {"pingyuan": 2}, 224_383_926.96, 575_587.60),
    ],
)
def test_the_best_plan_is_proved(method, changes, levels, profit, served):
    result = solve(example(MODEL, **changes), method)
    assert result["outcome"] == "optimal"
    assert result["solution"]["plan"] == {"levels": levels}
    assert result["objective"] == pytest.approx(profit, abs=0.011)
    assert result["solution"]["served"] == pytest.approx(served, abs=0.011)


def test_the_papers_own_plan_loses_money():
    result = solve(example(MODEL), "evaluate", {"levels": {"guigang": 1}})
    assert result["objective"] == pytest.approx(-504_611_964.39, abs=0.01)
    assert result["solution"]["served"] == pytest.approx(27_275.7)
    assert [flow["to"] for flow in result["solution"]["flows"]] == ["south"]


@pytest.mark.parametrize("seed", range(10))
def test_genetic_finds_the_optimum(seed):
    result = solve(example(MODEL), "genetic", seed=seed)
    assert result["objective"] == pytest.approx(276_914_540.09, abs=0.01)
    assert (result["outcome"], result["bound"]) == ("feasible", None)


def test_the_service_solves_the_example(api):
    result = api.solve(example(MODEL))
    assert (result["outcome"], result["sense"]) == ("optimal", "maximize")
    assert result["objective"] == pytest.approx(276_914_540.09, abs=0.01)
