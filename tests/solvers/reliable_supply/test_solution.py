from itertools import combinations

import numpy as np
import pytest

from tests.solvers.reliable_supply.cases import MODEL, request, rows
from tests.support.solving import example, solve


@pytest.fixture(params=["exact", "milp", "frontier", "greedy"])
def method(request):
    return request.param


def test_the_parts_add_up(method):
    given = example(MODEL, "realistic")
    solution = solve(given, method)["solution"]
    parts = [solution[f"{part}_cost"] for part in ("fixed", "transport", "handling")]
    assert sum(parts) == pytest.approx(solution["cost"])
    flows = solution["flows"]
    on_time = np.average(
        [flow["on_time_probability"] for flow in flows], weights=[f["quantity"] for f in flows]
    )
    assert on_time == pytest.approx(solution["reliability"])
    assert sum(flow["distance"] for flow in flows) == pytest.approx(solution["distance"])
    capacity = {site["id"]: site["capacity"] for site in given["instance"]["sites"]}
    for site in solution["sites"]:
        load = sum(flow["quantity"] for flow in flows if flow["from"] == site["id"])
        assert (site["load"], site["utilization"]) == (load, load / capacity[site["id"]])


def test_figures_without_their_data_are_null(method):
    given = request(
        sites=rows("S", fixed_cost=[1]), customers=rows("C", demand=[3]), transport_cost=2
    )
    solution = solve(given, method)["solution"]
    assert (solution["cost"], solution["distance"], solution["reliability"]) == (7, None, None)


def test_great_circles_are_in_kilometers():
    sites, customers = rows("S", lat=[0], lon=[179.5]), rows("C", lat=[0], lon=[-179.5], demand=[1])
    result = solve(request(sites=sites, customers=customers, detour=2))
    assert result["objective"] == pytest.approx(2 * 111.195, rel=1e-5)


@pytest.mark.parametrize(
    ("fields", "status", "sites"),
    [({}, "optional", 1), ({"min_sites": 2}, "optional", 2), ({}, "open", 2)],
)
def test_an_idle_site_closes_unless_something_keeps_it(fields, status, sites, method):
    instance = {
        "sites": rows("S", status=["optional", status]),
        "customers": rows("C", demand=[1]),
        "distance": [[1], [2]],
    }
    assert len(solve(request(instance, **fields), method)["solution"]["sites"]) == sites


def test_evaluate_charges_for_an_idle_site():
    instance = {"sites": rows("S", fixed_cost=[1, 10]), "customers": rows("C", demand=[1])}
    result = solve(request(instance, distance=[[1], [2]]), "evaluate", {"sites": ["S1", "S2"]})
    assert result["objective"] == 12


@pytest.mark.parametrize("path", ["enumeration", "search"])
def test_a_tie_goes_to_the_cheaper_then_the_nearer_site(path, method, take_path):
    take_path(path)
    instance = {
        "sites": rows("S", status=["open"] * 3),
        "customers": rows("C", demand=[1, 1], deadline=[10, 10]),
        "distance": [[1, 3], [2, 2], [3, 1]],
        "transport_cost": [[5, 1], [5, 1], [4, 2]],
        "speed": 1,
        "objective": "reliability",
    }
    plan = solve(request(instance), method)["solution"]["plan"]
    assert plan["assignments"] == {"C1": "S3", "C2": "S2"}


def test_a_split_plan_has_flows_and_no_assignments(method):
    instance = {"sites": rows("S", capacity=[6, 6]), "customers": rows("C", demand=[10])}
    solution = solve(request(instance, distance=[[1], [2]], sourcing="split"), method)["solution"]
    assert solution["plan"] == {"sites": ["S1", "S2"]}
    assert [flow["quantity"] for flow in solution["flows"]] == pytest.approx([6, 4])


def test_greedy_starts_from_the_given_sites():
    steps = solve(example(MODEL), "greedy", {"sites": ["M1", "M3"]})["solution"]["steps"]
    assert [step["plan"]["sites"] for step in steps] == [["M1", "M3"], ["M1"]]


@pytest.mark.parametrize("method", ["exact", "milp", "frontier"])
@pytest.mark.parametrize("sites", [["M1"], ["M1", "M3"], []])
def test_a_poor_or_forbidden_start_does_no_harm(sites, method):
    assert solve(example(MODEL), method, {"sites": sites})["objective"] == 3083


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_the_recipes_give_the_classic_problems(method):
    rng = np.random.default_rng(0)
    distance, demand = rng.integers(1, 100, (12, 30)), rng.integers(1, 50, 30)
    base = {
        "sites": rows("S", fixed_cost=[0] * 12),
        "customers": rows("C", demand=demand.tolist(), deadline=[40] * 30),
        "distance": distance.tolist(),
    }

    def nearest(count):
        return np.array([np.min(some, axis=0) for some in combinations(distance, count)])

    def best(**fields):
        return solve(request(base, **fields), method)["objective"]

    assert best(max_sites=3) == (nearest(3) @ demand).min()
    assert best(max_sites=3, objective="distance") == nearest(3).sum(axis=1).min()
    covered = ((nearest(2) <= 40) @ demand).max() / demand.sum()
    assert best(max_sites=2, speed=1, objective="reliability") == pytest.approx(covered)
    fewest = next(count for count in range(1, 13) if (nearest(count) <= 40).all(axis=1).any())
    assert best(sites=rows("S", fixed_cost=[1] * 12), max_distance=40, transport_rate=0) == fewest
