import pytest

from tests.support.solving import example, solve


def test_the_examples_optimum():
    result = solve(example("reliable_supply"), "milp")
    assert (result["outcome"], result["objective"]) == ("optimal", 3083)


def test_greedy_takes_the_papers_steps():
    steps = solve(example("reliable_supply"), "greedy")["solution"]["steps"]
    assert [step["cost"] for step in steps] == pytest.approx([6107326, 5680766, 4793816, 4582616])
    reliabilities = [0.933034, 0.924285, 0.904330, 0.841928]
    assert [step["reliability"] for step in steps] == pytest.approx(reliabilities, abs=1e-6)


def test_evaluate_costs_a_plan_that_breaks_a_limit():
    request = example("reliable_supply")
    plan = {
        "sites": ["M1"],
        "assignments": {c["id"]: "M1" for c in request["instance"]["customers"]},
    }
    result = solve(request, "evaluate", plan)
    assert (result["outcome"], result["objective"]) == ("infeasible", 3532)
    assert [reason["code"] for reason in result["reasons"]] == ["min_reliability"]


def test_capacity_with_confidence():
    request = example("reliable_supply", objective="cost", max_cost=None, min_reliability=None)
    for site in request["instance"]["sites"]:
        site["capacity"] = 5000
    for row in request["instance"]["customers"]:
        row["demand"] = {"distribution": "normal", "mean": row["demand"], "sd": row["demand"] / 5}
    request["instance"]["capacity_confidence"] = 0.95
    assert solve(request, "milp")["objective"] == pytest.approx(5_396_652)
