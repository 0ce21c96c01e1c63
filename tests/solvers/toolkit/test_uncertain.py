import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import stats

from app.schemas.uncertain import Uncertain
from worker.solvers.toolkit import uncertain

CASES = {
    "normal": ({"mean": 50, "sd": 8}, stats.norm(50, 8)),
    "lognormal": (
        {"mean": stats.lognorm(0.5, scale=40).mean(), "sd": stats.lognorm(0.5, scale=40).std()},
        stats.lognorm(0.5, scale=40),
    ),
    "uniform": ({"low": 20, "high": 70}, stats.uniform(20, 50)),
    "triangular": ({"low": 20, "mode": 30, "high": 70}, stats.triang(0.2, 20, 50)),
    "poisson": ({"mean": 45}, stats.poisson(45)),
    "empirical": (
        {"values": [60, 30, 45], "weights": [1, 2, 5]},
        stats.rv_discrete(values=([30, 45, 60], [0.25, 0.625, 0.125])),
    ),
}


def _value(kind, **fields):
    given = fields or CASES[kind][0]
    return TypeAdapter(Uncertain).validate_python({"distribution": kind, **given})


@pytest.mark.parametrize("kind", CASES)
def test_moments_and_tails_agree_with_scipy(kind):
    value, reference = _value(kind), CASES[kind][1]
    assert uncertain.mean(value) == pytest.approx(reference.mean())
    assert uncertain.variance(value) == pytest.approx(reference.var())
    thresholds = np.array([10, 25, 30, 44.5, 45, 60, 90])
    expected = reference.sf(thresholds - 1e-9)
    assert uncertain.at_least(value, thresholds) == pytest.approx(expected, abs=1e-8)
