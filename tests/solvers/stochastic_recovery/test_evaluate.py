"""A plan's costs and flows, beside a general LP solver."""

from collections import Counter

import numpy as np
import pytest

from tests.solvers.stochastic_recovery.oracle import (
    FORMS,
    cost_of,
    random_instance,
    request_for,
    service_probability,
)
from tests.support.solving import solve


def random_plan(instance, seed):
    rng = np.random.default_rng(seed)
    chance = {"open": 1, "optional": 0.75, "closed": 0}
    return {
        tier: [site["id"] for site in instance[tier] if rng.random() < chance[site["status"]]]
        for tier in ("centers", "plants")
    }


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
