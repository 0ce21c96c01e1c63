"""The whole procedure, on a model whose optimum is known."""

import numpy as np
import pytest
from scipy import stats

from app.schemas.sampling import SamplingOptions
from app.schemas.uncertain import Lognormal, Uniform
from tests.solvers.toolkit.sampling.toy import Toy, empirical, outage
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.law import Law
from worker.solvers.toolkit.sampling.sample_average import solve_sampled
from worker.solvers.toolkit.sampling.validation import evaluate_sampled

DEMAND = Uniform(distribution="uniform", low=150, high=190)


def backups(demand=DEMAND, **fields):
    """Two capacities meet the demand; the dear penalty pays for a third, but not for a fourth."""
    return Toy(demand, [outage(100, 0.002)] * 5, [10, 11, 12, 13, 14], penalty=500, **fields)


def run(model, method="auto", control=None, **options):
    return solve_sampled(model, method, SamplingOptions(**options), None, control or Control())


def test_a_rare_outage_is_planned_for_on_every_seed():
    chances = stats.binom.pmf([0, 1], 3, 0.998)
    optimum = 33 + 500 * chances @ [170, 70]
    answers = [run(backups(), seed=seed) for seed in range(20)]
    assert {answer.solution.plan for answer in answers} == {(True,) * 3 + (False,) * 2}
    assert [answer.objective for answer in answers] == pytest.approx([optimum] * 20, rel=1e-3)
    assert sum(0.98 * optimum < answer.bound <= optimum for answer in answers) >= 17
    assert answers[0].solution.fields["mean_value"]["plan"] == (True,) * 2 + (False,) * 3


def test_a_small_discrete_law_is_solved_as_it_is_and_proved():
    answer = run(backups(empirical([150, 190])))
    optimum = 33 + 500 * stats.binom.pmf([0, 1], 3, 0.998) @ [170, 70]
    assert (answer.objective, answer.bound) == pytest.approx((optimum, optimum), rel=1e-12)
    assert answer.bound_kind == "proved"
    assert answer.solution.fields["validation"]["exact"]


def heavy_tail():
    """Its law has no strain to stratify by, so the draws are plain and noisy."""
    demand = Lognormal(distribution="lognormal", mean=100, sd=60)
    model = Toy(demand, [50.0, 100.0], [30, 50], penalty=2)
    model.law = Law([demand, 50.0, 100.0])
    return model


@pytest.mark.parametrize(
    ("method", "options", "grows"),
    [
        ("auto", {}, True),
        ("exact", {}, True),
        ("genetic", {}, False),
        ("auto", {"samples": 200}, False),
        ("exact", {"time_limit": 0.01}, False),
    ],
)
def test_samples_grow_while_the_gap_is_wide_and_work_is_left(method, options, grows):
    answer = run(heavy_tail(), method, gap=0.05, **options)
    (count,) = {own["samples"] for own in answer.solution.fields["replications"]}
    assert (count > 200) == grows
    assert not grows or answer.bound > 0.94 * answer.objective


def test_the_large_sample_mends_what_the_small_ones_missed():
    once, improved = (run(backups(), method, samples=2).solution for method in ("milp", "exact"))
    assert (sum(once.plan), sum(improved.plan)) == (2, 3)


def test_a_service_target_is_met_and_allows_no_bound():
    answer = run(backups(service_target=0.999_999))
    assert (sum(answer.solution.plan), answer.bound, answer.warnings) == (4, None, [])


def test_threads_do_not_change_the_answer():
    assert run(heavy_tail(), gap=0.05, control=Control(threads=3)) == run(heavy_tail(), gap=0.05)


def test_evaluating_the_choice_repeats_its_figures():
    answer = run(backups(), seed=4)
    again = evaluate_sampled(backups(), answer.solution.plan, SamplingOptions(seed=4), Control())
    assert again.solution.fields["validation"] == answer.solution.fields["validation"]


def test_a_stopped_evaluation_still_has_a_few_draws():
    answer = evaluate_sampled(backups(), (True,) * 5, SamplingOptions(), Control(deadline=0))
    assert [warning.code for warning in answer.warnings] == ["validation_cut_short"]
    assert np.isclose(answer.objective, 60)
