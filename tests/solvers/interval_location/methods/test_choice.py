"""`facility_count` beside listed facilities."""

from itertools import combinations

import numpy as np
import pytest

from tests.solvers.interval_location.reference import codes, plan, request, within
from tests.support.solving import example, solve

MODEL = "interval_location"


def ids(result):
    return [row["id"] for row in result["solution"]["facilities"]]


@pytest.mark.parametrize("kind", ["paper", "realistic"])
def test_a_sweep_of_the_count_works_on_the_examples(kind):
    results = [solve(example(MODEL, kind, facility_count=count)) for count in range(1, 7)]
    assert [len(ids(result)) for result in results] == list(range(1, 7))
    costs = np.array([result["objective"] for result in results])
    assert (costs[1:] <= costs[:-1] * (1 + 1e-9)).all()


@pytest.mark.parametrize(("listed", "count"), [(4, 1), (4, 2), (10, 2)])
def test_the_best_of_the_listed_facilities_are_used(listed, count):
    rng = np.random.default_rng(listed)
    points, corners = rng.uniform(0, 100, (15, 2)), rng.uniform(0, 90, (listed, 2, 1))
    facilities = [
        within(corner + np.array([0, 10]), name=f"L{k}") for k, corner in enumerate(corners)
    ]
    best = min(
        solve(request(points, facilities=list(some)), effort=0.05)["objective"]
        for some in combinations(facilities, count)
    )
    result = solve(request(points, facilities=facilities, facility_count=count))
    assert result["objective"] == pytest.approx(best)
    assert result["outcome"] == ("optimal" if count == 1 else "feasible")


def test_an_existing_facility_stays_however_useless():
    facilities = [{"id": "A"}, {"id": "old", "x": 900, "y": 0}, {"id": "B"}]
    assert "old" in ids(solve(request([(0, 0), (9, 0)], facilities=facilities, facility_count=2)))


def test_further_facilities_get_free_names_and_the_mean_detour():
    facilities = [
        {"id": "F1", "x": 90, "y": 0, "detour": 1},
        {"id": "B", "x": 99, "y": 0, "detour": 2},
    ]
    result = solve(request([(0, 0), (4, 0)], facilities=facilities, facility_count=3))
    assert (ids(result), result["objective"]) == (["F1", "B", "F2"], pytest.approx(6))


def test_a_plan_may_place_only_some_of_the_listed():
    result = solve(example(MODEL, facility_count=1), "evaluate", plan(D2=(54.7, 47.8)))
    assert (result["outcome"], ids(result)) == ("feasible", ["D2"])


def test_too_few_for_the_rows_of_demands_is_infeasible():
    demands = [
        {"customer": f"C{k}", "facility": name, "quantity": 1} for k, name in enumerate("AB")
    ]
    body = request([(0, 0), (1, 1)], facilities=[{"id": "A"}, {"id": "B"}], demands=demands)
    body["instance"]["facility_count"] = 1
    assert codes(solve(body)["reasons"]) == {"facility_count": ["C1"]}
    assert codes(solve(body, "evaluate", plan(B=(0, 0)))["reasons"]) == {"no_facility": ["C0"]}
