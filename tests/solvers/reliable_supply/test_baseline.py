"""Today's network beside the best, and the service figures."""

import pytest

from tests.solvers.reliable_supply.cases import codes, request, rows
from tests.support.solving import solve
from worker.solvers.reliable_supply import problem


def network(current=(True, True, False), served_by=(None,) * 3, capacity=(None,) * 3, **fields):
    instance = {
        "sites": rows("S", fixed_cost=[10, 50, 10], current=current, capacity=capacity),
        "customers": rows("C", demand=[1, 2, 3], current_site=served_by),
        "distance": [[1, 4, 9], [5, 2, 4], [None, 3, 1]],
        "transport_rate": 1,
    }
    return request(instance, **fields)


@pytest.mark.parametrize("method", ["auto", "milp", "greedy", "frontier"])
def test_today_is_costed_with_its_best_assignment_whatever_the_method(method):
    result = solve(network(), method)
    today = result["baseline"]
    assert (result["objective"], today["objective"], today["improvement"]) == (30, 77, 47)
    assert (today["outcome"], today["opened"], today["closed"]) == ("feasible", ["S3"], ["S2"])
    assert today["solution"] == solve(network(), "evaluate", {"sites": ["S1", "S2"]})["solution"]


def test_without_a_current_site_there_is_no_baseline():
    assert solve(network(current=[False] * 3))["baseline"] is None


@pytest.mark.parametrize(
    ("capacity", "serving"), [((None,) * 3, ["S2", "S2", "S2"]), ((9, 4, 9), ["S2", "S1", "S2"])]
)
def test_customers_stay_with_their_current_site_and_the_others_take_the_best(capacity, serving):
    today = solve(network(served_by=["S2", None, None], capacity=capacity))["baseline"]
    assert list(today["solution"]["plan"]["assignments"].values()) == serving
    assert today["solution"]["plan"]["sites"] == ["S1", "S2"]


def test_a_site_that_a_customer_names_is_open_today():
    today = solve(network([False] * 3, ["S1", "S1", "S1"], sourcing="split"))["baseline"]
    assert (today["objective"], today["solution"]["plan"]) == (46, {"sites": ["S1"]})


@pytest.mark.parametrize(
    ("given", "reasons", "cost"),
    [
        (network(max_sites=1), ["max_sites"], 77),
        (network(max_distance=3), ["max_distance"], 77),
        (network(max_cost=1), ["max_cost"], 77),
        (network(capacity=[1, 4, 9]), ["capacity"], 77),
        (network(served_by=["S3", None, None]), ["no_lane"], 77),
    ],
)
def test_today_is_costed_even_if_it_breaks_a_limit(given, reasons, cost):
    today = solve(given)["baseline"]
    assert (today["outcome"], codes(today["reasons"])) == ("infeasible", reasons)
    assert today["objective"] == cost


def test_under_coverage_a_customer_served_from_too_far_is_not_covered():
    given = network(served_by=["S1", "S1", "S2"], objective="coverage", max_distance=3)
    today = solve(given)["baseline"]
    assert (today["outcome"], today["objective"]) == ("feasible", pytest.approx(1 / 6))
    assert today["improvement"] == pytest.approx(5 / 6)


def test_the_service_figures_weigh_by_demand():
    solution = solve(network(service_distances=[1, 3]))["solution"]
    assert (solution["mean_distance"], solution["longest_distance"]) == (pytest.approx(10 / 6), 3)
    assert [step["share"] for step in solution["service"]] == pytest.approx([4 / 6, 1])


@pytest.mark.parametrize("objective", ["cost", "weighted_distance"])
def test_lanes_computed_from_positions_give_the_same_baseline(objective, monkeypatch):
    instance = {
        "sites": rows("S", x=[0, 10, 20], y=[0, 0, 0], current=[True, True, False]),
        "customers": rows("C", x=[1, 9, 21], y=[1, 1, 1], current_site=["S2", None, None]),
    }
    given = request(instance, objective=objective, max_distance=10)
    held = solve(given)
    monkeypatch.setattr(problem, "MAX_PAIRS", 0)
    today = solve(given)["baseline"]
    assert today["solution"]["plan"]["assignments"] == dict.fromkeys(["C1", "C2", "C3"], "S2")
    assert today["objective"] == pytest.approx(held["baseline"]["objective"])
    assert codes(today["reasons"]) == codes(held["baseline"]["reasons"]) == ["max_distance"]
