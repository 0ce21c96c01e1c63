import numpy as np
import pytest

from tests.solvers.interval_location.reference import (
    PLANE,
    RADIUS,
    SPHERE,
    best_site,
    only_facility,
    random_case,
    request,
    within,
)
from tests.support.solving import solve


def assert_proved(points, weights, axes, box):
    result = solve(request(points, weights, axes, facilities=[within(box, axes)]))
    cost = best_site(points, np.asarray(weights), axes, box)[1]
    assert result["outcome"] == "optimal"
    assert result["bound"] <= result["objective"] <= cost * (1 + 1e-9)
    assert result["objective"] == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("seed", range(15))
def test_one_facility_is_proved_optimal(axes, seed):
    rng = np.random.default_rng(seed)
    points, box = random_case(rng, axes, rng.integers(2, 12))
    assert_proved(points, rng.lognormal(size=len(points)), axes, box)


@pytest.mark.parametrize("seed", range(10))
def test_the_best_of_the_local_minima_around_the_globe_is_found(seed):
    rng = np.random.default_rng(seed)
    points = np.column_stack(
        [np.degrees(np.arcsin(rng.uniform(-1, 1, 9))), rng.uniform(-180, 180, 9)]
    )
    assert_proved(
        points, rng.uniform(1, 2, 9), SPHERE, [[-30, 70], [100, -20]] if seed % 2 else None
    )


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
def test_a_dominant_customer_gets_the_site_to_the_last_digit(axes):
    facility = only_facility([(10.1, 20.7), (12, 25), (9, 30)], [5, 2, 2], axes)
    assert (facility[axes[0]], facility[axes[1]]) == (10.1, 20.7)


def test_the_best_point_on_an_edge_is_not_the_clipped_optimum():
    region = within([[-50, 50], [8, 9]])
    facility = only_facility([(0, 0), (10, 7)], [1.1, 1], facilities=[region])
    assert facility["y"] == 8
    assert facility["x"] == pytest.approx(
        best_site([(0, 0), (10, 7)], np.array([1.1, 1]), box=[[-50, 50], [8, 9]])[0][0], abs=1e-4
    )
    assert facility["x"] > 8


def test_collinear_customers_are_served_from_their_weighted_median():
    steps = np.arange(101.0) ** 2
    facility = only_facility(np.column_stack([3 * steps, 4 * steps]))
    assert (facility["x"], facility["y"]) == (7500, 10_000)


def test_customers_a_hair_apart_do_not_trap_the_site():
    points = [(1, 1), (1 + 1e-15, 1), (1, 1 + 1e-13), (5, 5), (5, 5)]
    result = solve(
        request(points, [1, 1, 1, 2, 2]), plan={"facilities": [{"id": "F", "x": 1, "y": 1}]}
    )
    assert result["solution"]["plan"] == {"facilities": [{"id": "F", "x": 5, "y": 5}]}
    assert result["outcome"] == "optimal"


def test_customers_across_the_date_line_are_served_from_between_them():
    facility = only_facility([(1, 179), (-1, 179), (1, -179), (-1, -179)], axes=SPHERE)
    assert (facility["lat"], abs(facility["lon"])) == pytest.approx((0, 180), abs=1e-7)


def test_customers_around_a_pole_are_served_from_it():
    result = solve(request([(80, 0), (80, 120), (80, -120)], axes=SPHERE))
    assert result["objective"] == pytest.approx(3 * RADIUS * np.radians(10))
    assert result["outcome"] == "optimal"


def test_the_proof_holds_with_no_gap_allowed():
    points = np.random.default_rng(0).random((500, 2))
    assert solve(request(points), gap=0)["outcome"] == "optimal"
