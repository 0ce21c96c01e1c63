"""Weighted draws beside SciPy's distributions and plain enumeration."""

import itertools
import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import stats

from app.schemas.uncertain import Uncertain
from tests.solvers.toolkit.sampling.toy import empirical, outage
from worker.solvers.toolkit.sampling.batches import Batches, Stream
from worker.solvers.toolkit.sampling.law import Law


def value(distribution, **fields):
    return TypeAdapter(Uncertain).validate_python({"distribution": distribution} | fields)


@pytest.mark.parametrize(
    ("given", "truth"),
    [
        (value("normal", mean=50, sd=8), stats.norm(50, 8)),
        (
            value("lognormal", mean=50, sd=25),
            stats.lognorm(math.sqrt(math.log(1.25)), scale=50 / math.sqrt(1.25)),
        ),
        (value("uniform", low=10, high=30), stats.uniform(10, 20)),
        (value("triangular", low=20, mode=40, high=100), stats.triang(0.25, 20, 80)),
        (value("triangular", low=20, mode=20, high=100), stats.triang(0, 20, 80)),
        (value("triangular", low=20, mode=100, high=100), stats.triang(1, 20, 80)),
        (value("poisson", mean=0.01), stats.poisson(0.01)),
        (value("poisson", mean=50), stats.poisson(50)),
        (value("poisson", mean=5000), stats.poisson(5000)),
    ],
)
def test_a_sample_has_its_values_distribution_far_into_the_tail(given, truth):
    draws = Law([given, 7.0], np.ones(2)).sample(4000, np.random.default_rng(0))
    assert (draws.values[:, 1] == 7).all()
    for level in (0.1, 0.5, 0.9, 0.99, 0.9999):
        limit = truth.ppf(level)
        assert draws.weights @ (draws.values[:, 0] > limit) == pytest.approx(truth.sf(limit), 0.03)


def test_a_negative_draw_counts_as_zero():
    draws = Law([value("normal", mean=1, sd=2)]).plain(4000, np.random.default_rng(0))
    assert (draws.values == 0).mean() == pytest.approx(stats.norm.cdf(-0.5), abs=0.03)


def test_a_small_law_is_listed_with_its_probabilities():
    law = Law([empirical([1, 2, 2], [1, 1, 2]), 5.0, outage(9, 0.1)])
    draws = law.sample(4, np.random.default_rng(0))
    listed = dict(zip(map(tuple, draws.values.tolist()), draws.weights, strict=True))
    expected = {(1, 5, 0): 0.025, (2, 5, 0): 0.075, (1, 5, 9): 0.225, (2, 5, 9): 0.675}
    assert (listed, draws.groups) == (pytest.approx(expected), None)


def test_values_that_do_not_matter_keep_their_means():
    law = Law([outage(10, 0.1), value("normal", mean=5, sd=1)]).focused(np.array([True, False]))
    assert law.enumerated().values.tolist() == [[0, 5], [10, 5]]


def test_a_small_sample_holds_every_rare_outage_at_its_own_probability():
    law = Law([outage(100, 0.002)] * 30, -np.ones(30))
    draws = law.sample(200, np.random.default_rng(0))
    down = draws.values == 0
    alone = draws.weights @ (down & (down.sum(axis=1, keepdims=True) == 1))
    assert alone == pytest.approx(np.full(30, 0.002 * 0.998**29), rel=1e-3)
    assert down.sum(axis=1).max() >= 3


@pytest.mark.parametrize("count", [8, 30, 120])
def test_weighted_means_are_unbiased(count):
    outcomes = [
        ([0, 40, 100], [0.01, 0.04, 0.95]),
        ([0, 70], [0.002, 0.998]),
        ([0, 90], [0.15, 0.85]),
        ([0, 60], [0.05, 0.95]),
        ([0, 20], [0.03, 0.97]),
        ([150, 200, 260, 900], [0.3, 0.4, 0.295, 0.005]),
    ]

    def loss(values):
        return np.maximum(values[..., -1] - values[..., :-1].sum(axis=-1), 0)

    truth = sum(
        math.prod(chance for _, chance in row) * loss(np.array([one for one, _ in row]))
        for row in itertools.product(*(zip(*pair, strict=True) for pair in outcomes))
    )
    law = Law([empirical(*pair) for pair in outcomes], np.array([-1.0] * 5 + [1.0]))
    draws = law.stratified([count] * 600, np.random.default_rng(0))
    means = 600 * np.bincount(draws.groups, draws.weights * loss(draws.values))
    assert means.mean() == pytest.approx(truth, abs=3.5 * stats.sem(means))
    assert draws.weights.sum() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("count", "largest"), [(1, 9), (7, 9), (100, 9), (4000, 300), (4001, 1e9)])
def test_batches_make_up_the_count_in_groups_of_their_own(count, largest):
    law = Law([value("normal", mean=9, sd=1), outage(5, 0.01)], np.array([1.0, -1.0]))
    batches = list(Batches(law, count, 0, Stream.VALIDATION, largest))
    groups = [group for batch in batches for group in set(batch.groups)]
    assert sum(map(len, batches)) == count
    assert max(map(len, batches)) <= largest
    assert len(groups) == len(set(groups))


def test_the_total_of_many_values_is_followed_far_into_its_tail():
    law = Law([value("normal", mean=100, sd=10)] * 100, np.ones(100))
    draws = law.sample(2000, np.random.default_rng(0))
    beyond = draws.weights @ (draws.values.sum(axis=1) > 10_400)
    assert beyond == pytest.approx(stats.norm.sf(4), rel=0.05)
