import json
import math

import numpy as np
import pytest

from app.intake.instances import read_instance
from app.schemas.registry import MODELS
from tests.support.solving import example

CITIES = [(41.88, -87.63), (39.74, -104.99), (32.78, -96.8), (33.75, -84.39), (44.98, -93.27)]
CITIES += [(40.71, -74.01), (39.1, -94.58), (36.16, -86.78)]
SPAIN = [(40.42, -3.7), (41.39, 2.17), (39.47, -0.38), (37.39, -5.99), (43.26, -2.93)]


def doubts(points, axes=("lat", "lon")):
    rows = [dict(zip(axes, map(float, point), strict=True)) for point in points]
    customers = [{"id": f"c{n}", "quantity": 1, **row} for n, row in enumerate(rows)]
    body = {"model": "interval_location", "instance": {"customers": customers, "facility_count": 1}}
    warnings = read_instance(json.dumps(body).encode()).warnings
    return [warning for warning in warnings if warning["severity"] == "check"]


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((35.15, 90.05), "longitude has the wrong sign"),
        ((-35.15, -90.05), "latitude has the wrong sign"),
        ((-80.84, 35.23), "exchanged"),
        ((0, 0), "0 and 0"),
    ],
)
def test_a_stray_place_is_named_with_its_likely_cause(point, cause):
    (doubt,) = doubts([*CITIES, point])
    assert (doubt["code"], doubt["ids"]) == ("far_position", ["c8"])
    assert cause in doubt["message"]


def test_places_in_the_sea_are_doubted_together():
    assert "radians" in doubts([tuple(map(math.radians, city)) for city in CITIES])[0]["message"]
    assert "exchanged" in doubts([city[::-1] for city in CITIES if city[1] > -90])[0]["message"]


@pytest.mark.parametrize(
    "points",
    [
        [*CITIES, (21.31, -157.86), (61.22, -149.9)],
        [*SPAIN, (28.12, -15.43)],
        [*CITIES, *SPAIN, (35.68, 139.69), (-33.87, 151.21)],
    ],
)
def test_distant_places_that_are_real_raise_no_alarm(points):
    assert doubts(points) == []


@pytest.mark.parametrize("axes", ["xy", "yx"])
def test_degrees_given_as_x_and_y_are_noticed(axes):
    assert [doubt["code"] for doubt in doubts(CITIES, axes)] == ["maybe_degrees"]


@pytest.mark.parametrize("size", [1, 10, 50, 100, 1000])
def test_points_on_a_plane_are_not_taken_for_degrees(size):
    assert doubts(np.random.default_rng(size).random((40, 2)) * size, "xy") == []


@pytest.mark.parametrize("kind", ["paper", "realistic"])
@pytest.mark.parametrize("model", MODELS)
def test_no_example_is_doubted(model, kind):
    body = {"model": model, "instance": example(model, kind)["instance"]}
    warnings = read_instance(json.dumps(body).encode()).warnings
    assert [warning for warning in warnings if warning["severity"] == "check"] == []
