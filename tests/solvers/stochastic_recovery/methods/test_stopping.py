"""Progress, and what is left when a job is stopped at any point."""

import math

import pytest

from app.schemas.stochastic_recovery import Instance, Options, Plan
from tests.solvers.stochastic_recovery.oracle import FORMS, cost_of, random_instance
from tests.support.solving import example, solve
from worker.solvers import stochastic_recovery
from worker.solvers.toolkit.control import Control, StopFlag

PAPER = example("stochastic_recovery")["instance"]
QUICK = {"samples": 20, "replications": 3, "validation_samples": 2000}


class Job(StopFlag):
    """Listens to a solver, and cancels it once it has asked so many times whether to stop."""

    def __init__(self, polls=math.inf):
        self._patience, self.polls = polls, 0
        self.stages, self.saved, self.bounds = {}, [], []

    @property
    def cancel_asked(self):
        self.polls += 1
        return self.polls > self._patience

    def progress(self, stage, fraction):
        self.stages.setdefault(stage, self.polls)

    def bound(self, bound):
        self.bounds.append(bound)

    def save(self, objective, costed):
        self.saved.append(costed)

    def run(self, instance, method, plan=None, **options):
        checked, control = Instance.model_validate(instance), Control(listener=self, flag=self)
        return stochastic_recovery.solve(checked, method, Options(**options), plan, control)


def codes(answer):
    return {warning.code for warning in answer.warnings}


def test_progress_names_each_stage_and_every_saved_plan_is_costed():
    job = Job()
    job.run(PAPER, "exact", **QUICK)
    assert list(job.stages) == [
        "planning on averages",
        "solving samples",
        "comparing",
        "validating",
    ]
    assert job.saved
    for answer in (costed() for costed in job.saved):
        assert answer.objective == answer.solution.validation.mean_cost
        assert "validation_cut_short" in codes(answer)


@pytest.mark.parametrize("method", ["exact", "milp", "genetic"])
@pytest.mark.parametrize("form", FORMS)
def test_a_cancel_at_any_point_leaves_a_true_cost_and_bound(form, method):
    instance, whole = random_instance(1, form, sources=8, centers=6, plants=3), Job()
    best = Job().run(instance, "exact", gap=0).objective
    whole.run(instance, method)
    for share in (0.1, 0.3, 0.6, 0.9):
        job = Job(max(share * whole.polls, 20))
        answer = job.run(instance, method)
        plan = answer.solution.plan.model_dump()
        assert answer.objective == pytest.approx(cost_of(instance, plan))
        assert max([*job.bounds, answer.bound or 0]) <= best * (1 + 1e-9)


@pytest.mark.parametrize("stage", ["planning on averages", "solving samples", "comparing"])
def test_a_cancel_in_any_stage_says_how_much_was_validated(stage):
    whole = Job()
    whole.run(PAPER, "auto", **QUICK)
    answer = Job(whole.stages[stage] + 1).run(PAPER, "auto", **QUICK)
    count = answer.solution.validation.samples
    (warning,) = (w for w in answer.warnings if w.code == "validation_cut_short")
    assert 0 < count < 2000
    assert f"on {count} of 2,000 draws" in warning.message
    assert ("samples_cut_short" in codes(answer)) == (stage != "comparing")


def test_a_cancelled_evaluation_keeps_the_draws_that_it_made():
    plan = Plan(centers=["C2", "C4", "C7", "C8"], plants=["P1", "P3", "P4"])
    answer = Job(3).run(PAPER, "evaluate", plan, validation_samples=1_000_000)
    assert codes(answer) == {"validation_cut_short"}
    assert answer.objective == pytest.approx(112_739, abs=1000)


def test_a_time_limit_that_has_already_passed_still_gives_a_plan():
    result = solve(example("stochastic_recovery"), time_limit=1e-6)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "time_limit")
    assert result["solution"]["validation"]["samples"] > 0
