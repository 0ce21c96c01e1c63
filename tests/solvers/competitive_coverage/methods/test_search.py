"""`exact` and `genetic` against enumeration."""

from dataclasses import replace
from itertools import product

import pytest

from benchmarks.competitive_coverage.families import FAMILIES, request
from tests.solvers.competitive_coverage.enumeration import (
    Plain,
    as_request,
    close_to,
    in_other_units,
    random_instance,
)
from tests.support.solving import example, solve
from worker.solvers.competitive_coverage.lagrangian import level_choice as totals
from worker.solvers.toolkit import search_tree

MODEL = "competitive_coverage"
UNLIMITED = {"budget": None, "max_total_capacity": None, "max_sites": None}


def assert_proves(instance, best):
    result = solve(as_request(instance), "exact", gap=0)
    assert result["outcome"] == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert result["objective"] == close_to(best)
        assert all(p["bound"] is None or p["bound"] >= best - 1e-5 for p in result["history"])
    return result


@pytest.mark.parametrize("seed", range(80))
def test_exact_agrees_with_enumeration(seed):
    instance = random_instance(seed)
    assert_proves(instance, Plain(instance).best())


@pytest.mark.parametrize("allocation", ["split", "whole"])
def test_exact_solves_the_bi_level_problem_where_the_single_level_one_differs(allocation):
    other_profits = other_plans = 0
    for seed in range(200, 216):
        instance = random_instance(seed, allocation=allocation, production="to_order", **UNLIMITED)
        plain = Plain(instance)
        best = plain.best()
        assert_proves(instance, best)
        hoped, plan = max(
            ((plain.profit(plan, firm_chooses=True)[0], plan) for plan in plain.plans()),
            key=lambda pair: pair[0],
        )
        other_profits += hoped > best + 1e-3
        other_plans += plain.profit(plan)[0] < best - 1e-3
    assert other_profits >= 5
    assert other_plans >= 2


@pytest.mark.parametrize("seed", range(300, 306))
def test_a_deeper_search_is_right_at_any_gap_and_with_little_memory(seed, monkeypatch):
    instance = random_instance(seed, 6, 25, allocation="split", max_level=1, price=20)
    for site in instance["sites"]:
        site["fixed_cost"] = 25
    best = Plain(instance).best()
    assert_proves(instance, best)
    rough = solve(as_request(instance), gap=0.2)
    assert best is None or (rough["outcome"] == "optimal" and rough["bound"] >= best - 1e-5)
    monkeypatch.setattr(search_tree, "_MOST_BYTES", 0)
    monkeypatch.setattr(totals, "_MOST_STEPS", 0)
    assert_proves(instance, best)


@pytest.mark.parametrize("family", ["tight budget", "losing lanes, long reach"])
@pytest.mark.parametrize("seed", range(3))
def test_ruling_out_whole_allocations_agrees_with_costing_every_plan(family, seed):
    kind = replace(FAMILIES[family], allocation="whole", plant=1 / 7, rate=0.1)
    body = request(kind, seed, 3, 18)
    body["instance"] |= {"max_level": 2}
    plans = ({f"S{i}": m for i, m in enumerate(levels)} for levels in product(range(3), repeat=3))
    costed = [solve(body, "evaluate", {"levels": plan}) for plan in plans]
    assert not any(result["warnings"] for result in costed)
    result = solve(body, gap=0)
    assert result["outcome"] == "optimal"
    assert result["objective"] == close_to(max(r["objective"] for r in costed if not r["reasons"]))


@pytest.mark.parametrize("seed", range(400, 404))
@pytest.mark.parametrize(
    "fields",
    [
        {"price": 0},
        {"max_sites": 0},
        {"budget": 0},
        {"unit_capacity": 1e-3},
        {"unit_capacity": 1e12, "production": "to_order", "max_total_capacity": None},
        {"transport_cost": [[20] * 6] * 3, "transport_rate": None, "modes": None},
        {"distance": [[None] * 6] * 3},
        {"customers": [{"id": j, "demand": 0, "distance_sensitivity": 1} for j in range(6)]},
        {"sites": 1},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_awkward_data_is_solved(seed, fields):
    instance = random_instance(seed, fields.get("sites", 3))
    instance |= {name: value for name, value in fields.items() if name != "sites"}
    assert_proves(instance, Plain(instance).best())


@pytest.mark.parametrize("seed", range(500, 510))
@pytest.mark.parametrize(("volume", "money"), [(1e-9, 1e5), (1e7, 1e-8), (1e6, 1e4)])
def test_units_do_not_matter(seed, volume, money):
    instance = random_instance(seed, **UNLIMITED)
    scaled = solve(as_request(in_other_units(instance, volume, money)), gap=0)
    assert scaled["outcome"] == "optimal"
    assert scaled["objective"] / volume / money == close_to(Plain(instance).best())


@pytest.mark.parametrize("seed", range(600, 615))
def test_genetic_keeps_the_limits_and_finds_a_small_optimum(seed):
    instance = random_instance(seed)
    plain, result = Plain(instance), solve(as_request(instance), "genetic", generations=15)
    if plain.best() is None:
        assert result["outcome"] == "infeasible"
    else:
        assert result["solution"]["plan"]["levels"] in list(plain.plans())
        assert result["objective"] == close_to(plain.best())


def test_a_start_is_never_lost():
    realistic = example(MODEL, "realistic")
    best = solve(realistic)
    result = solve(realistic, "genetic", best["solution"]["plan"], population=2, generations=1)
    assert result["objective"] >= best["objective"]


def test_a_start_that_breaks_a_limit_is_ignored():
    result = solve(example(MODEL, max_total_capacity=300_000), "auto", {"levels": {"pingyuan": 2}})
    assert result["solution"]["plan"] == {"levels": {"pingyuan": 1}}


@pytest.mark.parametrize(("method", "options"), [("auto", {}), ("genetic", {"generations": 5})])
def test_the_same_request_gives_the_same_result(method, options):
    first, second = (solve(example(MODEL, "realistic"), method, **options) for _ in range(2))
    assert (first["solution"], first["bound"]) == (second["solution"], second["bound"])


def test_fifty_sites_are_proved_to_one_percent_and_beat_genetic():
    large = request(FAMILIES["short reach"], seed=1)
    result = solve(large, gap=0.01)
    assert result["outcome"] == "optimal"
    assert result["objective"] > solve(large, "genetic", generations=5)["objective"]
