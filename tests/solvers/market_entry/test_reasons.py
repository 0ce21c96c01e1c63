"""Refusals, reasons and warnings."""

import pytest

from tests.solvers.market_entry.markets import by_id, chain, codes, random_market
from tests.support.solving import example, refusal, solve

PLAN = {"plants": ["P3", "P4", "P5"], "hubs": ["H3", "H4", "H5"]}


def notice(result, code):
    return next(n for n in result["warnings"] + result["reasons"] if n["code"] == code)


@pytest.mark.parametrize(
    ("lane", "place", "words"),
    [
        ({"from": "P", "to": "R"}, "", "from a plant to a retailer"),
        ({"from": "R", "to": "P"}, "", "from a retailer to a plant"),
        ({"from": "H", "to": "H"}, "", "from a hub to a hub"),
        ({"from": "P", "to": "H"}, "", "rows 1 and 3"),
        ({"from": "R", "to": "H9"}, "/to", "H9"),
        ({"from": "R", "to": "H", "buyer_cost": -1}, "/buyer_cost", "0"),
        ({"from": "R", "to": "H", "buyer_cost": {"power": -1}}, "/buyer_cost/power", "0"),
        ({"from": "R", "to": "H", "buyer_cost": {"exponent": 1.5}}, "/buyer_cost/exponent", "2"),
    ],
)
def test_a_wrong_lane_is_refused(lane, place, words):
    request = chain()
    request["instance"]["lanes"].append(lane)
    assert words in refusal(request)[f"/instance/lanes/2{place}"]


@pytest.mark.parametrize(
    ("field", "value"),
    [("new_plants", 6), ("new_hubs", 6), ("remanufacturing_yield", None), ("min_return_rate", 1.1)],
)
def test_a_wrong_setting_is_refused(field, value):
    assert list(refusal(example("market_entry", **{field: value}))) == [f"/instance/{field}"]


@pytest.mark.parametrize(("status", "words"), [("open", "ask for more"), ("closed", "for fewer")])
def test_statuses_must_leave_the_count_possible(status, words):
    request = example("market_entry")
    for hub in request["instance"]["hubs"][2:6]:
        hub["status"] = status
    assert words in refusal(request)["/instance/new_hubs"]


def test_an_id_may_not_be_in_two_tables():
    request = chain()
    request["instance"]["hubs"].append({"id": "P"})
    assert "both plants and hubs" in refusal(request)["/instance/hubs/1/id"]


@pytest.mark.parametrize("name", ["P1", "P9", "H3"])
def test_a_plan_lists_the_entrants_own_plants(name):
    plan = PLAN | {"plants": ["P3", "P4", name]}
    assert name in refusal(example("market_entry"), "evaluate", plan)["/plan/plants/2"]


@pytest.mark.parametrize("method", ["auto", "exact", "genetic"])
@pytest.mark.parametrize("solver", ["newton", "projection"])
def test_a_rule_that_consumers_cannot_meet(method, solver):
    request = example("market_entry", min_return_rate=0.8)
    result = solve(request, method, equilibrium_solver=solver)
    assert (result["outcome"], result["solution"]) == ("infeasible", None)
    assert "at most 0.75" in notice(result, "min_return_rate")["message"]


def test_a_rule_without_lanes_for_returns():
    request = chain()
    request["instance"]["min_return_rate"] = 0.1
    reason = notice(solve(request), "min_return_rate")
    assert reason["ids"] == ["R"]
    assert "lanes cannot bring" in reason["message"]


def test_linear_demand_goes_without_under_such_a_rule():
    request = chain(demand={"curve": "linear", "intercept": 100, "slope": 1})
    request["instance"]["min_return_rate"] = 0.9
    retailer = solve(request)["solution"]["after"]["retailers"][0]
    assert (retailer["purchased"], retailer["price"]) == (0, 100)


@pytest.mark.parametrize(("cost", "shortage"), [(0, 0), (5, 10), (5, 40)])
def test_demand_that_no_price_stops(cost, shortage):
    result = solve(chain(cost, shortage_cost=shortage))
    assert (result["outcome"], notice(result, "unbounded_demand")["ids"]) == ("infeasible", ["R"])


def test_demand_that_a_small_price_stops():
    market = solve(chain(5, shortage_cost=9.999))["solution"]["after"]
    assert market["retailers"][0]["price"] == pytest.approx(0.001, abs=1e-7)


