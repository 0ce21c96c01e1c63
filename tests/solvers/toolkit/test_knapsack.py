import numpy as np
import pytest

from worker.solvers.toolkit.knapsack import fill


@pytest.mark.parametrize("seed", range(200))
def test_it_takes_what_sorting_would(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(0, 40))
    gains = rng.integers(-3, 5, count) * 0.7 if seed % 2 else rng.normal(size=count)
    weights = rng.choice([0, 0.1, 0.3, 1, 1], count)
    room = float(rng.choice([0, 0.3, 1, 4, 9, np.inf]))
    order = np.argsort(-gains)
    best = np.diff(np.minimum(weights[order].cumsum(), room), prepend=0) @ gains[order]

    value, threshold, tied, end = fill(gains, weights, 0, count, room)
    taken = weights * ((gains > threshold) + tied * (gains == threshold))
    assert (value, taken @ gains) == pytest.approx((best, best), abs=1e-12)
    assert taken.sum() == pytest.approx(min(room, weights.sum()))
    assert not taken[end:].any()
