"""Packings that trying them all is given too few steps to prove."""

import pytest

from tests.solvers.competitive_coverage.enumeration import (
    Plain,
    as_request,
    close_to,
    random_instance,
)
from tests.support.solving import solve
from worker.solvers.competitive_coverage.customers_choice import packing_proof


@pytest.mark.parametrize("seed", range(700, 716))
def test_a_search_with_a_gap_goes_on_to_prove_its_packings(seed, monkeypatch):
    monkeypatch.setattr(packing_proof, "_MOST_CUSTOMERS", 0)
    instance = random_instance(seed, 3, 7, allocation="whole", unit_capacity=17, budget=None)
    best, result = Plain(instance).best(), solve(as_request(instance), gap=0)
    if best is None:
        assert result["outcome"] == "infeasible"
    else:
        assert (result["objective"], result["bound"]) == (close_to(best), close_to(best))
