"""Every feature, alone and mixed, against the independent formulation."""

import pytest

from tests.solvers.network_design import oracle
from tests.solvers.network_design.networks import FEATURES, request, seeded
from tests.support.solving import example, solve


def agrees(data, method):
    result, best = solve(request(data), method, gap=1e-7), oracle.optimum(data)
    if best is None:
        assert result["outcome"] == "infeasible"
        return
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(best, rel=1e-6))
    oracle.audit(data, result["solution"])


@pytest.mark.parametrize("method", ["exact", "milp"])
@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_alone(feature, method):
    needed = ["plants"] if feature == "direct" else []
    agrees(seeded(FEATURES.index(feature), [feature, *needed]), method)


@pytest.mark.parametrize("seed", range(100, 130))
def test_features_mixed(seed):
    agrees(seeded(seed), "milp" if seed % 5 == 0 else "auto")


@pytest.mark.parametrize("seed", range(4))
def test_all_features_at_once(seed):
    left_out = {"flat_prices", "statuses", "counts", ["single", "service"][seed % 2]}
    agrees(seeded(seed, set(FEATURES) - left_out), "exact")


@pytest.mark.parametrize("seed", range(12))
def test_evaluate_costs_any_sites_and_chooses_their_sizes(seed):
    data = seeded(
        seed,
        {
            "plants",
            "products",
            "sizes",
            "capacities",
            "min_loads",
            "unserved",
            ["single", "scenarios"][seed % 2],
        },
    )
    plan = {"sites": ["p0", "p1", "d0", f"d{1 + seed % 3}"], "sizes": {"d0": "large"}}
    result, best = solve(request(data), "evaluate", plan, gap=1e-7), oracle.optimum(data, plan)
    assert (result["outcome"] == "infeasible") == (best is None)
    assert best is None or result["objective"] == pytest.approx(best, rel=1e-6)


def test_the_example_has_its_documented_optimum():
    body = example("network_design")
    result = solve(body)
    assert result["objective"] == pytest.approx(oracle.optimum(body["instance"]))
    assert result["objective"] == pytest.approx(7427.70, abs=0.01)


def test_the_parts_are_expected_values_and_each_scenario_is_listed():
    data = seeded(3, {"plants", "products", "site_products", "capacities", "unserved", "scenarios"})
    result = solve(request(data | {"unserved_cost": 30}))
    solution, parts = (
        result["solution"],
        ("fixed", "handling", "product", "transfer", "delivery", "unserved"),
    )
    expected = sum(row["probability"] * row["cost"] for row in solution["scenarios"])
    summed = sum(solution[f"{part}_cost"] for part in parts)
    assert [expected, summed, solution["cost"]] == pytest.approx([result["objective"]] * 3)
    assert len(solution["scenarios"]) == len(data["scenarios"])


def test_a_start_restricts_nothing():
    data = seeded(1, {"plants", "sizes"})
    started = solve(request(data), plan={"sites": ["p1", "d3"]})
    assert started["objective"] == pytest.approx(oracle.optimum(data), rel=1e-4)
