"""The known values of the paper's example."""

import math

import pytest

from tests.support.solving import example, solve

AVERAGES_PLAN = {"centers": ["C2", "C7", "C8"], "plants": ["P1", "P4"]}

# Centers, plants, service probability (400,000 draws), mean cost and deviation (20,000 draws).
NETWORKS = [
    ("2347", "124", 0.9932, 112_638, 4044),
    ("23678", "124", 0.9973, 112_676, 4042),
    ("23678", "134", 0.9973, 112_685, 4045),
    ("2478", "134", 0.9994, 112_739, 4065),
    ("2478", "124", 0.9994, 112_744, 4069),
    ("278", "14", 0.346, 108_737, 3561),
]


def paper(**fields):
    return example("stochastic_recovery", **fields)


def at_means(factor=1.0):
    request = paper()
    for table, field in (("sources", "supply"), ("centers", "capacity"), ("plants", "capacity")):
        for row in request["instance"][table]:
            row[field] = factor * row[field]["mean"]
    return request


@pytest.mark.parametrize("method", ["auto", "exact", "milp"])
@pytest.mark.parametrize(("factor", "optimum"), [(1, 111_251.99), (1.1, 122_099.49)])
def test_the_optimum_on_plain_numbers_is_proved(method, factor, optimum):
    result = solve(at_means(factor), method, gap=1e-8)
    assert (result["outcome"], result["bound_kind"]) == ("optimal", "proved")
    assert result["objective"] == pytest.approx(optimum, abs=0.01)
    assert result["solution"]["plan"] == AVERAGES_PLAN


def test_genetic_finds_the_optimum_at_the_means_without_claiming_it():
    results = [solve(at_means(), "genetic", seed=seed) for seed in range(3)]
    assert {(result["outcome"], result["bound"]) for result in results} == {("feasible", None)}
    assert min(result["objective"] for result in results) == pytest.approx(111_251.99, abs=0.01)
    assert max(result["objective"] for result in results) < 1.005 * 111_251.99


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("centers", "plants", "service", "mean", "sd"), NETWORKS)
def test_networks_fare_as_published(centers, plants, service, mean, sd, seed):
    plan = {"centers": [f"C{n}" for n in centers], "plants": [f"P{n}" for n in plants]}
    result = solve(paper(), "evaluate", plan, seed=seed)
    found = result["solution"]["validation"]
    error = sd * math.sqrt((1 / 4000 + 1 / 20_000) / service)
    assert found["samples"] == 4000
    assert abs(found["service_probability"] - service) < 4 * (service * (1 - service) / 4000) ** 0.5
    assert result["objective"] == found["mean_cost"] == pytest.approx(mean, abs=3.5 * error)
    assert found["sd_cost"] == pytest.approx(sd, abs=3.5 * error / math.sqrt(2))
    missed = ["service_target_missed"] * (found["service_probability"] < 0.99)
    assert [warning["code"] for warning in result["warnings"]] == missed


@pytest.mark.parametrize(
    ("method", "seed"), [*(("auto", seed) for seed in range(5)), ("exact", 0), ("genetic", 0)]
)
def test_the_procedure_picks_a_network_that_holds_where_the_averages_fail(method, seed):
    result = solve(paper(), method, seed=seed)
    solution = result["solution"]
    assert (result["outcome"], result["bound"], result["warnings"]) == ("feasible", None, [])
    assert solution["validation"]["service_probability"] >= 0.99
    assert result["objective"] == pytest.approx(112_700, abs=350)
    assert [replication["samples"] for replication in solution["replications"]] == [200] * 5
    averages = solution["mean_value"]
    assert averages["plan"] == AVERAGES_PLAN
    assert averages["objective"] == pytest.approx(111_251.99, abs=0.01)
    assert averages["validation"]["service_probability"] == pytest.approx(0.346, abs=0.03)
