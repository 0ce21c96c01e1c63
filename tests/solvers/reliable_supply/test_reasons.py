import pytest

from tests.solvers.reliable_supply.cases import MODEL, codes, request, rows
from tests.support.solving import example, solve


def two_by_three(sites=None, demand=(4, 5, 6), **fields):
    instance = {
        "sites": rows("S", **sites or {"fixed_cost": [1, 2]}),
        "customers": rows("C", demand=demand),
        "distance": [[1, 2, 9], [9, 3, 4]],
    }
    return request(instance, **fields)


APART = [[1, 2, None], [None, None, 4]]
RANDOM = [{"distribution": "normal", "mean": 4, "sd": 3}] * 3
CASES = {
    "no lane": (
        two_by_three(distance=[[1, None, 2], [3, None, 4]]),
        ("no_lane", ["C2"], "No lane reaches C2"),
    ),
    "only closed sites": (
        two_by_three({"status": ["optional", "closed"]}, distance=APART),
        ("site_status", ["C3"], "Only closed sites"),
    ),
    "out of reach": (
        two_by_three(max_distance=3),
        ("max_distance", ["C3"], "The nearest to C3 is 4 away"),
    ),
    "a demand that fits no site": (
        two_by_three({"capacity": [10, 12]}, demand=(1, 13, 1)),
        ("capacity", ["C2"], "room for 13, but the largest site in reach holds 12"),
    ),
    "too little room": (
        two_by_three({"capacity": [6, 7]}),
        ("capacity", ["S2", "S1"], "2 short of the 15 needed"),
    ),
    "too little room in max_sites": (
        two_by_three({"capacity": [10, 12]}, max_sites=1),
        ("max_sites", ["S2"], "3 short of the 15 needed"),
    ),
    "too little room in one region": (
        two_by_three({"capacity": [8, 20]}, distance=APART),
        ("capacity", ["C1", "C2", "S1"], "1 short of the 9 needed"),
    ),
    "no packing": (
        two_by_three({"capacity": [8, 8]}),
        ("capacity", ["S1", "S2"], "cannot be packed whole"),
    ),
    "no packing with margins": (
        two_by_three({"capacity": [12, 12]}, demand=RANDOM, capacity_confidence=0.95),
        ("capacity", ["S1", "S2"], "with their margins"),
    ),
    "too few sites to reach all": (
        two_by_three(max_distance=5, max_sites=1),
        ("max_sites", [], "at least 2 sites"),
    ),
    "too many open": (
        two_by_three({"status": ["open", "open"]}, max_sites=1),
        ("max_sites", ["S1", "S2"], "max_sites is 1"),
    ),
    "too few may open": (
        two_by_three({"status": ["open", "closed"]}, min_sites=2),
        ("min_sites", ["S2"], "only 1 site may open"),
    ),
    "reliability": (
        example(MODEL, max_cost=None, min_reliability=0.95),
        ("min_reliability", [], "can reach 0.9330, but 0.95 was asked"),
    ),
    "cost": (example(MODEL, max_cost=4e6), ("max_cost", [], "can come down to 4,093,876")),
    "distance": (
        example(MODEL, max_total_distance=3000),
        ("max_total_distance", [], "can come down to 3,049"),
    ),
}


@pytest.mark.parametrize("method", ["exact", "milp", "frontier"])
@pytest.mark.parametrize("name", CASES)
def test_no_plan_is_explained_by_id_and_amount(name, method):
    given, (code, ids, words) = CASES[name]
    result = solve(given, method)
    assert (result["outcome"], result["solution"]) == ("infeasible", None)
    [reason] = result["reasons"]
    assert (reason["code"], reason["ids"]) == (code, ids)
    assert words in reason["message"]


def test_limits_that_clash_each_get_their_best_value_within_the_other():
    reasons = solve(example(MODEL, max_cost=4_500_000, min_reliability=0.92))["reasons"]
    assert codes(reasons) == ["max_cost", "min_reliability"]
    assert "Within min_reliability, the cost can come down to 5,007,850" in reasons[0]["message"]


def test_greedy_does_not_call_its_own_failure_infeasible():
    request = example(MODEL, max_cost=4_200_000, min_reliability=None)
    result = solve(request, "greedy")
    assert (result["outcome"], codes(result["warnings"])[-1]) == ("no_solution", "greedy_stuck")
    assert solve(request)["outcome"] == "optimal"


def test_evaluate_costs_a_plan_and_lists_all_that_it_breaks():
    sites = {"capacity": [10, 10], "status": ["optional", "open"], "fixed_cost": [100, 0]}
    plan = {"sites": ["S1"], "assignments": dict.fromkeys(["C1", "C2", "C3"], "S1")}
    limits = {"max_cost": 150, "max_total_distance": 11, "min_sites": 2, "max_distance": 8}
    result = solve(two_by_three(sites, **limits), "evaluate", plan)
    assert (result["outcome"], result["objective"]) == ("infeasible", 168)
    assert set(codes(result["reasons"])) == {*limits, "site_status", "capacity"}


def test_evaluate_keeps_the_limits_that_the_sites_allow():
    result = solve(example(MODEL), "evaluate", {"sites": ["M1"]})
    assert (result["objective"], codes(result["reasons"])) == (3532, ["min_reliability"])


@pytest.mark.parametrize(("sites", "ids"), [(["S1"], ["C3"]), ([], ["C1", "C2", "C3"])])
def test_evaluate_names_the_customers_that_the_sites_cannot_reach(sites, ids):
    reason = solve(two_by_three(distance=APART), "evaluate", {"sites": sites})["reasons"][-1]
    assert (reason["code"], reason["ids"]) == ("no_lane", ids)


@pytest.mark.parametrize(
    ("given", "splits"),
    [
        (CASES["no packing"][0], True),
        (CASES["a demand that fits no site"][0], True),
        (two_by_three({"capacity": [8, 11]}, max_total_distance=7.5), True),
        (two_by_three({"capacity": [8, 8]}, max_cost=1), False),
        (CASES["too little room in one region"][0], False),
    ],
)
def test_the_reason_says_when_split_sourcing_has_a_plan(given, splits):
    assert ("'split'" in solve(given)["reasons"][0]["message"]) == splits
    given = request(given["instance"], sourcing="split")
    assert (solve(given)["outcome"] == "optimal") == splits
