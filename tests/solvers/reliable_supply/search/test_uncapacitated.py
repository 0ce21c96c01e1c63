"""Shortlists, cuts and lanes from positions against the plain formulation."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from tests.solvers.reliable_supply.cases import check_optimal, codes, request, rows
from tests.solvers.reliable_supply.reference import Reference
from tests.solvers.reliable_supply.search.maps import off_the_map, on_a_map, optimum
from tests.support.solving import refusal, solve
from worker.solvers import reliable_supply
from worker.solvers.reliable_supply.search.lanes import sorted_lanes
from worker.solvers.reliable_supply.search.uncapacitated import lane_source, matrix, strategy
from worker.solvers.reliable_supply.search.uncapacitated.benders.cuts import Separator
from worker.solvers.reliable_supply.search.uncapacitated.site_search import SiteSearch

_AS_IF_LARGE = [
    (reliable_supply, "_MOST_HELD", 0),
    (lane_source, "_PAIRS_A_PIECE", 300),
    (strategy, "_SMALL", 0),
    (strategy, "_ALIKE", 2),
]
# With poor plans and a weak first bound, the branching has to find the best plan by itself.
_UNAIDED = [
    (SiteSearch, "_swept", lambda self, counts, is_open, *_: is_open),
    (SiteSearch, "anneal", lambda *_: None),
    (strategy, "_STAGES", 1),
]
_CUTS = [(strategy, "_FEW_SITES", 0), (strategy, "_WORK_BEFORE_CUTS", 0)]
_SHORT_LISTS = [(strategy, "_REACH", 0.8), (strategy, "_DEPTH", 1), (matrix, "_WIDENING", 1.01)]
PATHS = {
    "as it is": [],
    "large": _AS_IF_LARGE,
    "tree on short lists": _AS_IF_LARGE + _UNAIDED + _SHORT_LISTS,
    "cuts": _AS_IF_LARGE + _UNAIDED + _CUTS,
    "cuts on short lists": _AS_IF_LARGE + _UNAIDED + _CUTS + _SHORT_LISTS,
}


def take(path, monkeypatch):
    reliable_supply.warm_up()
    for setting in PATHS[path]:
        monkeypatch.setattr(*setting)


@cache
def case(family, seed):
    instance = family(seed)
    return instance, Reference(instance), optimum(instance)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("family", [on_a_map, off_the_map])
def test_every_path_proves_the_optimum(family, seed, path, monkeypatch):
    instance, reference, best = case(family, seed)
    take(path, monkeypatch)
    result = solve(request(instance), gap=1e-7, time_limit=20)
    check_optimal(reference, result, best)
    bounds = [point["bound"] for point in result["history"] if point["bound"] is not None]
    assert best is None or max(bounds) <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_cuts_hold_in_every_plan_and_break_the_point_that_they_are_for(seed):
    rng, found = np.random.default_rng(seed), 0
    cost = rng.integers(0, 12, (30, 9)).astype(float)
    fallback = rng.integers(6, 14, 30).astype(float)
    separator = Separator(sorted_lanes(cost, fallback), 9)
    plans = np.array(list(product([0, 1], repeat=9)))
    paid = np.where(plans[:, None, :], cost, np.inf).min(axis=2).clip(max=fallback)
    for share in (2, 2, 2, 2, 3, 3):
        y, order = (rng.random(9) < 0.8) / share, np.argsort(cost, axis=1)
        taken = np.diff(np.cumsum(y[order], axis=1).clip(max=1), axis=1, prepend=0)
        ranked = np.take_along_axis(cost, order, axis=1).clip(max=fallback[:, None])
        due = (taken * ranked).sum(axis=1) + (1 - taken.sum(axis=1)) * fallback
        zero_half = separator.broken_zero_half(y, due, 100)
        benders = separator.broken_benders(y, due - 1, np.zeros(30))
        for (cuts, least), point in ((zero_half, due), (benders, due - 1)):
            assert (cuts @ np.hstack([plans, paid]).T >= least[:, None] - 1e-9).all()
            assert (cuts @ np.append(y, point) < least).all()
        found += len(zero_half[1])
    assert found


@pytest.mark.parametrize("seed", range(2))
def test_the_result_does_not_depend_on_the_threads(seed, monkeypatch):
    take("large", monkeypatch)
    monkeypatch.setattr(lane_source, "_PAIRS_A_PIECE", 20_000)
    instance = on_a_map(seed, 200, 400) | {"max_sites": 30, "min_sites": 0, "max_distance": None}
    one, three = (solve(request(instance), threads=threads) for threads in (1, 3))
    assert one["outcome"] == "optimal"
    assert (one["solution"], one["bound"]) == (three["solution"], three["bound"])


@pytest.mark.parametrize("objective", ["cost", "weighted_distance"])
@pytest.mark.parametrize("seed", range(4))
def test_computed_lanes_give_the_same_figures_as_a_matrix(seed, objective, monkeypatch):
    instance = on_a_map(seed) | {"objective": objective, "max_sites": 6, "min_sites": 0}
    instance["speed"] = {"distribution": "lognormal", "mean": 50, "sd": 40}
    instance["customers"] = [customer | {"deadline": 4} for customer in instance["customers"]]
    instance["sites"][:3] = [site | {"current": True} for site in instance["sites"][:3]]
    held = solve(request(instance), gap=0)
    take("large", monkeypatch)
    computed = solve(request(instance), gap=0)
    assert computed["objective"] == pytest.approx(held["objective"], rel=1e-9)
    for figure in ("cost", "distance", "reliability", "mean_distance"):
        ours, theirs = (result["baseline"]["solution"][figure] for result in (computed, held))
        assert ours == pytest.approx(theirs, rel=1e-9)


def along_a_road(sites, customers):
    site, customer = (np.linspace(0, 1000, count).tolist() for count in (sites, customers))
    return {
        "sites": rows("S", x=site, y=[0] * sites),
        "customers": rows("C", x=customer, y=[0] * customers),
    }


def test_more_pairs_than_a_matrix_may_have_are_solved():
    # Customers a unit apart: 143 blocks of 35, each with its site in the middle.
    places = rows("P", x=list(range(5005)), y=[0] * 5005)
    result = solve(request(sites=places, customers=places, max_sites=143), gap=0.01)
    assert result["outcome"] == "optimal"
    assert result["bound"] <= 143 * 17 * 18 <= result["objective"]


def test_too_few_sites_for_the_distance_is_explained_without_a_matrix(monkeypatch):
    take("large", monkeypatch)
    result = solve(request(along_a_road(40, 60), max_distance=100, max_sites=4))
    assert (result["outcome"], codes(result["reasons"])) == ("infeasible", ["max_sites"])


def test_the_limits_on_pairs_say_what_would_fit():
    (message,) = refusal(request(along_a_road(32_000, 32_000))).values()
    assert "1,024,000,000 pairs; the limit is 1,000,000,000." in message
    (message,) = refusal(request(along_a_road(5001, 5000), max_cost=1)).values()
    assert "the limit is 25,000,000. It is 1,000,000,000 where" in message
