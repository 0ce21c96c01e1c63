import itertools

import numpy as np
import pytest

from tests.solvers.interval_location.reference import (
    PLANE,
    SPHERE,
    best_site,
    holds,
    only_facility,
    plan,
    random_case,
    request,
    within,
)
from tests.support.solving import solve


def drawn_weights(rng, intervals):
    """Half of the draws are at the intervals' ends, where the sites are farthest out."""
    shares = rng.random(len(intervals))
    return intervals[:, 0] + np.ptp(intervals, axis=1) * (
        shares.round() if rng.random() < 0.5 else shares
    )


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("seed", range(8))
def test_each_best_site_for_data_within_the_intervals_is_within_the_range(axes, seed):
    rng = np.random.default_rng(seed)
    points, box = random_case(rng, axes, 12)
    intervals = np.sort(rng.uniform(1, 3, (12, 2)))
    boxes = {"A": box, "B": None}
    rows = [within(box, axes, name) for name, box in boxes.items()]
    solution = solve(request(points, intervals, axes, facilities=rows))["solution"]
    for facility in solution["facilities"]:
        own = np.array([row["facility"] == facility["id"] for row in solution["assignments"]])
        for _ in range(8 if own.any() else 0):
            weights = drawn_weights(rng, intervals[own])
            site, _ = best_site(points[own], weights, axes, boxes[facility["id"]])
            assert holds(facility, site, axes, slack=1e-4)


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("turn", range(8))
def test_the_range_holds_along_each_edge_of_a_region_that_all_customers_pull_away_from(axes, turn):
    angles = turn * np.pi / 4 + np.array([-0.9, 0.9])
    points, box = 9 * np.column_stack([np.cos(angles), np.sin(angles)]), [[-1, 1], [-1, 1]]
    facility = only_facility(points, [[1, 4], [1, 1.5]], axes, facilities=[within(box, axes)])
    for weights in ([1, 1.5], [1, 1], [4, 1]):
        assert holds(facility, best_site(points, np.array(weights), axes, box)[0], axes, 1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_range_holds_for_customers_around_the_globe(seed):
    rng = np.random.default_rng(seed)
    points, intervals = rng.uniform(-1, 1, (6, 2)) * [80, 180], np.sort(rng.uniform(1, 2, (6, 2)))
    facility = only_facility(points, intervals, SPHERE)
    for _ in range(8):
        site, _ = best_site(points, drawn_weights(rng, intervals), SPHERE)
        assert holds(facility, site, SPHERE, slack=1e-4)


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("box", [None, [[46, 60], [0, 4]], [[44, 44], [0, 20]]])
def test_the_range_is_within_one_percent_of_the_sites_that_occur(axes, box):
    points = [(40, 0), (50, 1), (49, 10), (41, 8)]
    intervals = np.array([[1, 1.3], [1.1, 1.2], [0.9, 1.2], [1, 1.1]])
    facility = only_facility(points, intervals, axes, facilities=[within(box, axes)])
    sites = [best_site(points, np.array(w), axes, box)[0] for w in itertools.product(*intervals)]
    for axis, seen in zip(axes, (np.transpose(sites) + 180) % 360, strict=True):
        assert np.ptp(seen) - 1e-4 <= np.ptp(facility[f"{axis}_range"]) <= np.ptp(seen) + 0.1


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
def test_plain_numbers_leave_a_range_of_one_point(axes):
    facility = only_facility([(0, 0), (10, 1), (3, 9)], axes=axes)
    for axis in axes:
        assert facility[f"{axis}_range"] == pytest.approx([facility[axis]] * 2, abs=1e-4)


def test_a_tie_has_all_of_its_best_sites_in_the_range():
    facility = only_facility([(0, 0), (1, 2), (4, 8), (9, 18)])
    assert facility["x_range"] + facility["y_range"] == pytest.approx([1, 4, 2, 8], abs=1e-3)


def test_a_near_tie_does_not():
    facility = only_facility([(0, 0), (3, 4)], [1, 1.0001])
    assert facility["x_range"] + facility["y_range"] == pytest.approx([3, 3, 4, 4], abs=1e-3)


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
def test_quantities_that_may_all_be_zero_span_the_customers(axes):
    facility = only_facility([(0, 0), (10, 1), (3, 9)], [[0, 1]] * 3, axes, pessimism=0)
    assert facility[f"{axes[0]}_range"] == pytest.approx([0, 10], abs=0.01)
    assert facility[f"{axes[1]}_range"] == pytest.approx([0, 9], abs=0.01)


def test_a_near_tie_along_a_parallel_keeps_the_range_among_the_customers():
    points = [(-35, 29.997), (-35, 30), (-35, 30.001)]
    facility = only_facility(points, [[18, 64], [0, 12], [3, 6]], SPHERE)
    assert facility["lat_range"] + facility["lon_range"] == pytest.approx(
        [-35, -35, 30, 30], abs=0.01
    )


def test_a_range_across_the_date_line_has_west_above_east():
    facility = only_facility([(0, 178), (0, -177)], [[1, 2], [1, 2]], SPHERE)
    assert facility["lon_range"] == pytest.approx([178, -177], abs=0.02)


def test_a_range_over_a_pole_has_every_longitude():
    facility = only_facility([(80, 0), (80, 120), (80, -120)], [[1, 1.2]] * 3, SPHERE)
    assert (facility["lon_range"], facility["lat_range"][1]) == ([-180, 180], 90)


def test_an_evaluated_plan_gets_the_range_of_the_best_site_not_of_its_own():
    result = solve(request([(0, 0), (5, 5)], [3, 1]), "evaluate", plan(F=(9, 9)))
    assert result["solution"]["facilities"][0]["x_range"] == pytest.approx([0, 0], abs=1e-4)
