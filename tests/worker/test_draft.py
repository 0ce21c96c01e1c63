import pytest

from app.store.records import InstanceRecord, Method, packed
from worker.draft import Draft
from worker.messages import Costed, Done, Task, Update


def draft(sense="minimize", earlier=None):
    instance = InstanceRecord("any", None, sense, [], 0, b"")
    return Draft(Task("job", instance, Method("auto", {"gap": 1e-4}, None)), earlier)


def plan(objective, **fields):
    return Costed(objective, plan={}, solution=packed(b"{}"), **fields)


def ended(answer, sense="minimize"):
    own = draft(sense)
    own.add(Done(answer, None, 1.0))
    return own.result().envelope


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        (plan(100, bound=99.995), "optimal"),
        (plan(0, bound=0), "optimal"),
        (plan(100, bound=99.9), "feasible"),
        (plan(100), "feasible"),
        (plan(100, bound=100, bound_kind="statistical"), "feasible"),
        (plan(100, bound=100, estimated=True), "feasible"),
        (plan(100, bound=100, reasons=[{"code": "budget"}]), "infeasible"),
        (Costed(bound=3), "no_solution"),
    ],
)
def test_only_a_proof_within_the_gap_is_optimal(answer, outcome):
    assert ended(answer)["outcome"] == outcome


def test_an_optimal_result_never_shows_a_wider_gap_than_was_asked():
    envelope = ended(plan(100, bound=99.99 - 1e-12))
    assert (envelope["outcome"], envelope["gap"]) == ("optimal", 1e-4)


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_a_bound_past_the_objective_is_rounding_or_no_proof(sense, sign):
    assert ended(plan(100, bound=100 + sign * 1e-7), sense)["bound"] == 100
    wrong = ended(plan(100, bound=100 + sign), sense)
    assert (wrong["bound"], wrong["outcome"]) == (None, "feasible")


def test_a_stopped_job_keeps_its_last_plan_and_its_latest_bound():
    own = draft()
    own.add(Update("solving", None, 50, [], plan(100, bound=40)))
    own.add(Update("solving", None, 80, [], None))
    own.add(Done(Costed(), "cancel", 1.0))
    result = own.result("cancel").envelope
    assert (result["objective"], result["bound"], result["gap"]) == (100, 80, 0.2)


def test_a_later_attempt_does_not_lose_a_better_plan_until_it_runs_to_its_end():
    first = draft()
    first.add(Update("solving", None, None, [], plan(90)))
    second = draft(earlier=first.result())
    second.add(Update("solving", None, None, [], plan(100)))
    assert second.result("time_limit").envelope["objective"] == 90
    second.add(Done(plan(95), None, 1.0))
    assert second.result().envelope["objective"] == 95


def test_history_is_thinned_and_keeps_its_ends():
    own = draft()
    for step in range(5000):
        own.add(Update("solving", None, None, [(step, 5000 - step, None)], None))
    own.add(Done(plan(1), None, 5000))
    history = own.result().envelope["history"]
    assert len(history) <= 301
    assert (history[0]["objective"], history[-1]["objective"]) == (5000, 1)


@pytest.mark.parametrize(
    ("earlier", "last"),
    [
        (Update("solving", None, 110, [(0.1, None, 110)], None), plan(100, bound=100)),
        (Update("solving", None, None, [], plan(90)), plan(100, bound=100)),
    ],
)
def test_any_plan_that_beats_any_bound_of_the_job_withdraws_every_bound(earlier, last):
    own = draft()
    own.add(earlier)
    own.add(Done(last, None, 1.0))
    result = own.result().envelope
    assert (result["outcome"], result["bound"]) == ("feasible", None)
    assert [warning["code"] for warning in result["warnings"]] == ["bound_withdrawn"]
    assert {point["bound"] for point in result["history"]} == {None}


@pytest.mark.parametrize("doubt", [{"estimated": True}, {"reasons": [{"code": "budget"}]}])
def test_a_plan_that_is_estimated_or_not_allowed_refutes_nothing(doubt):
    own = draft()
    own.add(Update("solving", None, None, [], plan(90, **doubt)))
    own.add(Done(plan(100, bound=100), None, 1.0))
    assert own.result().envelope["outcome"] == "optimal"
