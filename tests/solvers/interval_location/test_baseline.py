"""Today's facilities, the service figures, and a job that goes on from a saved plan."""

import pytest

from tests.solvers.interval_location.reference import codes, plan, request
from tests.support.solving import solve
from worker.solvers import interval_location
from worker.solvers.interval_location import Instance, Options, Plan
from worker.solvers.toolkit.control import Control

LINE = [(0, 0), (10, 0), (30, 0)]
TODAY = [{"id": "old", "x": 30, "y": 0}]


def test_today_is_costed_beside_the_plan_and_does_not_limit_it():
    result = solve(request(LINE, [5, 1, 1], current_facilities=TODAY))
    today = result["baseline"]
    assert (result["objective"], today["objective"]) == (40, 170)
    assert (today["improvement"], today["opened"], today["closed"]) == (130, ["F1"], ["old"])
    assert today["solution"]["longest_distance"] == 30


def test_today_is_costed_even_if_it_breaks_the_limit():
    today = solve(request(LINE, current_facilities=TODAY, max_distance=20))["baseline"]
    assert (today["outcome"], today["objective"]) == ("infeasible", 50)
    assert codes(today["reasons"]) == {"max_distance": ["C0"]}


@pytest.mark.parametrize(("name", "detour"), [("A", 2), ("old", 3)])
def test_today_has_the_detour_of_its_namesake_or_else_the_mean(name, detour):
    facilities = [{"id": "A", "detour": 2}, {"id": "B", "detour": 4}]
    body = request(LINE, facilities=facilities, current_facilities=[TODAY[0] | {"id": name}])
    assert solve(body)["baseline"]["objective"] == pytest.approx(50 * detour)


def test_the_service_figures_weigh_by_quantity():
    body = request(LINE, [[4, 8], 3, 1], service_distances=[0, 10, 29])
    solution = solve(body, "evaluate", plan(A=(0, 0)))["solution"]
    assert (solution["mean_distance"], solution["longest_distance"]) == (6, 30)
    assert [row["share"] for row in solution["service"]] == [0.6, 0.9, 0.9]


@pytest.mark.parametrize(("requested", "cost"), [(None, None), (plan(A=(30, 0)), [50, 50])])
def test_a_resumed_job_compares_with_the_start_that_was_sent(requested, cost):
    control = Control(resumed=True, requested_plan=requested and Plan.model_validate(requested))
    instance, saved = Instance.model_validate(request(LINE)["instance"]), plan(A=(0, 0))
    answer = interval_location.solve(
        instance, "auto", Options(), Plan.model_validate(saved), control
    )
    assert (answer.objective, answer.solution.start_cost) == (30, cost)
