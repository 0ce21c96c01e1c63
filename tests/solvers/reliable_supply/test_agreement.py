"""Every method against brute force, or against `milp` where that is out of reach."""

import numpy as np
import pytest

from tests.solvers.reliable_supply.awkward import in_units, with_outliers
from tests.solvers.reliable_supply.cases import (
    check_frontier,
    check_optimal,
    check_plan,
    losses_of,
    random_instance,
    request,
    rows,
)
from tests.solvers.reliable_supply.reference import Reference
from tests.support.solving import solve
from worker.solvers.reliable_supply.search.limits import pricing

SIZES = [(1, 3), (2, 8), (3, 7), (4, 6), (5, 5), (4, 1), (6, 4), (3, 4)]


def small(seed, split=None):
    return random_instance(seed, *SIZES[seed % len(SIZES)], split)


def check_every_path(instance, best, take_path):
    reference = Reference(instance)
    check_optimal(reference, solve(request(instance), "milp", gap=1e-7), best)
    for path in ("enumeration", "search", "pricing", "highs"):
        take_path(path)
        check_optimal(reference, solve(request(instance), "exact", gap=1e-7), best)


# At 278 all three limits leave no room at all, and HiGHS's presolve loses the only plan.
@pytest.mark.parametrize("seed", [*range(96), 278])
def test_exact_and_milp_agree_with_brute_force(seed, take_path):
    instance = small(seed)
    check_every_path(instance, Reference(instance).best(), take_path)


def test_the_random_instances_have_some_with_no_plan():
    assert 5 < sum(Reference(small(seed, False)).best() is None for seed in range(40)) < 20


@pytest.mark.parametrize("seed", range(200, 230))
def test_units_do_not_matter(seed, take_path):
    instance, factors = small(seed), 10 ** np.random.default_rng(seed).uniform(-9, 9, 3)
    reference = Reference(instance)
    best = reference.best()
    best = best and best * [*factors[:2], 1][reference.column]
    check_every_path(in_units(instance, *factors.tolist()), best, take_path)


@pytest.mark.parametrize("seed", range(300, 340))
def test_huge_and_tiny_numbers_side_by_side(seed, take_path):
    instance = with_outliers(small(seed, split=False), seed)
    check_every_path(instance, Reference(instance).best(), take_path)


@pytest.mark.parametrize("path", ["enumeration", "search"])
@pytest.mark.parametrize("seed", range(32))
def test_the_frontier_agrees_with_brute_force(seed, path, take_path):
    take_path(path)
    instance = small(seed, split=False)
    check_frontier(Reference(instance), solve(request(instance), "frontier", max_points=8))


@pytest.mark.parametrize("seed", range(8))
def test_no_split_plan_beats_a_point_of_the_frontier(seed):
    instance = random_instance(seed, 3, 5, split=True)
    result = solve(request(instance), "frontier", max_points=4)
    check_optimal(Reference(instance), result, Reference(instance).best())
    for point in (result["solution"] or {}).get("frontier", []):
        limits = {"max_total_distance": point["distance"], "objective": "cost"}
        if point["reliability"] is not None:
            limits["min_reliability"] = point["reliability"] - 1e-12
        assert Reference(instance | limits).best() == pytest.approx(point["cost"], rel=1e-4)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 29, 45, 380])
def test_exact_agrees_with_milp_on_larger_problems(seed, take_path):
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, int(rng.integers(6, 22)), int(rng.integers(10, 45)))
    check_every_path(instance, solve(request(instance), "milp", gap=0)["objective"], take_path)


@pytest.mark.parametrize("sourcing", ["single", "split"])
@pytest.mark.parametrize("capacity", [None, 60])
def test_problems_that_need_branching(capacity, sourcing, take_path):
    """Distances that follow no map leave a wide gap at the root."""
    rng = np.random.default_rng(1)
    instance = {
        "sites": rows(
            "S", fixed_cost=rng.integers(300, 400, 14).tolist(), capacity=[capacity] * 14
        ),
        "customers": rows("C", demand=rng.integers(5, 15, 24).tolist()),
        "distance": rng.integers(1, 60, (14, 24)).tolist(),
        "sourcing": sourcing,
    }
    check_every_path(instance, solve(request(instance), "milp", gap=0)["objective"], take_path)


def test_a_limit_may_split_off_a_small_share_to_a_dear_lane(take_path):
    instance = {
        "sites": rows("S", fixed_cost=[0, 1, 1]),
        "customers": rows("C", demand=[1, 1]),
        "distance": [[100, 100], [0, None], [None, 0]],
        "transport_cost": [[0, 0], [1000, None], [None, 1500]],
        "sourcing": "split",
        "max_total_distance": 199,
    }
    check_every_path(instance, 11, take_path)


@pytest.mark.parametrize("seed", range(60))
def test_greedy_costs_its_steps_rightly_and_returns_the_best_allowed(seed):
    instance = small(seed, split=False)
    reference, result = Reference(instance), solve(request(instance), "greedy")
    if result["solution"] is None:
        assert result["outcome"] == "no_solution" or reference.best() is None
        return
    check_plan(reference, result["solution"])
    loose = Reference({k: v for k, v in instance.items() if not k.startswith(("max_", "min_"))})
    allowed = []
    for step in result["solution"]["steps"]:
        check_plan(loose, step)
        if (
            reference.within_limits(losses_of(step))
            and len(step["plan"]["sites"]) <= reference.most
        ):
            allowed.append(losses_of(step)[reference.column])
    assert losses_of(result["solution"])[reference.column] <= min(allowed) + 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_evaluate_finds_the_best_assignment_for_the_sites(seed):
    instance = small(seed)
    if (solution := solve(request(instance), gap=0)["solution"]) is None:
        assert Reference(instance).best() is None
        return
    for plan in (solution["plan"], {"sites": solution["plan"]["sites"]}):
        result = solve(request(instance), "evaluate", plan, gap=0)
        assert (result["outcome"], result["bound"]) == ("feasible", None)
        assert result["objective"] == pytest.approx(solution[instance["objective"]], abs=1e-9)


def test_with_too_much_left_for_a_proof_the_search_goes_on_for_a_better_plan(monkeypatch):
    rng = np.random.default_rng(3)
    instance = {
        "sites": rows("S", fixed_cost=rng.integers(300, 400, 14).tolist(), capacity=[90] * 14),
        "customers": rows("C", demand=rng.integers(5, 15, 24).tolist()),
        "distance": rng.integers(1, 60, (14, 24)).tolist(),
        "transport_cost": rng.integers(1, 60, (14, 24)).tolist(),
        "max_total_distance": 450,
    }
    best = solve(request(instance))["objective"]
    for name, value in (("_FEW_LANES", 0), ("_MOST_LANES", 200)):
        monkeypatch.setattr(pricing, name, value)
    result = solve(request(instance))
    monkeypatch.setattr(pricing, "_MOST_LANES", 0)
    assert result["bound"] <= best <= result["objective"] < solve(request(instance))["objective"]
