import json
from dataclasses import replace

import pytest

from app.intake.jobs import read_job
from app.schemas.registry import MODELS
from app.store.records import packed
from tests.support.solving import example, solve
from worker import child, unpacking
from worker.draft import Draft
from worker.messages import Costed, Done, Task, Update
from worker.solvers.toolkit.control import StopFlag


def _task(request, earlier_plan):
    job = read_job(json.dumps(request).encode())
    return Task("0" * 32, job.instance, job.method, earlier_plan=earlier_plan)


def _resumed(task):
    return unpacking.resumed_plan(task, unpacking.stored_instance(task), unpacking.how_of(task))


@pytest.mark.parametrize("model", MODELS)
def test_a_resumed_job_ends_as_well_and_shows_no_trace_of_its_start(model):
    first = solve(example(model))
    task = _task(example(model), first["solution"]["plan"])
    assert _resumed(task) is not None
    draft = Draft(task)
    child.solve(task, StopFlag(), lambda said: isinstance(said, Update | Done) and draft.add(said))
    again = json.loads(draft.result().json)
    assert again["objective"] == pytest.approx(first["objective"], rel=1e-3)
    assert [name for name, value in again["solution"].items() if value is None] == [
        name for name, value in first["solution"].items() if value is None
    ]


def test_the_first_plan_of_a_resumed_job_is_the_saved_one():
    request, said = example("reliable_supply", max_cost=None, min_reliability=None), []
    child.solve(_task(request, {"sites": ["M2"]}), StopFlag(), said.append)
    plans = [one.best.plan for one in said if isinstance(one, Update) and one.best]
    assert plans[0]["sites"] == ["M2"]


def test_fewer_facilities_beat_the_cheaper_plan_of_an_earlier_attempt():
    customers = [{"id": n, "x": 2 * n, "y": 0} for n in range(2)]
    request = {
        "model": "interval_location",
        "instance": {"customers": customers, "max_distance": 5},
    }
    first = Draft(_task(request, None))
    two = {"facilities": [{"id": f"F{n + 1}", "x": 2 * n, "y": 0} for n in range(2)]}
    first.add(Done(Costed(0.0, plan=two, solution=packed(b"{}")), "time_limit", 1.0))
    task, said = _task(request, two), []
    assert _resumed(task) is not None
    child.solve(task, StopFlag(), said.append)
    second = Draft(task, first.result())
    second.add(replace(said[-1], stopped_by="time_limit"))
    assert len(second.result("time_limit").plan["facilities"]) == 1


@pytest.mark.parametrize(("method", "site"), [("greedy", "M2"), ("auto", "not a site")])
def test_a_start_that_would_change_the_question_or_does_not_fit_is_left_out(method, site):
    assert (
        _resumed(_task(example("reliable_supply") | {"method": method}, {"sites": [site]})) is None
    )
