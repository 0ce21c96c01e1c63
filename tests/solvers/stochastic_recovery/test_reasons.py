"""Refusals, and what an infeasible answer says."""

import pytest

from tests.solvers.stochastic_recovery.oracle import request_for
from tests.support.solving import example, refusal, solve


def network(**fields):
    instance = {
        "sources": [{"id": "A", "supply": 30}, {"id": "B", "supply": 20}],
        "centers": [{"id": name, "capacity": 40, "fixed_cost": 5} for name in ("C1", "C2")],
        "plants": [{"id": "P", "capacity": 60}],
        "collection_cost": 1,
        "transfer_cost": 2,
        "recovery_rate": 0.5,
    }
    return request_for({k: v for k, v in (instance | fields).items() if v is not None})


def reasons(result):
    assert result["outcome"] == "infeasible"
    return {reason["code"]: reason for reason in result["reasons"]}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"scenarios": [{"probability": 0.5}, {"probability": 0.4}]}, "scenarios", "sum to 0.9"),
        ({"scenarios": [{"probability": 1}, {}]}, "scenarios/1/probability", "all or to none"),
        ({"scenarios": [{"supply": {"Z": 1}}]}, "scenarios/0/supply/Z", "'Z'"),
        ({"recovery_rate": 0}, "recovery_rate", "0"),
        ({"recovery_rate": 1.2}, "recovery_rate", "at most 1"),
        ({"min_service_probability": 0.9}, "min_service_probability", "uncollected_penalty"),
        ({"transfer_cost": None}, "transfer_cost", "transport_rate"),
        ({"transport_rate": 1}, "sources/0", "transport_rate"),
    ],
)
def test_bad_data_is_refused_at_its_place(fields, pointer, words):
    assert words in refusal(network(**fields))[f"/instance/{pointer}"]


def test_a_plan_with_an_unknown_site_is_refused():
    assert "'C9'" in refusal(network(), "evaluate", {"centers": ["C9"]})["/plan/centers/0"]


def test_a_milp_too_large_to_build_is_refused():
    assert "1,500,000" in refusal(example("stochastic_recovery"), "milp", samples=50_000)["/method"]


def test_a_rate_without_plants_is_warned_of():
    result = solve(network(plants=None))
    assert [warning["code"] for warning in result["warnings"]] == ["no_plants"]
    assert result["objective"] == 60


@pytest.mark.parametrize("method", ["auto", "exact", "milp", "genetic"])
def test_the_scenario_and_its_shortfall_are_named(method):
    scenarios = [{}, {"name": "Recall", "supply": {"A": 75}}]
    reason = reasons(solve(network(scenarios=scenarios), method))["capacity"]
    assert reason["ids"] == ["Recall", "A", "B"]
    assert "scenario 2 ('Recall'), 15 of the supply of 95" in reason["message"]
    assert "the centers take 80" in reason["message"]


def test_plants_fall_short_in_their_own_units():
    reason = reasons(solve(network(plants=[{"id": "P", "capacity": 20}])))["capacity"]
    assert "the plants take 20 of the 25 recovered" in reason["message"]


def test_a_source_without_a_lane_is_named():
    found = reasons(solve(network(collection_cost={"A": {"C1": 1}})))
    assert found["no_lane"]["ids"] == found["capacity"]["ids"] == ["B"]


def test_a_service_target_out_of_reach_says_what_can_be_reached():
    scenarios = [{"probability": 0.7}, {"probability": 0.3, "center_capacity": {"C1": 0}}]
    request = network(scenarios=scenarios, uncollected_penalty=9, min_service_probability=0.8)
    assert "is 0.7, below" in reasons(solve(request))["min_service_probability"]["message"]


def test_a_sampled_problem_is_infeasible_when_no_draw_can_be_served():
    sources = [{"id": "A", "supply": {"distribution": "uniform", "low": 90, "high": 99}}]
    assert "draws can be served" in reasons(solve(network(sources=sources)))["capacity"]["message"]


def test_a_plan_that_breaks_limits_is_still_costed():
    request = network()
    request["instance"]["centers"][1]["status"] = "open"
    result = solve(request, "evaluate", {"centers": ["C1"], "plants": ["P"]})
    assert reasons(result).keys() == {"site_status", "capacity"}
    assert result["objective"] == 5 + 40 * (1 + 0.5 * 2)
    assert sum(row["quantity"] for row in result["solution"]["uncollected"]) == pytest.approx(10)


def test_a_start_that_breaks_limits_is_only_a_start():
    result = solve(network(), plan={"centers": ["C1"]})
    assert (result["outcome"], result["objective"]) == ("optimal", 110)


def test_a_forbidding_price_is_warned_of_where_a_service_target_counts_its_lane():
    lanes = {"collection_cost": [[1, 1], [1e9, 1e9]], "uncollected_penalty": 9}
    free, held = (solve(network(**lanes, min_service_probability=p)) for p in (None, 0.9))
    assert free["warnings"] == []
    assert [(w["code"], w["severity"]) for w in held["warnings"]] == [("dear_lanes", "check")]
    assert "on 2 lanes" in held["warnings"][0]["message"]


def test_a_plan_that_can_serve_no_draw_is_infeasible():
    sources = [{"id": "A", "supply": {"distribution": "uniform", "low": 50, "high": 70}}]
    result = solve(network(sources=sources), "evaluate", {"centers": ["C1"], "plants": ["P"]})
    assert "the centers take 40" in reasons(result)["capacity"]["message"]
