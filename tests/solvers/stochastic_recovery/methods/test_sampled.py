"""The sampled procedure, on problems whose true answers are known."""

import math

import pytest
from scipy import stats

from tests.solvers.stochastic_recovery.oracle import request_for
from tests.solvers.stochastic_recovery.rare_outages import Truth, with_rare_outages
from tests.support.solving import example, solve

UNIFORM = {"distribution": "uniform", "low": 0, "high": 100}
QUICK = {"samples": 30, "replications": 3, "validation_samples": 400}


def one_source(supply, *centers, **fields):
    """Each center is (capacity, fixed cost), and is named by its capacity."""
    rows = [{"id": f"C{size}", "capacity": size, "fixed_cost": cost} for size, cost in centers]
    sources = [{"id": "S", "supply": supply}]
    return request_for({"sources": sources, "centers": rows, "collection_cost": 1} | fields)


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize(
    ("supply", "truth"),
    [
        ({"distribution": "normal", "mean": 50, "sd": 8}, stats.norm(50, 8)),
        (
            {"distribution": "lognormal", "mean": 50, "sd": 25},
            stats.lognorm(math.sqrt(math.log(1.25)), scale=50 / math.sqrt(1.25)),
        ),
        (UNIFORM, stats.uniform(0, 100)),
        (
            {"distribution": "triangular", "low": 20, "mode": 40, "high": 100},
            stats.triang(0.25, 20, 80),
        ),
        ({"distribution": "poisson", "mean": 50}, stats.poisson(50)),
        (
            {"distribution": "empirical", "values": [10, 55, 90], "weights": [1, 2, 1]},
            stats.rv_discrete(values=([10, 55, 90], [0.25, 0.5, 0.25])),
        ),
    ],
)
def test_each_distribution_gives_its_own_figures(supply, truth):
    request = one_source(supply, (55, 3), uncollected_penalty=1)
    result = solve(request, "evaluate", {"centers": ["C55"]}, validation_samples=40_000)
    found = result["solution"]["validation"]
    assert found["service_probability"] == pytest.approx(truth.cdf(55), abs=0.01)
    assert found["mean_cost"] == pytest.approx(3 + truth.mean(), abs=truth.std() / 50)
    assert found["sd_cost"] == pytest.approx(truth.std(), rel=0.03)
    assert found["cost_quantiles"]["p95"] == pytest.approx(3 + truth.ppf(0.95), rel=0.03)


def test_confidence_intervals_cover_the_truth_95_times_in_100():
    request = one_source(UNIFORM, (70, 0), uncollected_penalty=1)
    truths = {"service_probability_ci": 0.7, "mean_cost_ci": 50, "sd_cost_ci": 100 / math.sqrt(12)}
    results = [
        solve(request, "evaluate", {"centers": ["C70"]}, validation_samples=200, seed=seed)
        for seed in range(200)
    ]
    for field, truth in truths.items():
        intervals = [result["solution"]["validation"][field] for result in results]
        assert sum(low <= truth <= high for low, high in intervals) >= 180
        assert max(high - low for low, high in intervals) < 0.4 * truth


def test_the_statistical_bound_lies_below_the_true_optimum():
    # With capacity c the expected cost is its fixed cost + 50 + 9 (100 − c)² / 200.
    request = one_source(UNIFORM, (50, 40), (80, 70), (100, 110), uncollected_penalty=10)
    results = [solve(request, seed=seed, samples=100, validation_samples=500) for seed in range(20)]
    assert {(r["outcome"], r["bound_kind"]) for r in results} == {("feasible", "statistical")}
    assert all(result["solution"]["plan"]["centers"] == ["C80"] for result in results)
    assert sum(125 < result["bound"] <= 138 for result in results) >= 17


@pytest.mark.parametrize("method", ["auto", "exact", "milp", "genetic"])
def test_a_service_target_buys_capacity_that_the_penalty_would_not(method):
    centers = (50, 10), (97, 70)
    free = solve(one_source(UNIFORM, *centers, uncollected_penalty=2), method, **QUICK)
    request = one_source(UNIFORM, *centers, uncollected_penalty=2, min_service_probability=0.85)
    held = solve(request, method, **QUICK)
    assert free["solution"]["plan"]["centers"] == ["C50"]
    assert (free["bound"] is None) == (method == "genetic")
    assert held["solution"]["plan"]["centers"] == ["C97"]
    assert (held["bound"], codes(held)) == (None, [])


