"""`max_distance` with the number of facilities left open."""

import numpy as np
import pytest

from tests.solvers.interval_location.covering.reference import (
    assert_keeps_the_limit,
    fewest_sites,
    least_cost,
)
from tests.solvers.interval_location.reference import PLANE, SPHERE, plan, random_case, request
from tests.support.solving import refusal, solve

KM = {PLANE: 1, SPHERE: 100}


def within(radius, points, quantities=None, axes=PLANE):
    return request(points, quantities, axes, facility_count=None, max_distance=radius)


def counts(result):
    return result["solution"]["facility_count_bound"], result["solution"]["facility_count"]


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("seed", range(5))
def test_the_count_and_then_the_cost_agree_with_enumeration(axes, seed):
    rng = np.random.default_rng(seed)
    points, weights = random_case(rng, axes, 7)[0], rng.integers(0, 9, 7)
    radius = rng.uniform(4, 9) * KM[axes]
    result, count = solve(within(radius, points, weights, axes)), fewest_sites(points, radius, axes)
    assert_keeps_the_limit(result, points, weights, radius, axes)
    assert counts(result) == (count, count)
    best = least_cost(points, weights, radius, axes, count)
    assert result["objective"] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("seed", range(4))
def test_the_fewest_are_found_and_proved_for_fifty_customers(axes, seed):
    rng = np.random.default_rng(seed)
    points, radius = random_case(rng, axes, 50)[0], rng.uniform(2, 6) * KM[axes]
    result = solve(within(radius, points, None, axes), effort=0.1)
    assert_keeps_the_limit(result, points, np.ones(50), radius, axes)
    assert counts(result) == (fewest_sites(points, radius, axes),) * 2


@pytest.mark.parametrize("origin", [0, 5_400_000.1])
def test_customers_exactly_twice_the_limit_apart_share_a_site(origin):
    points = np.array([(0, 0), (60, 80), (500, 0), (600, 0), (550, 50)]) + origin
    result = solve(within(50, points))
    assert_keeps_the_limit(result, points, np.ones(5), 50, PLANE)
    assert counts(result) == (2, 2)


@pytest.mark.parametrize(("axes", "radius"), [(PLANE, 1e15), (SPHERE, 1e15), (SPHERE, 15_000)])
def test_a_limit_that_binds_nobody_gives_the_best_single_site(axes, radius):
    points = random_case(np.random.default_rng(1), axes, 9)[0]
    result, free = solve(within(radius, points, None, axes)), solve(request(points, None, axes))
    assert (result["outcome"], counts(result)) == ("optimal", (1, 1))
    assert result["objective"] == pytest.approx(free["objective"])


def test_a_tiny_limit_gives_each_place_its_own_facility():
    result = solve(within(1e-6, [(0, 0), (0, 0), (3, 4), (9, 1)]))
    assert (result["outcome"], result["objective"], counts(result)) == ("optimal", 0, (3, 3))


def test_the_limit_is_in_the_unit_of_distance():
    body = within(35, [(0, 0), (0, 1)], None, SPHERE)
    assert counts(solve(body)) == (2, 2)
    body["instance"]["distance_unit"] = "mi"
    assert counts(solve(body)) == (1, 1)


def test_a_start_does_not_fix_the_count():
    points = [(0, 0), (6, 0), (30, 0), (30, 8)]
    start = plan(**{f"P{i}": point for i, point in enumerate(points)})
    result = solve(within(5, points), "auto", start)
    assert (counts(result), result["solution"]["start_cost"]) == ((2, 2), [0, 0])


def test_a_large_instance_has_a_close_bound_and_repeats():
    points = np.random.default_rng(0).random((1500, 2))
    first, second = (solve(within(0.06, points), effort=0.02) for _ in range(2))
    assert_keeps_the_limit(first, points, np.ones(1500), 0.06, PLANE)
    assert 0.75 * counts(first)[1] < counts(first)[0] <= counts(first)[1]
    assert first["solution"] == second["solution"]


def test_the_time_limit_leaves_a_plan_within_the_limit():
    points = np.random.default_rng(0).random((3000, 2))
    result = solve(within(0.05, points), time_limit=1e-4)
    assert result["stopped_by"] == "time_limit"
    assert_keeps_the_limit(result, points, np.ones(3000), 0.05, PLANE)


def test_genetic_is_refused():
    assert "use auto" in refusal(within(5, [(0, 0)]), "genetic")["/method"]


def test_a_cheaper_plan_with_more_facilities_does_not_refute_the_bound_for_one():
    across = [187, 188, 186, 196, 188, 197, 187, 191, 182, 188]
    points = np.column_stack([across, [47, 46, 64, 57, 62, 63, 50, 62, 52, 51]]).astype(float)
    weights = np.array([0.3, 0.1, 0.2, 2.2, 3.3, 3.3, 3.3, 1.1, 0.7, 1.1])
    result = solve(within(10, points, weights), effort=0.05)
    assert counts(result) == (1, 1)
    assert result["bound"] == pytest.approx(least_cost(points, weights, 10, PLANE, 1), rel=1e-5)
    assert "bound_withdrawn" not in [warning["code"] for warning in result["warnings"]]
