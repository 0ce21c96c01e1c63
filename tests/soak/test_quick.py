"""The soak's quick share, and that its checks can fail."""

import pytest

from tests.soak.models import module_of, names
from tests.soak.trial import Trial


@pytest.mark.parametrize(
    ("model", "seed"), [(model, seed) for model in names() for seed in module_of(model).QUICK]
)
def test_a_seeded_instance_shows_no_fault(model, seed):
    assert Trial(model, seed, time_limit=60).run().faults == []


def _result(objective, outcome="optimal", sense="minimize"):
    proof = {"bound": objective, "bound_kind": "proved", "label": "solve"}
    return proof | {"objective": objective, "outcome": outcome, "sense": sense}


@pytest.mark.parametrize(
    ("result", "twin", "faults"),
    [
        (_result(100), _result(200), []),
        (_result(100), _result(199), ["false proof"]),
        (_result(100, sense="maximize"), _result(201, sense="maximize"), ["false proof"]),
        (_result(None, "infeasible"), _result(200), ["false proof"]),
    ],
)
def test_twins_that_disagree_are_a_false_proof(result, twin, faults):
    trial = Trial("any", 0, 1)
    trial.twins(result, twin, factor=2)
    assert [kind for kind, _ in trial.faults] == faults
