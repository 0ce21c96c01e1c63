"""The customers' response to a given plan, and the figures that follow from it."""

import random

import pytest

from benchmarks.competitive_coverage.families import FAMILIES, request
from tests.solvers.competitive_coverage.enumeration import (
    Plain,
    as_request,
    close_to,
    random_instance,
)
from tests.support.solving import solve

LOSSES = ("lost_to_rival", "lost_to_reach", "lost_to_capacity")


def one_plant(**fields):
    instance = {
        "sites": [{"id": "plant", "fixed_cost": 5}],
        "customers": [{"id": "buyer", "demand": 10}],
        "distance": 4,
        "transport_cost": 1,
        "price": 10,
        "unit_cost": 2,
        "unit_capacity": 20,
    }
    return solve(as_request(instance | fields), "evaluate", {"levels": {"plant": 1}})["solution"]


def assert_adds_up(solution):
    costs = sum(solution[f"{kind}_cost"] for kind in ("production", "transport", "fixed"))
    assert solution["profit"] == close_to(solution["revenue"] - costs)
    assert solution["profit"] == close_to(sum(site["profit"] for site in solution["sites"]))
    assert solution["transport_cost"] == close_to(sum(flow["cost"] for flow in solution["flows"]))
    for table, end in (("sites", "from"), ("customers", "to")):
        for row in solution[table]:
            moved = sum(flow["quantity"] for flow in solution["flows"] if flow[end] == row["id"])
            assert row["served"] == close_to(moved)
    assert all(site["served"] <= site["capacity"] * (1 + 1e-9) for site in solution["sites"])
    for row in solution["customers"]:
        assert row["demand"] == close_to(row["served"] + sum(row[loss] for loss in LOSSES))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize(("allocation", "size"), [("split", (8, 40)), ("whole", (3, 10))])
def test_a_plan_is_costed_as_the_plain_model_costs_it(seed, allocation, size):
    instance = random_instance(seed, *size, allocation=allocation)
    rng = random.Random(seed)
    levels = {site["id"]: rng.randint(1, instance["max_level"]) for site in instance["sites"]}
    solution = solve(as_request(instance), "evaluate", {"levels": levels})["solution"]
    assert (solution["profit"], solution["served"]) == close_to(Plain(instance).profit(levels))
    assert_adds_up(solution)


@pytest.mark.parametrize(
    ("prices", "banded", "best_offer"),
    [([], 10, 10), ([11, 12], 10, 10), ([10, 12], 5, 5), ([9, 12], 5, 0), ([8, 9], 0, 0)],
)
def test_the_share_follows_the_choice_rule(prices, banded, best_offer):
    rivals = [{"id": k, "price": price} for k, price in enumerate(prices)]
    for rule, served in (("banded", banded), ("best_offer", best_offer)):
        assert one_plant(rivals=rivals, rival_distance=4, choice_rule=rule)["served"] == served


def test_a_customer_who_loses_money_cannot_be_refused():
    solution = one_plant(transport_cost=30, production="to_order")
    assert (solution["served"], solution["profit"]) == (10, 10 * (10 - 30 - 2) - 5)


def test_each_loss_has_its_cause():
    solution = one_plant(
        customers=[{"id": name, "demand": 12} for name in ("won", "short", "taken", "far")],
        rivals=[{"id": "rival", "price": 1}],
        rival_distance={"rival": {"taken": 0}},
        distance=[[1, 2, 3, 9]],
        transport_rate=1,
        max_distance=8,
    )
    assert [[row[key] for key in ("reason", *LOSSES)] for row in solution["customers"]] == [
        [None, 0, 0, 0],
        ["capacity", 0, 0, 4],
        ["rival", 12, 0, 0],
        ["reach", 0, 12, 0],
    ]
    assert solution["coverage"] == close_to(20 / 48)


def test_each_lane_uses_its_cheapest_mode():
    solution = one_plant(
        customers=[{"id": name, "demand": 1} for name in "abc"],
        transport_cost=[[3, 3, None]],
        modes={"rail": [[4, 2, 6]], "barge": {"plant": {"c": 5}}},
    )
    lanes = [(flow["mode"], flow["cost"]) for flow in solution["flows"]]
    assert lanes == [(None, 3), ("rail", 2), ("barge", 5)]


def test_distances_come_from_positions_times_the_detour():
    solution = one_plant(
        sites=[{"id": "plant", "fixed_cost": 0, "x": 0, "y": 0}],
        rivals=[{"id": "rival", "price": 10, "x": 3, "y": 10}],
        customers=[{"id": "buyer", "demand": 10, "x": 3, "y": 4}],
        distance=None,
        detour=2,
    )
    assert (solution["served"], solution["flows"][0]["distance"]) == (10, 10)


def test_a_large_whole_allocation_is_valid_and_says_that_it_is_an_estimate():
    large = request(FAMILIES["tight budget"], seed=1, sites=12, customers=200)
    large["instance"]["allocation"] = "whole"
    result = solve(large, gap=0.05)
    assert result["outcome"] == "feasible"
    assert [warning["code"] for warning in result["warnings"]] == ["allocation_unproved"]
    assert result["objective"] <= result["bound"] <= 1.06 * result["objective"]
    solution = result["solution"]
    assert_adds_up(solution)
    assert len({flow["to"] for flow in solution["flows"]}) == len(solution["flows"])
    assert {row["served"] / row["demand"] for row in solution["customers"]} <= {0, 0.5, 1}
