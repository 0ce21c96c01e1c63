"""Every method beside enumeration and a general LP solver."""

from collections import Counter

import numpy as np
import pytest

from tests.solvers.stochastic_recovery.oracle import (
    FORMS,
    cost_of,
    optimum,
    random_instance,
    request_for,
    service_probability,
)
from tests.support.solving import solve
from worker.solvers.stochastic_recovery.routing import router


def random_plan(instance, seed):
    rng = np.random.default_rng(seed)
    chance = {"open": 1, "optional": 0.75, "closed": 0}
    return {
        tier: [site["id"] for site in instance[tier] if rng.random() < chance[site["status"]]]
        for tier in ("centers", "plants")
    }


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


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", FORMS)
def test_evaluate_agrees_with_linear_programs(form, seed):
    instance = random_instance(seed, form, sources=30, centers=20, plants=4, scenarios=4)
    plan = random_plan(instance, seed)
    cost, service = cost_of(instance, plan), service_probability(instance, plan)
    result = solve(request_for(instance), "evaluate", plan)
    assert result["outcome"] == ("feasible" if cost < np.inf else "infeasible")
    assert result["solution"]["validation"]["service_probability"] == pytest.approx(service)
    assert cost == np.inf or result["objective"] == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(10))
def test_flows_balance_and_add_up_to_the_cost(seed):
    instance = random_instance(seed, "penalty", sources=8, centers=5, plants=3)
    del instance["scenarios"]
    solution = solve(request_for(instance))["solution"]
    sent, received = Counter(), Counter()
    for flow in solution["flows"]:
        sent[flow["from"]] += flow["quantity"]
        received[flow["to"]] += flow["quantity"]
    left = Counter({row["id"]: row["quantity"] for row in solution["uncollected"]})
    for source in instance["sources"]:
        assert sent[source["id"]] + left[source["id"]] == pytest.approx(source["supply"])
    for center in solution["centers"] if instance["plants"] else ():
        assert sent[center["id"]] == pytest.approx(instance["recovery_rate"] * center["load"])
    for site in solution["centers"] + solution["plants"]:
        assert received.pop(site["id"], 0) == pytest.approx(site["load"])
        assert (site["utilization"] or 0) <= 1 + 1e-9
    assert not received
    moving = sum(flow["cost"] for flow in solution["flows"])
    penalties = instance["uncollected_penalty"] * left.total()
    assert moving + penalties == pytest.approx(solution["operating_cost"])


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


def test_positions_add_to_the_costs_of_both_tiers():
    instance = {
        "sources": [{"id": "S", "x": 0, "y": 0, "supply": 10}],
        "centers": [{"id": "C", "x": 3, "y": 4, "fixed_cost": 7}],
        "plants": [{"id": "P", "x": 3, "y": 10}],
        "collection_cost": 1,
        "transport_rate": 2,
        "detour": 1.5,
        "recovery_rate": 0.5,
    }
    assert solve(request_for(instance))["objective"] == pytest.approx(7 + 10 * 16 + 5 * 18)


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
