import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.solvers.interval_location.reference import (
    PLANE,
    SPHERE,
    codes,
    plan,
    request,
    within,
)
from tests.support.solving import solve
from worker.solvers.interval_location.evaluate import possibility_degree

TWO = [{"id": "A", "detour": [1, 2]}, {"id": "B", "detour": 3}]


def costed(demands):
    """One customer, 1 from A and 2 from B."""
    rows = [{"customer": "C0"} | row for row in demands]
    body = request([(0, 0)], facilities=TWO, demands=rows)
    solution = solve(body, "evaluate", plan(A=(1, 0), B=(0, 2)))["solution"]
    return solution["cost"], [row["facility"] for row in solution["assignments"]]


def test_a_weight_is_rate_times_quantity_times_detour_at_each_end():
    assert costed([{"quantity": [2, 3], "rate": [5, 7]}]) == ([10, 42], ["A"])


def test_a_rows_detour_replaces_the_facilitys():
    assert costed([{"quantity": 1, "detour": [1.5, 4]}]) == ([1.5, 4], ["A"])


def test_a_row_that_names_a_facility_overrides_the_general_row():
    assert costed([{"quantity": 1}, {"facility": "A", "quantity": 100}]) == ([6, 6], ["B"])


def test_each_commodity_goes_only_to_a_facility_with_a_row():
    rows = [
        {"commodity": "ice", "facility": "B", "quantity": 1},
        {"commodity": "tea", "quantity": 1},
    ]
    assert costed(rows) == ([7, 8], ["B", "A"])


def test_a_zero_quantity_goes_to_the_nearest_facility():
    body = request([(0, 0), (9, 0)], [1, 0], facility_count=2)
    result = solve(body, "evaluate", plan(west=(0, 0), east=(8, 0)))
    assert [row["facility"] for row in result["solution"]["assignments"]] == ["west", "east"]
    assert codes(result["warnings"]) == {"idle_facility": ["east"]}


def test_a_plan_that_breaks_limits_is_infeasible_and_still_costed():
    facilities = [within([[0, 1], [0, 1]], name="new"), {"id": "old", "x": 9, "y": 9}]
    result = solve(
        request([(0, 0)], facilities=facilities), "evaluate", plan(new=(4, 0), old=(9, 8))
    )
    assert (result["outcome"], result["objective"]) == ("infeasible", 4)
    assert codes(result["reasons"]) == {"region": ["new"], "position": ["old"]}
    assert result["reasons"][0]["message"] == "The plan puts new 3 outside its region."


@pytest.mark.parametrize(
    ("lons", "lon", "outcome"),
    [
        ([170, -170], 175, "feasible"),
        ([170, -170], -170, "feasible"),
        ([170, -170], 0, "infeasible"),
        ([-170, 170], 180, "infeasible"),
        ([170, 180], -180, "feasible"),
    ],
)
def test_a_longitude_range_wraps(lons, lon, outcome):
    body = request([(0, 0)], None, SPHERE, facilities=[{"id": "F", "region": {"lon": lons}}])
    assert solve(body, "evaluate", plan(SPHERE, F=(5, lon)))["outcome"] == outcome


def test_a_plan_may_leave_out_an_existing_facility():
    body = request([(0, 0)], facilities=[{"id": "old", "x": 0, "y": 1}, {"id": "new"}])
    assert solve(body, "evaluate", plan(new=(5, 5)))["objective"] == 1


@pytest.mark.parametrize(
    ("first", "second", "degree"),
    [
        ([1, 3], [2, 4], 0.75),
        ([1, 2], [3, 4], 1),
        ([3, 4], [1, 2], 0),
        ([1, 1], [2, 2], 1),
        ([2, 2], [2, 2], 0.5),
        ([3, 3], [2, 2], 0),
    ],
)
def test_the_possibility_degree(first, second, degree):
    assert possibility_degree(np.array(first, float), np.array(second, float)) == degree


@st.composite
def degenerate_requests(draw):
    axes = draw(st.sampled_from([PLANE, SPHERE]))
    values = [0, 1, 1 + 1e-15, -1, 1e-300, 45, -90, 90]
    first = st.sampled_from(values + [1e30, -1e12] * (axes == PLANE))
    second = st.sampled_from([*values, 180, -180, -135])
    amount = st.sampled_from([0, 1, 2, 1e-200, 1e-12, 1e30])
    span = lambda ends: st.lists(ends, min_size=2, max_size=2)  # noqa: E731
    points = draw(st.lists(st.tuples(first, second), min_size=1, max_size=5))
    quantities = [sorted(draw(span(amount))) for _ in points]
    box = st.tuples(span(first).map(sorted), span(second).map(sorted if axes == PLANE else list))
    boxes = draw(st.lists(st.none() | box, min_size=1, max_size=3))
    rows = [within(box, axes, f"F{k}") for k, box in enumerate(boxes)]
    pessimism = draw(st.sampled_from([0, 0.5, 1]))
    return request(points, quantities, axes, facilities=rows, pessimism=pessimism)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(degenerate_requests(), st.sampled_from(["auto", "genetic"]))
def test_degenerate_data_gives_a_plan_that_evaluates_to_its_objective(body, method):
    result = solve(body, method, generations=2, population=4, effort=0.1)
    again = solve(body, "evaluate", result["solution"]["plan"])
    assert math.isfinite(result["objective"])
    assert (again["outcome"], again["objective"]) == ("feasible", result["objective"])
    assert result["stopped_by"] is None
