"""Whatever a stop leaves is true: the plan's cost, the bound, and any range."""

import numpy as np
import pytest

from tests.solvers.interval_location.reference import PLANE, SPHERE, codes, distances, request
from tests.support.solving import solve
from worker.solvers import interval_location
from worker.solvers.interval_location import Instance, Options
from worker.solvers.toolkit.control import Control, StopFlag

POINTS = np.random.default_rng(0).random((3000, 2))


def cancelled_at(question, body):
    """The answer of a job that is cancelled when it asks for this time whether to stop."""
    answers = iter([False] * question)

    class Impatient(StopFlag):
        cancel_asked = property(lambda _: next(answers, True), lambda *_: None)

    instance, control = Instance.model_validate(body["instance"]), Control(flag=Impatient())
    return interval_location.solve(instance, "auto", Options(), None, control)


@pytest.mark.parametrize("method", ["auto", "genetic"])
def test_the_time_limit_leaves_a_costed_plan(method):
    result = solve(request(POINTS, facility_count=30), method, time_limit=1e-4)
    sites = [(row["x"], row["y"]) for row in result["solution"]["facilities"]]
    assert (result["stopped_by"], result["outcome"]) == ("time_limit", "feasible")
    assert result["objective"] == pytest.approx(distances(sites, POINTS, PLANE).min(axis=0).sum())
    assert "no_ranges" in codes(result["warnings"])


def test_the_bound_holds_and_a_missing_range_is_told_of_wherever_the_job_is_cancelled():
    points = np.random.default_rng(3).uniform(-1, 1, (8, 2)) * [80, 180]
    body = request(points, [[1, 1.2]] * 8, SPHERE)
    best, warned = solve(body)["objective"], set()
    for question in range(0, 300, 7):
        answer = cancelled_at(question, body)
        assert answer.bound <= best <= answer.objective * (1 + 1e-9)
        missing = answer.solution.facilities[0].lat_range is None
        assert [warning.code for warning in answer.warnings] == ["no_ranges"] * missing
        warned.add(missing)
    assert warned == {True, False}


def test_a_cancelled_job_keeps_its_plan(api):
    job = api.submit(request(POINTS, facility_count=60) | {"options": {"effort": 1000}})
    while not (api.read(f"/v1/jobs/{job}", wait=0.2)["progress"] or {}).get("objective"):
        assert api.job(job)["status"] in ("queued", "running")
    api.post(f"/v1/jobs/{job}/cancel")
    result = api.result(job)
    sites = [(row["x"], row["y"]) for row in result["solution"]["facilities"]]
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "cancel")
    assert result["objective"] == pytest.approx(distances(sites, POINTS, PLANE).min(axis=0).sum())
