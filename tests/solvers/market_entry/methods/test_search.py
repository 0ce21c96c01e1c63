"""The choice of a plan, against every plan's own checked equilibrium."""

from itertools import combinations, product

import pytest

from app.schemas.market_entry import Instance, Options
from tests.solvers.market_entry.checker import check_equilibrium
from tests.solvers.market_entry.markets import KINDS, by_id, codes, in_units, random_market
from tests.support.solving import example, solve
from worker.solvers import market_entry
from worker.solvers.toolkit.control import Control

METHODS = ("auto", "exact", "genetic")


def every_profit(request):
    """Best first. Each plan is costed as a market of rivals alone, which needs no search."""
    instance, found = request["instance"], []
    choices = (
        combinations([row for row in instance[table] if "owner" in row], instance[f"new_{table}"])
        for table in ("plants", "hubs")
    )
    for plants, hubs in product(*choices):
        own = {row["id"]: row["fixed_cost"] for row in plants + hubs}
        market = instance | {"new_plants": 0, "new_hubs": 0}
        for table in ("plants", "hubs"):
            market[table] = [r | {"owner": "rival"} if r["id"] in own else r for r in market[table]]
        if solution := solve(request | {"instance": market})["solution"]:
            check_equilibrium(market, solution["after"])
            members = by_id(solution["after"])
            found.append(sum(members[name]["profit"] - fixed for name, fixed in own.items()))
    return sorted(found, reverse=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("choose", [1, 2])
def test_exact_ranks_as_enumeration_does(kind, choose):
    request = random_market(choose, kind, 4, 4, 4, candidates=3, choose=choose)
    result = solve(request, "exact")
    ranked = [row["entrant_profit"] for row in result["solution"]["ranking"]]
    assert ranked == pytest.approx(every_profit(request), rel=1e-7)
    assert (result["outcome"], result["bound"]) == ("optimal", ranked[0])


@pytest.mark.parametrize("method", METHODS)
def test_evaluate_agrees_with_the_search(method):
    request = random_market(5, "mixed", 6, 6, 5, candidates=4, choose=2)
    found = solve(request, method)["solution"]
    evaluated = solve(request, "evaluate", found["plan"])
    assert evaluated["solution"]["after"] == found["after"]
    assert (evaluated["outcome"], evaluated["objective"]) == ("feasible", found["entrant_profit"])


@pytest.mark.parametrize("kind", ["mixed", "sparse"])
def test_swaps_find_the_best_plan_without_trying_all(kind):
    request = random_market(2, kind, 9, 9, 4, candidates=7, choose=3)
    instance, options = Instance.model_validate(request["instance"]), Options(time_limit=0.8)
    swapped = market_entry.solve(instance, "auto", options, None, Control())
    assert swapped.bound is None
    assert swapped.objective == pytest.approx(solve(request, "exact")["objective"])


@pytest.mark.parametrize("method", METHODS)
def test_statuses_are_kept(method):
    request = example("market_entry")
    rows = by_id(request["instance"])
    rows["P3"]["status"] = rows["H1"]["status"] = "closed"
    rows["H3"]["status"] = "open"
    solution = solve(request, method)["solution"]
    for plan in (row["plan"] for row in solution["ranking"]):
        assert (len(plan["plants"]), len(plan["hubs"])) == (3, 3)
        assert "P3" not in plan["plants"]
        assert "H3" in plan["hubs"]
    assert [hub["id"] for hub in solution["before"]["hubs"]] == ["H2"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("plants", "hubs"), [(0, 0), (0, 1), (2, 0), (5, 5)])
def test_any_counts_can_be_asked_for(method, plants, hubs):
    solution = solve(example("market_entry", new_plants=plants, new_hubs=hubs), method)["solution"]
    assert [len(ids) for ids in solution["plan"].values()] == [plants, hubs]
    assert (solution["after"] == solution["before"]) == (plants + hubs == 0)


def test_without_rivals_there_is_no_market_before():
    request = random_market(0, "mixed", 2, 2, 3, candidates=2, choose=1)
    result = solve(request)
    assert (result["outcome"], result["solution"]["before"], codes(result)) == ("optimal", None, [])
    assert result["objective"] == pytest.approx(every_profit(request)[0])


@pytest.mark.parametrize(("quantity", "price"), [(1e6, 100), (1e-3, 1e-6)])
def test_units_do_not_change_the_ranking(quantity, price):
    request = example("market_entry")
    plain, scaled = solve(request), solve(in_units(request, quantity, price))
    plans = [[row["plan"] for row in r["solution"]["ranking"]] for r in (plain, scaled)]
    assert plans[0] == plans[1]
    assert scaled["bound"] == pytest.approx(plain["bound"] * quantity * price)


def test_the_seed_decides_the_search():
    request = random_market(0, "mixed", 8, 8, 3, candidates=7, choose=3)
    first, again, other = (
        solve(request, "genetic", population=6, generations=2, seed=seed)["solution"]
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_start_is_never_lost():
    request = example("market_entry")
    best = solve(request)["solution"]["plan"]
    assert solve(request, "genetic", best, population=2, generations=1)["solution"]["plan"] == best


class CancelsAtThePlan:
    def __init__(self, number):
        self.control, self.number, self.saved = Control(listener=self), number, []

    def progress(self, stage, fraction):
        assert 0 <= fraction <= 1

    def save(self, objective, costed):
        self.saved.append(costed)
        self.control.flag.cancel_asked = len(self.saved) >= self.number


@pytest.mark.parametrize("method", METHODS)
def test_a_cancel_keeps_the_best_plan_so_far(method):
    instance = Instance.model_validate(example("market_entry")["instance"])
    job = CancelsAtThePlan(2)
    answer = market_entry.solve(instance, method, Options(), None, job.control)
    first, last = (costed() for costed in job.saved)
    assert first.objective < last.objective == answer.objective
    assert (answer.bound, last.bound, job.control.flag.stopped_by) == (None, None, "cancel")


def test_the_time_limit_ends_an_enumeration_without_a_proof():
    request = random_market(0, "mixed", 16, 16, 2, candidates=15, choose=6)
    result = solve(request, "exact", time_limit=1.5)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "time_limit")
    assert result["bound"] is None


@pytest.mark.parametrize("solver", ["newton", "projection"])
def test_a_stop_before_any_equilibrium_claims_nothing(solver):
    result = solve(example("market_entry"), time_limit=1e-9, equilibrium_solver=solver)
    assert (result["outcome"], result["stopped_by"]) == ("no_solution", "time_limit")
    assert codes(result) == []
