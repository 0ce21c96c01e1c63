"""The four classic objectives, against enumeration and the textbook model."""

import numpy as np
import pytest

from app.schemas.reliable_supply import Instance, Options
from tests.soak import awkward
from tests.solvers.reliable_supply.cases import codes, request, rows
from tests.solvers.reliable_supply.plain_model import Plain
from tests.support.solving import refusal, solve
from worker.solvers import reliable_supply
from worker.solvers.reliable_supply.classics import CLASSICS, lexicographic
from worker.solvers.reliable_supply.effort import rationed
from worker.solvers.toolkit.control import Control


def drawn(seed, objective, m=4, n=6):
    """With few different numbers, so that ties abound."""
    rng = np.random.default_rng([seed, m])
    demand = np.append(rng.integers(0, 5, n - 1), 2)
    distance = rng.integers(0, 2 * m, (m, n)).astype(float)
    distance[rng.random((m, n)) < rng.choice([0, 0.2])] = np.nan
    capacity = rng.integers(n // 2, 2 * n, m) * (1 if rng.random() < 0.5 else np.nan)
    status = rng.choice(["optional", "open", "closed"], m, p=[1 - 0.5 / m, 0.25 / m, 0.25 / m])
    fixed = rng.integers(0, 30, m) * rng.integers(0, 3)
    optional = {
        "max_sites": (0.7, rng.integers(2, 2 + m // 2)),
        "min_sites": (0.2, 2),
        "max_distance": (
            0.9 if objective in ("sites", "coverage") else 0.2,
            rng.integers(m, 2 * m),
        ),
        "max_cost": (0.25, rng.integers(8, 16) * n),
        "max_total_distance": (0.15, rng.integers(m * n // 3, m * n)),
        "min_reliability": (0.15, 0.5),
    }
    return {
        "sites": awkward.table("S", fixed_cost=fixed, capacity=capacity, status=status),
        "customers": awkward.table("C", demand=demand, deadline=np.ones(n)),
        "distance": awkward.matrix(distance),
        "transport_cost": rng.integers(0, 9, (m, n)).tolist(),
        "speed": {"distribution": "uniform", "low": 1, "high": 2 * m},
        "objective": objective,
    } | {name: float(v) for name, (chance, v) in optional.items() if rng.random() < chance}


def check(plain, result, best):
    if best is None:
        assert result["outcome"] == "infeasible"
        return
    assert result["outcome"] == "optimal"
    assert result["objective"] == pytest.approx(best, rel=1e-6)
    assert plain.value_of(result["solution"]) == pytest.approx(result["objective"])


@pytest.mark.parametrize("objective", CLASSICS)
@pytest.mark.parametrize("seed", range(25))
def test_the_best_plan_and_the_cheapest_of_its_ties_agree_with_enumeration(seed, objective):
    plain = Plain(instance := drawn(seed, objective))
    best, cost = plain.enumerated() or (None, None)
    for method in ("auto", "milp"):
        check(plain, result := solve(request(instance), method), best)
        assert best is None or result["solution"]["cost"] == pytest.approx(cost)
        assert "ties_unproved" not in codes(result["warnings"])
    if best is not None:
        plan = result["solution"]["plan"]
        for given in (plan, {"sites": plan["sites"]}):
            costed = solve(request(instance), "evaluate", given)
            assert costed["outcome"] == "feasible"
            assert (costed["objective"], costed["solution"]["cost"]) == pytest.approx((best, cost))
    if greedy := solve(request(instance), "greedy")["solution"]:
        assert plain.value_of(greedy) is not None


@pytest.mark.parametrize("objective", CLASSICS)
@pytest.mark.parametrize(
    ("seed", "sourcing", "m", "n"),
    [(seed, "split", 4, 6) for seed in range(6)]
    + [(seed, ("split", "single")[seed % 2], 10, 16) for seed in range(4)],
)
def test_split_and_larger_plans_agree_with_the_textbook_model(seed, sourcing, m, n, objective):
    plain = Plain(instance := drawn(seed, objective, m, n) | {"sourcing": sourcing})
    best = plain.best_found()
    for method in ("auto", "milp")[: 2 if m < 10 else 1]:
        check(plain, solve(request(instance), method, gap=1e-7), best)


SHORT_LANES = {
    "sites": rows("S", capacity=[5, None]),
    "customers": rows("C", demand=[4, 3, 2, 1]),
    "distance": [[1, 2, None, None], [None, 9, 3, None]],
    "objective": "coverage",
    "max_distance": 5,
}


@pytest.mark.parametrize(
    ("sourcing", "share", "left"),
    [("single", 0.6, {"C2": 3, "C4": 1}), ("split", 0.7, {"C2": 2, "C4": 1})],
)
def test_coverage_lists_the_demand_that_is_out_of_reach_or_does_not_fit(sourcing, share, left):
    result = solve(request(SHORT_LANES, sourcing=sourcing, service_distances=[2]))
    solution = result["solution"]
    assert (result["outcome"], result["sense"]) == ("optimal", "maximize")
    assert result["objective"] == solution["coverage"] == pytest.approx(share)
    assert {row["id"]: row["quantity"] for row in solution["unserved"]} == pytest.approx(left)
    assert solution["service"][0]["share"] == pytest.approx(share - 0.2)


def test_with_no_site_allowed_nothing_is_covered():
    result = solve(request(SHORT_LANES, max_sites=0))
    assert (result["outcome"], result["objective"]) == ("optimal", 0)
    assert result["solution"]["plan"] == {"sites": [], "assignments": {}}


def test_the_reasons_of_a_covering_plan_count_only_its_own_sites():
    result = solve(request(SHORT_LANES, max_sites=1), "evaluate", {"sites": ["S1", "S2"]})
    assert result["reasons"][0]["message"] == "The plan opens 2 sites, but max_sites is 1."
    [reason] = solve(request(SHORT_LANES, min_sites=3))["reasons"]
    assert reason["message"] == "min_sites is 3, but only 2 sites may open."


@pytest.mark.parametrize("objective", ["sites", "longest_distance", "weighted_distance"])
def test_too_few_sites_to_reach_everyone_is_explained(objective):
    fields = {"distance": [[1, 2, 7, 7], [7, 9, 3, 3]], "max_sites": 1, "objective": objective}
    [reason] = solve(request(SHORT_LANES | fields, sites=rows("S", fixed_cost=[1, 1])))["reasons"]
    assert "at least 2 sites, but max_sites is 1" in reason["message"]


def test_a_tie_that_is_not_settled_is_said_to_be(monkeypatch):
    monkeypatch.setattr(lexicographic, "_MOST_STEPS", -lexicographic._FEWEST_STEPS)
    rng = np.random.default_rng(0)
    instance = {
        "sites": awkward.table("S", fixed_cost=rng.integers(1, 9, 20)),
        "customers": awkward.table("C", demand=np.ones(30)),
        "distance": awkward.distances(rng, 20, 30).tolist(),
    }
    result = solve(request(instance, objective="sites", max_distance=45, transport_rate=1))
    assert (result["outcome"], codes(result["warnings"])) == ("optimal", ["ties_unproved"])


def test_the_frontier_refuses_a_classic_objective():
    assert "sweep max_sites" in refusal(request(SHORT_LANES), "frontier")["/method"]


@pytest.mark.parametrize("objective", CLASSICS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_wherever_the_search_is_stopped_its_plan_is_allowed_and_its_bound_true(seed, objective):
    plain = Plain(instance := drawn(seed, objective, 10, 16))
    best, sign = solve(request(instance))["objective"], -1 if objective == "coverage" else 1
    for steps in (0, 1, 3, 10, 30, 100) if best is not None else ():
        checked, control = Instance.model_validate(instance), rationed(Control(), steps)
        answer = reliable_supply.solve(checked, "auto", Options(), None, control)
        assert not answer.reasons
        assert answer.bound is None or sign * (answer.bound - best) <= 1e-9
        if answer.solution:
            solution = answer.solution.model_dump(by_alias=True)
            assert plain.value_of(solution) == pytest.approx(answer.objective)
