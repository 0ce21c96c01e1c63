"""Intervals beside the textbook's, and how often they cover the truth."""

import numpy as np
import pytest
from scipy import stats

from app.schemas.uncertain import Normal
from tests.solvers.toolkit.sampling.toy import Toy, outage
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.batches import Stream
from worker.solvers.toolkit.sampling.comparison import on_common_draws
from worker.solvers.toolkit.sampling.intervals import Estimate, lower_confidence_limit


def plain(values):
    return Estimate(np.array(values, float), np.ones(len(values)), np.arange(len(values)))


def test_symmetric_plain_draws_get_students_interval():
    values = [1, 2, 4, 6, 7]
    assert plain(values).interval == pytest.approx(stats.t.interval(0.95, 4, 4, stats.sem(values)))
    assert plain(values).sd == pytest.approx(np.std(values, ddof=1))
    assert lower_confidence_limit(values) == pytest.approx(
        stats.t.ppf(0.05, 4, 4, stats.sem(values))
    )


@pytest.mark.parametrize("hits", [0, 3, 40])
def test_a_share_of_plain_draws_gets_clopper_and_pearsons_interval(hits):
    expected = stats.binomtest(hits, 40).proportion_ci()
    assert plain([1] * hits + [0] * (40 - hits)).share_interval == pytest.approx(tuple(expected))


def test_one_draw_has_no_interval():
    one = plain([3])
    assert (one.interval, one.sd, one.sd_interval, lower_confidence_limit([3])) == (None,) * 4


@pytest.mark.parametrize(("chance", "sd"), [(0.002, 10), (0.05, 60)])
def test_intervals_cover_rare_and_dear_events_as_often_as_they_say(chance, sd):
    demand = Normal(distribution="normal", mean=450, sd=sd)
    model = Toy(demand, [outage(100, chance)] * 6, [0] * 6, penalty=1)
    chances, z = stats.binom.pmf(range(7), 6, 1 - chance), (450 - 100 * np.arange(7)) / sd
    mean = sd * chances @ (z * stats.norm.cdf(z) + stats.norm.pdf(z))
    square = sd**2 * chances @ ((z**2 + 1) * stats.norm.cdf(z) + z * stats.norm.pdf(z))
    truths = {
        "mean_cost_ci": mean,
        "sd_cost_ci": np.sqrt(square - mean**2),
        "service_probability_ci": chances @ stats.norm.sf(z),
    }
    trials = (
        on_common_draws(model, [(True,) * 6], 1000, seed, Stream.VALIDATION, Control())
        for seed in range(100)
    )
    found = [trial.outcomes.validation().model_dump() for trial in trials]
    for name, truth in truths.items():
        assert sum(own[name][0] <= truth <= own[name][1] for own in found) >= 90
    assert np.median([np.ptp(own["mean_cost_ci"]) for own in found]) < mean / 4
