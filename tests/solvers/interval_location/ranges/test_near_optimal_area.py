import numpy as np
import pytest

from tests.solvers.interval_location.reference import (
    PLANE,
    SPHERE,
    distances,
    only_facility,
    random_case,
    request,
    within,
)
from tests.support.solving import solve


def area_of(ring):
    x, y = np.transpose(ring)
    return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("seed", range(8))
def test_the_area_is_what_a_grid_finds_within_the_tolerance(axes, seed):
    rng = np.random.default_rng(seed)
    points, box = random_case(rng, axes, 8)
    result = solve(request(points, None, axes, facilities=[within(box, axes)]), area_tolerance=0.03)
    ring = np.array(result["solution"]["facilities"][0]["near_optimal_area"])
    assert (ring[0] == ring[-1]).all()
    if axes == SPHERE:
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    corners, level = ring[:, ::-1] if axes == SPHERE else ring, 1.03 * result["objective"]
    assert distances(corners, points, axes).sum(axis=1).max() <= level

    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    grid = low + size * (1.4 * (np.indices((250, 250)).reshape(2, -1).T + 0.5) / 250 - 0.2)
    near = distances(grid, points, axes).sum(axis=1) <= level
    if box is not None:
        near &= ((grid - box[:, 0]) % 360 <= (box[:, 1] - box[:, 0]) % 360).all(axis=1)
    assert area_of(ring) == pytest.approx(near.mean() * 1.4**2 * size.prod(), rel=0.015)


def test_two_customers_have_the_whole_of_their_thin_ellipse():
    result = solve(request([(0, 0), (12, 5)]), area_tolerance=1e-4)
    major = 6.5 * 1.0001
    ellipse = np.pi * major * np.sqrt(major**2 - 6.5**2)
    ring = result["solution"]["facilities"][0]["near_optimal_area"]
    assert area_of(ring) == pytest.approx(ellipse, rel=0.005)


def test_a_small_region_is_its_own_area():
    facility = only_facility([(0, 0), (900, 0)], facilities=[within([[400, 403], [5, 7]])])
    assert area_of(facility["near_optimal_area"]) == pytest.approx(6)


@pytest.mark.parametrize("facility", [{"id": "F"}, {"id": "F", "x": 1, "y": 2}])
def test_a_facility_with_no_leeway_has_a_point(facility):
    assert only_facility([(1, 2)], facilities=[facility])["near_optimal_area"] == [[1, 2]] * 4
