"""One market at a time: the checker's verdict, closed forms, and the two solvers side by side."""

import pytest

from tests.solvers.market_entry.checker import check_equilibrium
from tests.solvers.market_entry.markets import KINDS, by_id, chain, codes, in_units, random_market
from tests.support.solving import solve


def checked(request, **options):
    market = solve(request, **options)["solution"]["after"]
    check_equilibrium(request["instance"], market)
    return market


def profits(market):
    return {name: row["profit"] for name, row in by_id(market).items()}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_no_member_gains_and_flows_balance(seed, kind):
    request = random_market(seed, kind, 1 + seed % 4, 4 - seed % 3, 1 + 5 * seed % 7)
    result = solve(request)
    if result["outcome"] == "infeasible":  # missing lanes can keep returns from every plant
        assert codes(result, "reasons") == ["min_return_rate"]
        request["instance"]["min_return_rate"] = 0
    assert checked(request)["residual"] < 1e-8


@pytest.mark.parametrize("field", ["quantity", "price"])
def test_the_checker_notices_a_market_that_is_off(field):
    request = random_market(0)
    market = checked(request)
    max(market["lanes"], key=lambda lane: lane["quantity"])[field] *= 1.001
    with pytest.raises(AssertionError):
        check_equilibrium(request["instance"], market)


def test_the_checker_notices_a_missed_trade():
    request = random_market(0)
    market = checked(request)
    idle = {(lane["from"], lane["to"]) for lane in market["lanes"] if not lane["quantity"]}
    for lane in request["instance"]["lanes"]:
        if (lane["from"], lane["to"]) in idle:
            lane["seller_cost"] = lane["buyer_cost"] = 0
    with pytest.raises(AssertionError, match="gains"):
        check_equilibrium(request["instance"], market)


@pytest.mark.parametrize("kind", ["mixed", "binding", "no_returns", "glutted"])
@pytest.mark.parametrize("seed", range(2))
def test_projection_reaches_the_same_market(seed, kind):
    request = random_market(seed, kind, 2, 2, 3)
    projected = checked(request, equilibrium_solver="projection")
    assert profits(projected) == pytest.approx(profits(checked(request)), rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("kind", ["mixed", "linear", "binding", "glutted"])
@pytest.mark.parametrize(("quantity", "price"), [(1e6, 1), (1e9, 1e-4), (1e-6, 1e6)])
def test_units_do_not_matter(kind, quantity, price):
    request = random_market(1, kind)
    scaled = profits(checked(in_units(request, quantity, price)))
    unscaled = {name: profit / (quantity * price) for name, profit in scaled.items()}
    assert unscaled == pytest.approx(profits(checked(request)), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("elasticity", [0.3, 1, 4])
def test_half_of_the_price_pays_for_a_unit(elasticity):
    demand = {"curve": "reciprocal", "scale": 900, "elasticity": elasticity}
    retailer = by_id(checked(chain(demand=demand, surplus_cost=3, shortage_cost=1)))["R"]
    assert retailer["price"] == pytest.approx(2 * 5 + 3 - 1)
    assert retailer["purchased"] == pytest.approx(900 / 12**elasticity)


@pytest.mark.parametrize("slope", [1, 1e-6, 1e-12])
def test_demand_that_hardly_falls_leaves_the_price_to_costs(slope):
    request = chain({"quadratic": 0.1}, demand={"curve": "linear", "intercept": 50, "slope": slope})
    price = by_id(checked(request))["R"]["price"]
    assert price == pytest.approx(0.4 * 50 / (1 + 0.4 * slope), rel=1e-9)


@pytest.mark.parametrize("solver", ["newton", "projection"])
def test_a_dear_shortage_gluts_linear_demand(solver):
    request = chain(demand={"curve": "linear", "intercept": 10, "slope": 1}, shortage_cost=50)
    retailer = by_id(checked(request, equilibrium_solver=solver))["R"]
    assert (retailer["price"], retailer["purchased"]) == (0, pytest.approx(20 * (1 - 5 / 50)))


@pytest.mark.parametrize("intercept", [0, 4])
def test_nothing_is_traded_where_nobody_pays_the_cost(intercept):
    market = checked(chain(demand={"curve": "linear", "intercept": intercept, "slope": 1}))
    assert [(lane["quantity"], lane["price"]) for lane in market["lanes"]] == [(0, None)] * 2
    assert by_id(market)["R"]["price"] == intercept


@pytest.mark.parametrize("seed", range(12))
def test_strong_interaction_still_settles(seed):
    request = random_market(seed, "linear", 3, 2, 3)
    for number, plant in enumerate(request["instance"]["plants"]):
        plant["output_interaction"] = (0, 0.5, 2, 10)[(seed + number) % 4]
    assert checked(request)["relative_residual"] < 1e-8


def test_a_plant_that_produces_for_free_makes_no_more_than_it_sells():
    request = random_market(3, "no_returns", 2, 2, 3)
    free, other = request["instance"]["plants"]
    free |= {"production_cost": 0, "output_interaction": 0}
    other |= {"production_cost": 1, "output_interaction": 0.01}
    market = checked(request)
    sold = sum(lane["quantity"] for lane in market["lanes"] if lane["from"] == free["id"])
    assert market["plants"][0]["new_output"] == pytest.approx(sold)
    assert market["plants"][1]["new_output"] > 0


@pytest.mark.parametrize("kind", ["mixed", "linear", "free"])
def test_a_market_with_thousands_of_lanes(kind):
    result = solve(random_market(0, kind, 8, 10, 100))
    assert result["outcome"] == "optimal"
    assert result["solution"]["after"]["relative_residual"] < 1e-8


@pytest.mark.parametrize("solver", ["newton", "projection"])
def test_a_small_market_is_not_lost_beside_a_far_larger_one(solver):
    request = chain({"quadratic": 1})
    instance, alone = request["instance"], by_id(checked(request))["R"]["price"]
    instance["plants"].append({"id": "Works", "production_cost": 10})
    instance["hubs"].append({"id": "Port"})
    demand = {"curve": "linear", "intercept": 1e11, "slope": 1e9}
    instance["retailers"].append({"id": "Nation", "demand": demand})
    instance["lanes"] += [{"from": "Works", "to": "Port"}, {"from": "Port", "to": "Nation"}]
    result = solve(request, equilibrium_solver=solver)
    if solver == "newton" or result["outcome"] == "optimal":
        assert by_id(result["solution"]["after"])["R"]["price"] == pytest.approx(alone, 1e-4)
    else:
        assert {"high_residual", "equilibrium_not_found"} & set(codes(result))
