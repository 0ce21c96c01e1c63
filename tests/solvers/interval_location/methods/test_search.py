import numpy as np
import pytest

from tests.solvers.interval_location.reference import (
    PLANE,
    SPHERE,
    best_plan_cost,
    codes,
    plan,
    random_case,
    request,
    within,
)
from tests.support.solving import example, solve
from worker.solvers.interval_location import Instance, build
from worker.solvers.interval_location.evaluate import evaluate
from worker.solvers.interval_location.location_allocation.alternation import Alternation, Pace
from worker.solvers.toolkit.control import Control


def mixed_case(rng, axes, count, facilities):
    """Regions, weights by facility, and demands that some facilities cannot serve."""
    points, box = random_case(rng, axes, count)
    boxes = [box] + [None] * (facilities - 1)
    weights = rng.uniform(1, 3, (facilities, count))
    weights[1:][rng.random((facilities - 1, count)) < 0.2] = np.inf
    demands = [
        {"customer": f"C{i}", "facility": f"F{k}", "quantity": float(weights[k, i])}
        for k, i in np.argwhere(np.isfinite(weights))
    ]
    rows = [within(box, axes, f"F{k}") for k, box in enumerate(boxes)]
    return request(points, None, axes, facilities=rows, demands=demands), points, weights, boxes


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
@pytest.mark.parametrize("seed", range(3))
def test_auto_matches_a_search_over_every_assignment(axes, seed):
    body, points, weights, boxes = mixed_case(np.random.default_rng(seed), axes, 5, 2)
    cost = best_plan_cost(points, weights, axes, boxes)
    assert solve(body)["objective"] == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
def test_local_reassignment_agrees_with_the_evaluator(axes):
    rng = np.random.default_rng(1)
    problem = build(Instance.model_validate(mixed_case(rng, axes, 200, 9)[0]["instance"]))
    market = problem.market
    alternation = Alternation(market, Control())
    layout = alternation.layout_at(market.clipped(market.points[:9]))
    for _ in range(100):
        k = rng.integers(9, size=1)
        layout.move(k, market.clipped(market.points[rng.integers(200, size=1)], k))
        cost = alternation.run(layout, Pace(2, 1e-3, 1e-2)) * problem.cost_unit
        assert cost == pytest.approx(
            evaluate(problem, problem.positions_of(layout.sites)).objective
        )


@pytest.mark.parametrize(("each", "effort"), [(8, 1), (500, 0.02)])
def test_every_one_of_many_rings_of_customers_gets_a_facility_at_its_center(each, effort):
    centers = [(10 * a, 10 * b) for a in range(4) for b in range(4)]
    turns = np.arange(each) * 2 * np.pi / each
    points = np.vstack([np.column_stack([np.cos(turns), np.sin(turns)]) + c for c in centers])
    result = solve(request(points, facility_count=16), effort=effort)
    assert result["objective"] == pytest.approx(16 * each, rel=1e-9)


def test_an_existing_facility_stays_and_the_new_one_serves_the_rest():
    facilities = [{"id": "old", "x": 0.1, "y": 0}, {"id": "new"}]
    result = solve(request([(0, 0), (10, 0), (11, 0), (12, 0)], facilities=facilities))
    assert result["solution"]["plan"] == plan(old=(0.1, 0), new=(11, 0))
    assert result["objective"] == pytest.approx(2.1)


def test_existing_facilities_alone_are_optimal():
    result = solve(request([(0, 0), (6, 8)], facilities=[{"id": "old", "x": 3, "y": 4}]))
    assert (result["outcome"], result["objective"]) == ("optimal", 10)


@pytest.mark.parametrize("axes", [PLANE, SPHERE])
def test_facilities_beyond_the_places_to_serve_are_idle(axes):
    result = solve(request([(1, 2), (1, 2), (3.3, 4.4)], None, axes, facility_count=4))
    idle = [row for row in result["solution"]["facilities"] if row["volume"] == [0, 0]]
    assert (result["outcome"], result["objective"], len(idle)) == ("optimal", 0, 2)
    assert codes(result["warnings"]) == {"idle_facility": [row["id"] for row in idle]}
    assert all(row[f"{axes[0]}_range"] is row["near_optimal_area"] is None for row in idle)


@pytest.mark.parametrize("method", ["auto", "genetic"])
def test_the_same_request_gives_the_same_solution(method):
    body = request(np.random.default_rng(0).random((60, 2)), facility_count=5)
    first, second = (solve(body, method, generations=5, seed=3) for _ in range(2))
    assert first["solution"] == second["solution"]


@pytest.mark.parametrize("method", ["auto", "genetic"])
def test_the_result_is_no_worse_than_its_start(method):
    body = example("interval_location", "realistic")
    best = solve(body)
    result = solve(body, method, best["solution"]["plan"], generations=1, population=2, effort=1e-6)
    assert result["objective"] <= best["objective"]
    assert result["solution"]["possibility_degree"] == pytest.approx(0.5)


def test_a_start_outside_its_region_is_brought_inside():
    body = request([(0, 0)], facilities=[within([[3, 5], [4, 9]])])
    result = solve(body, plan=plan(F=(0, 0)))
    assert (result["outcome"], result["objective"]) == ("optimal", 5)


@pytest.mark.parametrize(("length", "weight"), [(1e-6, 1e9), (1e9, 1e-6), (1e-90, 1e-90)])
def test_the_plan_does_not_depend_on_the_units(length, weight):
    rng = np.random.default_rng(2)
    points, quantities = rng.random((40, 2)), np.sort(rng.uniform(1, 2, (40, 2)))
    plain = solve(request(points, quantities, facility_count=3))
    scaled = solve(request(points * length, quantities * weight, facility_count=3))
    assert scaled["objective"] / length / weight == pytest.approx(plain["objective"], rel=1e-9)
