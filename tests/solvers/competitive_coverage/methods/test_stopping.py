"""A search that is stopped keeps a true plan and a true bound."""

import pytest

from app.schemas.competitive_coverage import Instance, Options
from benchmarks.competitive_coverage.families import FAMILIES, request
from tests.support.solving import example, solve
from worker.solvers import competitive_coverage
from worker.solvers.toolkit.control import Control

MODEL = "competitive_coverage"
HARD = request(FAMILIES["losing lanes, long reach"], seed=1)


class Canceller:
    """Cancels the job at the given one of its reports."""

    def __init__(self, reports):
        self.left, self.control = reports, Control(listener=self)

    def progress(self, *_):
        self.left -= 1
        self.control.flag.cancel_asked = self.left <= 0

    bound = save = progress


def cancelled(request, reports):
    control, instance = Canceller(reports).control, Instance.model_validate(request["instance"])
    answer = competitive_coverage.solve(instance, "auto", Options(gap=0), None, control)
    assert control.flag.stopped_by == "cancel"
    return answer


def test_the_bound_holds_wherever_the_search_is_cancelled():
    realistic = example(MODEL, "realistic")
    best = solve(realistic, gap=0)["objective"]
    for reports in (1, 2, 3, 5, 8, 13, 21):
        answer = cancelled(realistic, reports)
        assert answer.objective <= best <= answer.bound


def test_a_cancel_before_validation_keeps_the_figures_of_the_search():
    price = {"distribution": "normal", "mean": 520, "sd": 10}
    answer = cancelled(example(MODEL, "realistic", price=price), 3)
    assert answer.objective > 0
    assert (answer.solution.validation, answer.bound) == (None, None)


@pytest.mark.parametrize("method", ["auto", "genetic"])
def test_the_time_limit_leaves_a_costed_plan(method):
    result = solve(HARD, method, time_limit=0.3, generations=10_000)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "time_limit")
    assert solve(HARD, "evaluate", result["solution"]["plan"])["objective"] == result["objective"]


def test_a_cancelled_job_keeps_its_plan(api):
    job = api.submit(HARD | {"options": {"gap": 0}})
    while not (api.read(f"/v1/jobs/{job}", wait=0.2)["progress"] or {}).get("bound"):
        assert api.job(job)["status"] in ("queued", "running")
    api.post(f"/v1/jobs/{job}/cancel")
    result = api.result(job)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "cancel")
    assert 0 <= result["objective"] < result["bound"]
