"""`max_distance` with given facilities."""

import numpy as np
import pytest

from tests.solvers.interval_location.covering.reference import (
    assert_keeps_the_limit,
    best_site_within,
    fewest_sites,
    least_cost,
)
from tests.solvers.interval_location.reference import (
    PLANE,
    SPHERE,
    codes,
    distances,
    holds,
    plan,
    random_case,
    request,
    within,
)
from tests.support.solving import example, solve

KM = {PLANE: 1, SPHERE: 100}
LINE = [(0, 0), (10, 0), (30, 0)]


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("seed", range(10, 14))
def test_a_given_count_is_refuted_or_agrees_with_enumeration(axes, seed):
    rng = np.random.default_rng(seed)
    points, weights = random_case(rng, axes, 7)[0], rng.integers(1, 30, 7)
    radius = rng.uniform(4, 7) * KM[axes]
    fewest = fewest_sites(points, radius, axes)
    fewer, more = (
        solve(request(points, weights, axes, facility_count=count, max_distance=radius))
        for count in (fewest - 1, fewest + 1)
    )
    assert (fewer["outcome"], fewer["reasons"][0]["code"]) == ("infeasible", "max_distance")
    assert f"at least {fewest} facilities" in fewer["reasons"][0]["message"]
    assert_keeps_the_limit(more, points, weights, radius, axes)
    best = least_cost(points, weights, radius, axes, fewest + 1)
    assert more["objective"] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("seed", range(3))
def test_one_facility_is_proved_and_its_range_and_area_keep_the_limit(axes, seed):
    rng = np.random.default_rng(seed)
    points, low = random_case(rng, axes, 6)[0], np.array([20, 0, 1, 1, 2, 3])
    radius = 0.62 * distances(points, points, axes).max()
    ends = np.column_stack([low, 3 * low])
    result = solve(request(points, ends, axes, max_distance=radius))
    (facility,) = result["solution"]["facilities"]
    best = best_site_within(points, 2 * low, radius, axes)[1]
    assert (result["outcome"], codes(result["warnings"])) == ("optimal", {})
    assert result["objective"] == pytest.approx(best, rel=1e-6)
    for _ in range(6):
        weights = low * rng.choice([1, 3], 6)
        assert holds(facility, best_site_within(points, weights, radius, axes)[0], axes, 1e-4)
    corners = np.array(facility["near_optimal_area"])[:, :: 1 if axes == PLANE else -1]
    lengths = distances(corners, points, axes)
    assert lengths.max() <= radius * (1 + 1e-9)
    assert (lengths @ (2 * low)).max() == pytest.approx(1.01 * best, rel=1e-4)


def test_with_plain_numbers_the_range_is_the_site_at_the_limit():
    solution = solve(request(LINE, [9, 1, 1], max_distance=20))["solution"]
    (facility,) = solution["facilities"]
    assert facility["x_range"] + facility["y_range"] == pytest.approx([10, 10, 0, 0], abs=0.15)


def test_a_demand_goes_to_a_dearer_facility_if_the_cheaper_is_out_of_reach():
    facilities = [{"id": "rail", "x": 0, "y": 0}, {"id": "road", "x": 22, "y": 0, "detour": 9}]
    solution = solve(request(LINE, facilities=facilities, max_distance=10))["solution"]
    assert [row["facility"] for row in solution["assignments"]] == ["rail", "rail", "road"]


@pytest.mark.parametrize("box", [[[0, 40], [3, 9]], [[0, 40], [3, 3]]])
def test_a_region_and_the_limit_meet_at_a_corner(box):
    facilities = [{"id": "old", "x": 0, "y": 0}, within(box)]
    body = request([(0, 0), (20, 0), (27, 0)], [1, 9, 1], facilities=facilities, max_distance=5)
    _, new = solve(body)["solution"]["facilities"]
    assert (new["x"], new["y"]) == pytest.approx((23, 3), abs=1e-4)


def test_a_customer_that_no_region_is_near_is_named():
    result = solve(request(LINE, facilities=[within([[0, 12], [0, 1]])], max_distance=15))
    assert (result["outcome"], codes(result["reasons"])) == ("infeasible", {"max_distance": ["C2"]})
    assert "the distance is 18" in result["reasons"][0]["message"]


def test_on_the_earth_a_region_is_nearest_toward_the_pole():
    facilities, customer = [within([[0, 89], [40, 50]], SPHERE)], [(60, 0)]
    nearest = distances([(lat, 40) for lat in np.arange(0, 89, 0.01)], customer, SPHERE).min()
    near, far = (
        solve(request(customer, None, SPHERE, facilities=facilities, max_distance=nearest + more))
        for more in (1, -1)
    )
    assert (near["solution"] is not None, far["outcome"]) == (True, "infeasible")


def test_existing_facilities_count_against_the_number():
    facilities = [{"id": "old", "x": 100, "y": 0}, {"id": "new"}]
    result = solve(request(LINE, facilities=facilities, max_distance=6))
    assert "at least 3 facilities" in result["reasons"][0]["message"]


def test_with_neither_a_plan_nor_a_proof_it_says_so():
    facilities = [within([[0, 30], [0, 0]]), within([[90, 99], [0, 0]], name="G")]
    result = solve(request(LINE, facilities=facilities, max_distance=6), effort=0.01)
    assert (result["outcome"], codes(result["warnings"])) == ("no_solution", {"no_plan_found": []})


def test_an_evaluated_plan_that_breaks_the_limit_is_costed_all_the_same():
    result = solve(request(LINE, max_distance=12), "evaluate", plan(A=(0, 0)))
    assert (result["outcome"], result["objective"]) == ("infeasible", 40)
    assert codes(result["reasons"]) == {"max_distance": ["C2"]}


def test_the_realistic_example_pays_for_a_shorter_longest_distance():
    free = solve(example("interval_location", "realistic"))
    limit = 0.95 * free["solution"]["longest_distance"]
    held = solve(example("interval_location", "realistic", max_distance=limit))
    assert held["solution"]["longest_distance"] <= limit * (1 + 1e-9)
    assert held["objective"] > free["objective"]
