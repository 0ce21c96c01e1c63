"""The router's shortlist of lanes, beside a general LP solver."""

import pytest

from tests.solvers.stochastic_recovery.oracle import (
    FORMS,
    cost_of,
    random_instance,
    request_for,
)
from tests.support.solving import solve
from worker.solvers.stochastic_recovery.routing import router


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", FORMS)
def test_lanes_that_are_set_aside_come_back_when_they_pay(form, seed, monkeypatch):
    instance = random_instance(seed, form, sources=20, centers=9, plants=3, scenarios=4)
    best = solve(request_for(instance), "exact", gap=1e-7)["objective"]
    monkeypatch.setattr(router, "_MANY_ARCS_A_NODE", 0)
    monkeypatch.setattr(router, "_ARCS_A_NODE", 1)
    result = solve(request_for(instance), "exact", gap=1e-7)
    assert result["objective"] == pytest.approx(best)
    assert best is None or cost_of(instance, result["solution"]["plan"]) == pytest.approx(best)
