import copy
from itertools import product

import numpy as np
import pytest

from tests.solvers.network_design import oracle
from tests.solvers.network_design.networks import request, seeded
from tests.solvers.network_design.small import line
from tests.support.solving import solve

QUICK = {"samples": 20, "replications": 3, "validation_samples": 400}


def varying(seed, *features):
    data = seeded(seed, {"plants", "products", "capacities", *features}) | {"unserved_cost": 40}
    for row in data["demands"]:
        row["quantity"] = {"distribution": "normal", "mean": row["quantity"], "sd": 4}
    data["sites"][2]["outage_probability"] = 0.1
    return request(data)


@pytest.mark.parametrize("more", ["sizes", "single", "min_loads"])
def test_outages_that_can_be_listed_give_the_optimum_of_the_listed_scenarios(more):
    data = seeded(5, {"plants", "capacities", more}) | {"unserved_cost": 300}
    listed, chances = copy.deepcopy(data), {"p0": 0.002, "d0": 0.05, "d1": 0.2}
    listed["scenarios"] = [
        {
            "down": [site for site, is_down in zip(chances, downs, strict=True) if is_down],
            "probability": np.where(
                downs, list(chances.values()), 1 - np.array(list(chances.values()))
            ).prod(),
        }
        for downs in product([False, True], repeat=3)
    ]
    for site in data["sites"]:
        site["outage_probability"] = chances.get(site["id"], 0)
    result = solve(request(data))
    assert (result["outcome"], result["objective"]) == (
        "optimal",
        pytest.approx(oracle.optimum(listed), rel=1e-4),
    )


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_mean_cost_of_a_uniform_demand_is_near_its_exact_value(method):
    demand = {"distribution": "uniform", "low": 0, "high": 40}
    body = line(
        {"P": {"capacity": 30}}, {"a": {"demand": 0}, "b": {"demand": demand}}, unserved_cost=100
    )
    result, short = solve(body, method, **QUICK), 10**2 / 2 / 40
    validation = result["solution"]["validation"]
    assert result["objective"] == pytest.approx(130 + 8 * (20 - short) + 100 * short, rel=0.02)
    assert validation["service_probability"] == pytest.approx(0.75, abs=0.03)
    assert (result["outcome"], result["bound_kind"]) == ("feasible", "statistical")
    assert result["solution"]["base_cost"] == pytest.approx(130 + 8 * 20)


@pytest.mark.parametrize("more", ["sizes", "single"])
def test_threads_change_nothing_and_evaluate_repeats_the_figures(more):
    one, two = (solve(varying(1, more), threads=count, **QUICK) for count in (1, 2))
    assert one["solution"] == two["solution"]
    assert one["solution"]["mean_value"]["validation"]["mean_cost"] >= 0.99 * one["objective"]
    again = solve(varying(1, more), "evaluate", one["solution"]["plan"], **QUICK)
    assert again["objective"] == pytest.approx(one["objective"]) == one["solution"]["cost"]


def test_a_site_that_is_sure_to_be_down_is_not_counted_on():
    result = solve(line({"B": {"outage_probability": 1}}, unserved_cost=100))
    assert result["solution"]["plan"]["sites"] == ["P", "A"]


def test_the_base_case_must_be_met_whatever_is_drawn():
    service = [{"distance": 2, "share": 0.5}]
    result = solve(line({"B": {"outage_probability": 0.1}}, unserved_cost=100, service=service))
    assert [reason["code"] for reason in result["reasons"]] == ["service"]


def test_todays_network_is_validated_too():
    today = {"P": {"current": True}, "A": {"current": True, "outage_probability": 0.5}}
    baseline = solve(line(today, unserved_cost=100))["baseline"]
    assert baseline["objective"] == pytest.approx(130 + (910 + 3000) / 2)
