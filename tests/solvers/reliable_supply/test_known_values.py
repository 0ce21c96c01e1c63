import pytest

from tests.solvers.reliable_supply.cases import MODEL, check_plan, losses_of
from tests.solvers.reliable_supply.reference import Reference
from tests.support.solving import example, solve

STEPS = [
    ("M1 M2 M3 M4", 6_107_326, 3049, 0.933034),
    ("M1 M3 M4", 5_680_766, 3083, 0.924285),
    ("M1 M3", 4_793_816, 3298, 0.904330),
    ("M1", 4_582_616, 3532, 0.841928),
]


@pytest.fixture(params=["auto", "exact", "milp", "frontier"])
def method(request):
    return request.param


def unlimited(**fields):
    return example(MODEL, **{"max_cost": None, "min_reliability": None} | fields)


def optimum(request, method):
    result = solve(request, method)
    assert result["outcome"] == "optimal"
    check_plan(Reference(request["instance"]), result["solution"])
    return round(result["objective"]), " ".join(result["solution"]["plan"]["sites"])


def test_the_examples_optimum(method):
    assert optimum(example(MODEL), method) == (3083, "M1 M3 M4")


@pytest.mark.parametrize("method", ["greedy", "frontier"])
def test_the_steps_are_the_papers(method):
    steps = solve(example(MODEL), method)["solution"]["steps"]
    for step, (sites, cost, distance, reliability) in zip(steps, STEPS, strict=True):
        assert step["plan"]["sites"] == sites.split()
        assert (step["cost"], step["distance"]) == pytest.approx((cost, distance))
        assert step["reliability"] == pytest.approx(reliability, abs=1e-6)


def test_the_least_cost(method):
    assert optimum(unlimited(objective="cost"), method) == (4_093_876, "M1 M2")


def test_the_least_cost_of_a_reliable_plan(method):
    assert optimum(unlimited(objective="cost", min_reliability=0.92), method)[0] == 5_007_850


def test_the_least_distance_within_a_budget_beats_greedy(method):
    request = unlimited(max_cost=4_793_816, min_reliability=0.88)
    assert optimum(request, method) == (3259, "M1 M2 M4")
    assert solve(request, "greedy")["objective"] == 3298


def test_capacities_without_and_with_confidence(method):
    request = unlimited(objective="cost")
    for site in request["instance"]["sites"]:
        site["capacity"] = 5000
    assert optimum(request, method)[0] == 4_705_392
    for row in request["instance"]["customers"]:
        row["demand"] = {"distribution": "normal", "mean": row["demand"], "sd": row["demand"] / 5}
    request["instance"]["capacity_confidence"] = 0.95
    assert optimum(request, method)[0] == 5_396_652


def test_the_whole_frontier_has_76_points_and_not_the_last_step():
    solution = solve(unlimited(), "frontier", max_points=76)["solution"]
    assert (len(solution["frontier"]), solution["frontier_complete"]) == (76, True)
    last = losses_of(solution["steps"][-1])
    assert any((losses_of(point) < last).all() for point in solution["frontier"])


def test_fewer_points_keep_the_extremes():
    solution = solve(unlimited(), "frontier", max_points=5)["solution"]
    points = solution["frontier"]
    assert (len(points), solution["frontier_complete"]) == (5, False)
    assert points[0]["cost"] == pytest.approx(4_093_876)
    assert min(point["distance"] for point in points) == 3049
    assert max(point["reliability"] for point in points) == pytest.approx(0.933034, abs=1e-6)


def test_the_realistic_example_has_one_optimum_by_every_method():
    request = example(MODEL, "realistic")
    assert len({optimum(request, method) for method in ("exact", "milp", "frontier")}) == 1
