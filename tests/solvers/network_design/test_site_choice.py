from itertools import product

import numpy as np
import pytest

from worker.solvers.network_design.lagrangian.site_choice import choose, rises
from worker.solvers.network_design.problem import CLOSED, Choices, Counts, Options


@pytest.mark.parametrize("seed", range(40))
def test_the_choice_and_what_forcing_it_costs_match_enumeration(seed):
    rng, site = np.random.default_rng(seed), np.array([0, 0, 1, 2, 2, 3, 4, 5])
    options = Options(np.searchsorted(site, np.arange(7)), site, *np.zeros((4, 8)))
    fewest = rng.integers(0, [2, 2, 2, 5])
    counts = Counts(np.array([0, 0, 0, 1, 1, 2]), fewest, fewest + rng.integers(0, [3, 3, 2, 4]))
    choices, values = Choices(rng.random(8) < 0.9, rng.random(6) < 0.1), rng.normal(size=8)
    totals = {}
    for plan in product(
        *([CLOSED, *np.flatnonzero((site == j) & choices.allowed)] for j in range(6))
    ):
        is_open = np.array(plan) != CLOSED
        taken = np.append(np.bincount(counts.group[is_open], minlength=3), is_open.sum())
        if is_open[choices.forced].all() and ((fewest <= taken) & (taken <= counts.most)).all():
            totals[plan] = values[np.array(plan)[is_open]].sum()

    def least(kept=lambda plan: True):
        return min((total for plan, total in totals.items() if kept(plan)), default=np.inf)

    chosen = np.zeros(6, dtype=np.int64)
    assert choose(options, counts, choices, values, chosen) == pytest.approx(least())
    if totals:
        to_take, to_close = rises(options, counts, choices, values, chosen)
        for option in np.flatnonzero(choices.allowed):
            assert least() + to_take[option] == pytest.approx(
                least(lambda plan, o=option: o in plan)
            )
        for j in np.flatnonzero(~choices.forced):
            assert least() + to_close[j] == pytest.approx(
                least(lambda plan, j=j: plan[j] == CLOSED)
            )
