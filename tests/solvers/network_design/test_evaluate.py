"""A plan's figures, worked out by hand, and today's network."""

import pytest

from tests.solvers.network_design.small import line, with_lanes, with_products
from tests.support.solving import solve

ALL = {"sites": ["P", "A", "B"]}
TODAY = {"P": {"current": True}, "A": {"current": True}}
THROUGH_A = 130 + 30 * 1 + 10 * 2 + 20 * 43


def test_cost_to_serve_goes_back_to_the_source_with_fixed_costs_shared_by_load():
    solution = solve(line({"B": {"handling_cost": 2}}), "evaluate", ALL)["solution"]
    costs = [row["cost_to_serve"] for row in solution["customers"]]
    assert costs == pytest.approx([10 + 100 + 10 * (1 + 2), 20 + 100 + 20 * (5 + 2 + 3)])
    assert [(use["source"], use["load"]) for use in solution["sites"]] == [
        (True, 30),
        (False, 10),
        (False, 20),
    ]


def test_quantities_are_units_and_service_goes_by_weight():
    solution = solve(with_products(service_distances=[2, 3]), "evaluate", ALL)["solution"]
    assert [row["served"] for row in solution["customers"]] == [15, 7]
    assert [row["share"] for row in solution["service"]] == pytest.approx([20 / 34, 1])
    assert solution["mean_distance"] == pytest.approx((20 * 2 + 14 * 3) / 34)


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (line({"A": {"capacity": 25}}), "capacity"),
        (line({"A": {"min_load": 35}}), "min_load"),
        (line({"A": {"status": "closed"}}), "site_status"),
        (line(min_sites=3), "min_sites"),
        (line(service=[{"distance": 5, "share": 1}]), "service"),
        (with_lanes(line(), {"from": "A", "to": "customers", "max_distance": 9}), "no_lane"),
    ],
)
def test_a_plan_that_breaks_a_limit_is_costed_all_the_same(body, code):
    result = solve(body, "evaluate", {"sites": ["P", "A"]})
    assert [reason["code"] for reason in result["reasons"]] == [code]
    assert (result["outcome"], result["objective"]) == ("infeasible", pytest.approx(THROUGH_A))


def test_a_plan_without_a_source_has_no_cost():
    result = solve(line(), "evaluate", {"sites": ["A"]})
    assert (result["outcome"], result["solution"]) == ("infeasible", None)


def test_given_assignments_are_kept_and_the_others_chosen():
    result = solve(line(sourcing="single"), "evaluate", ALL | {"assignments": {"a": "B"}})
    assert result["solution"]["plan"]["assignments"] == {"a": "B", "b": "B"}


def test_todays_network_is_the_baseline_and_limits_nothing():
    result = solve(line(TODAY))
    baseline = result["baseline"]
    assert (baseline["objective"], result["objective"]) == pytest.approx((THROUGH_A, 420))
    assert (baseline["outcome"], baseline["opened"], baseline["closed"]) == ("feasible", ["B"], [])
    assert solve(line())["baseline"] is None


def test_todays_suppliers_and_sizes_hold_in_the_baseline_under_split_too():
    sizes = [{"site": "B", "size": "cheap", "fixed_cost": 1}, {"site": "B", "size": "old"}]
    body = line(TODAY | {"B": {"current_size": "old"}}, {"b": {"current_site": "A"}}, sizes=sizes)
    assert solve(body)["baseline"]["objective"] == pytest.approx(THROUGH_A + 100)


def test_sources_are_assumed_where_only_warehouses_are_marked():
    result = solve(line({"A": {"current": True}}))
    assert result["baseline"]["objective"] == pytest.approx(THROUGH_A)
    assert [(w["code"], w["ids"]) for w in result["warnings"]] == [("assumed_sources", ["P"])]