def test_a_fragile_start_is_not_chosen_for_its_low_mean_cost():
    request = one_source(UNIFORM, (40, 1), (100, 50))
    solution = solve(request, plan={"centers": ["C40"]}, **QUICK)["solution"]
    chosen, fragile = solution["candidates"]
    assert solution["plan"] == chosen["plan"] == {"centers": ["C100"], "plants": []}
    assert fragile["validation"]["mean_cost"] < chosen["validation"]["mean_cost"]


def test_auto_reaches_the_target_when_every_sample_is_too_small_to_show_the_risk():
    rare = {"distribution": "empirical", "values": [10, 90], "weights": [96, 4]}
    request, options = one_source(rare, (20, 1), (100, 50)), {"samples": 1, "replications": 2}
    plain, auto = (solve(request, method, **options) for method in ("milp", "auto"))
    assert codes(plain) == ["service_target_missed"]
    assert (auto["solution"]["plan"]["centers"], codes(auto)) == (["C100"], [])


def test_draws_that_nothing_can_serve_are_left_out_and_still_count_as_failures():
    result = solve(one_source(UNIFORM, (30, 1), (50, 1)))
    solution = result["solution"]
    left_out = 1000 - sum(replication["samples"] for replication in solution["replications"])
    assert codes(result) == ["service_target_missed", "unservable_draws"]
    assert result["warnings"][1]["message"].startswith(f"{left_out} of 1,000 draws")
    assert solution["validation"]["service_probability"] == pytest.approx(0.8, abs=0.03)
    assert result["objective"] == pytest.approx(2 + 40, abs=1.5)


def test_the_reported_figures_come_from_draws_that_did_not_choose_the_plan():
    request = example("stochastic_recovery", "realistic")
    solution = solve(request, **QUICK)["solution"]
    again = solve(request, "evaluate", solution["plan"], **QUICK)
    assert solution["validation"]["mean_cost"] == pytest.approx(again["objective"], rel=1e-9)
    assert solution["candidates"][0]["validation"]["mean_cost"] != pytest.approx(again["objective"])


def test_the_seed_alone_decides_the_result():
    request = example("stochastic_recovery")
    first, again, other = (solve(request, seed=seed, **QUICK)["solution"] for seed in (1, 1, 2))
    assert first == again != other


def test_one_draw_of_each_kind_is_enough():
    request = one_source(UNIFORM, (100, 1), uncollected_penalty=5)
    result = solve(request, samples=1, replications=1, validation_samples=1)
    assert (result["outcome"], result["bound"]) == ("feasible", None)
    assert result["solution"]["validation"]["sd_cost"] is None


def test_distributions_without_spread_are_solved_as_plain_numbers():
    result = solve(one_source({"distribution": "normal", "mean": 30, "sd": 0}, (40, 5), (50, 6)))
    assert (result["outcome"], result["objective"]) == ("optimal", 35)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("seed", range(4))
def test_a_small_law_of_rare_outages_is_solved_to_its_true_optimum(seed, method):
    instance = with_rare_outages(seed + 3, varying=1)
    result, optimum = solve(request_for(instance), method), Truth(instance).optimum()
    assert result["objective"] == pytest.approx(optimum, rel=1e-4)
    assert result["bound"] <= optimum * (1 + 1e-9)
    assert result["solution"]["validation"]["exact"]


@pytest.mark.parametrize("seed", [3, 4, 7])
def test_rare_outages_are_planned_for_where_the_law_is_too_large_to_list(seed):
    instance = with_rare_outages(seed, varying=7)
    result, truth = solve(request_for(instance)), Truth(instance)
    cost, _ = truth.figures(result["solution"]["plan"])
    assert cost <= 1.01 * truth.optimum()
    assert result["objective"] == pytest.approx(cost, rel=0.01)
    assert (result["bound_kind"], result["gap"] < 0.02) == ("statistical", True)


@pytest.mark.parametrize("kind", ["paper", "realistic"])
def test_threads_do_not_change_the_result(kind):
    request = example("stochastic_recovery", kind)
    one, three = (solve(request, threads=count, **QUICK)["solution"] for count in (1, 3))
    assert one == three
