"""Every method beside enumeration and a general LP solver."""

import numpy as np
import pytest

from tests.solvers.stochastic_recovery.oracle import (
    FORMS,
    cost_of,
    optimum,
    random_instance,
    request_for,
)
from tests.support.solving import solve


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("form", FORMS)
def test_methods_agree_with_enumeration(form, seed):
    instance = random_instance(seed, form)
    best = optimum(instance)
    for method in ("exact", "milp", "genetic"):
        result = solve(request_for(instance), method, gap=1e-7, stall_generations=8)
        if best == np.inf:
            assert (result["outcome"], result["solution"]) == ("infeasible", None)
            continue
        assert result["objective"] == pytest.approx(best)
        assert cost_of(instance, result["solution"]["plan"]) == pytest.approx(best)
        if method != "genetic":
            assert result["outcome"] == "optimal"
            assert result["bound"] <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", FORMS)
def test_exact_agrees_with_milp_where_it_must_branch(form, seed):
    request = request_for(random_instance(seed, form, sources=10, centers=9, plants=4, scenarios=5))
    exact, milp = (solve(request, method, gap=1e-7) for method in ("exact", "milp"))
    assert exact["outcome"] == milp["outcome"] == "optimal"
    assert exact["objective"] == pytest.approx(milp["objective"])


def test_a_loose_gap_still_gives_a_true_bound():
    request = request_for(random_instance(1, "penalty", 30, 25, 8, scenarios=10))
    loose, tight = (solve(request, "exact", gap=gap) for gap in (0.05, 0))
    assert loose["bound"] < tight["objective"] <= loose["objective"] <= loose["bound"] / 0.95


@pytest.mark.parametrize("method", ["exact", "milp"])
@pytest.mark.parametrize(("money", "goods"), [(1e9, 1), (1e-9, 1), (1, 1e9), (1e6, 1e-9)])
def test_units_do_not_change_the_plan(method, money, goods):
    instance = random_instance(2, "service_target", sources=6, centers=5, plants=3)
    before = solve(request_for(instance), method)
    rows = instance["sources"] + instance["centers"] + instance["plants"]
    for row in rows:
        for field, factor in (("supply", goods), ("capacity", goods), ("fixed_cost", money)):
            if field in row:
                row[field] *= factor
    for scenario in instance["scenarios"]:
        for field in ("supply", "center_capacity", "plant_capacity"):
            scenario[field] = {key: goods * value for key, value in scenario[field].items()}
    for lanes in instance["collection_cost"] + instance.get("transfer_cost", []):
        lanes[:] = [cost and cost * money / goods for cost in lanes]
    instance["uncollected_penalty"] *= money / goods
    after = solve(request_for(instance), method)
    assert (after["outcome"], after["solution"]["plan"]) == ("optimal", before["solution"]["plan"])
    assert after["objective"] / money == pytest.approx(before["objective"])