def test_projection_does_not_pass_its_price_floor_off_as_an_equilibrium():
    demand = {"curve": "reciprocal", "scale": 1, "elasticity": 0.05}
    request = chain({"quadratic": 1}, demand=demand, shortage_cost=100)
    assert solve(request, equilibrium_solver="projection")["outcome"] != "optimal"


def test_a_step_that_is_too_long_finds_nothing():
    result = solve(
        example("market_entry"), "evaluate", PLAN, equilibrium_solver="projection", step=1
    )
    assert result["outcome"] == "no_solution"
    assert "smaller step" in notice(result, "equilibrium_not_found")["message"]


def entering(request, **candidates):
    """The chain with candidate plants at these costs, of which one is opened."""
    instance = request["instance"]
    for name, cost in candidates.items():
        instance["plants"].append({"id": name, "owner": "entrant", "production_cost": cost})
        instance["lanes"].append({"from": name, "to": "H"})
    instance["new_plants"] = 1
    return request


def test_plans_without_an_equilibrium_are_left_out():
    result = solve(entering(chain(), Free=0, Sound={"quadratic": 1}))
    assert (result["outcome"], codes(result)) == ("optimal", ["plans_left_out"])
    assert [row["plan"]["plants"] for row in result["solution"]["ranking"]] == [["Sound"]]


def test_entry_can_bring_about_an_equilibrium():
    request = entering(chain(), New={"quadratic": 1})
    instance = request["instance"] | {"min_return_rate": 0.3, "remanufacturing_yield": 0.5}
    instance["lanes"] += [{"from": "R", "to": "H"}, {"from": "H", "to": "New"}]
    result = solve(request | {"instance": instance})
    assert (result["solution"]["before"], codes(result)) == (None, ["no_market_before"])


def test_linear_costs_leave_no_margin():
    result = solve(entering(chain(), New=3))
    assert (result["objective"], codes(result)) == (0, ["no_margin"])


def test_a_facility_that_is_too_dear_stays_idle():
    result = solve(entering(chain(), New={"linear": 9, "quadratic": 1}))
    assert notice(result, "idle_facility")["ids"] == ["New"]


def test_a_retailer_out_of_reach_has_no_price():
    request = chain()
    retailers = request["instance"]["retailers"]
    retailers.append(retailers[0] | {"id": "Far"})
    result = solve(request)
    far = by_id(result["solution"]["after"])["Far"]
    assert (far["price"], far["purchased"], far["profit"]) == (None, 0, 0)
    assert (result["outcome"], notice(result, "no_lane")["ids"]) == ("optimal", ["Far"])


@pytest.mark.parametrize(("interaction", "outcome"), [(1.9, "optimal"), (2.1, "feasible")])
def test_interaction_beyond_the_quadratic_cost_forfeits_the_proof(interaction, outcome):
    request = random_market(0, "mixed", 3, 3, 3, candidates=2, choose=1)
    for plant in request["instance"]["plants"]:
        plant |= {"production_cost": {"quadratic": 1}, "output_interaction": interaction}
    result = solve(request, "exact")
    assert result["outcome"] == outcome
    assert ("several_equilibria" in codes(result)) == (outcome == "feasible")
    assert (
        solve(request, "evaluate", result["solution"]["plan"])["objective"] == result["objective"]
    )


def test_a_plan_that_breaks_limits_is_still_costed():
    request = example("market_entry")
    by_id(request["instance"])["P3"]["status"] = "closed"
    by_id(request["instance"])["H7"]["status"] = "open"
    result = solve(request, "evaluate", {"plants": ["P3"], "hubs": ["H3"]})
    assert codes(result, "reasons") == ["new_plants", "new_hubs", "site_status", "site_status"]
    assert result["outcome"] == "infeasible"
    assert result["objective"] == result["solution"]["entrant_profit"] > 0


def test_a_start_that_breaks_limits_is_ignored():
    result = solve(example("market_entry"), "exact", PLAN | {"hubs": []})
    assert (result["outcome"], codes(result)) == ("optimal", ["start_ignored"])


@pytest.mark.parametrize("enters", [False, True])
def test_a_market_where_nothing_moves_has_a_report(api, enters):
    request = entering(chain(), New=3) if enters else chain()
    request["instance"]["lanes"].remove({"from": "H", "to": "R"})
    result = api.solve(request)
    page = api.get(f"/v1/jobs/{result['job_id']}/result", params={"format": "html"})
    assert "No product can reach" in page.text
