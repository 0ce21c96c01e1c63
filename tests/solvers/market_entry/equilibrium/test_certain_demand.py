"""A spread of 0: closed forms, the checker's verdict, and the market that maximizes welfare."""

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.solvers.market_entry.checker import check_equilibrium, cost
from tests.solvers.market_entry.markets import KINDS, by_id, chain, codes, random_market
from tests.support.solving import example, solve

SOLVERS = ("newton", "projection")
TOWN = {"curve": "linear", "intercept": 60, "slope": 2, "spread": 0}


def certain(request, step=1):
    """With every so many retailers' demand made certain."""
    for row in request["instance"]["retailers"][::step]:
        row["demand"]["spread"] = 0
    return request


def checked(request, **options):
    market = solve(request, **options)["solution"]["after"]
    check_equilibrium(request["instance"], market)
    return market


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("demand", "bought", "price"),
    [
        (TOWN, 9.6, 25.2),
        (TOWN | {"slope": 1e-3}, (60 - 6e-3) / 1.002, 6 + 2 * (60 - 6e-3) / 1.002),
        ({"curve": "reciprocal", "scale": 80, "spread": 0}, 5, 16),
        ({"curve": "reciprocal", "scale": 200, "elasticity": 2, "spread": 0}, 2, 10),
    ],
)
def test_the_price_meets_the_marginal_cost(demand, bought, price, solver):
    request = chain({"linear": 6, "quadratic": 1}, demand=demand)
    rows = by_id(checked(request, equilibrium_solver=solver))
    assert (rows["R"]["purchased"], rows["R"]["price"]) == pytest.approx((bought, price), 1e-5)
    assert (rows["P"]["profit"], rows["R"]["profit"]) == pytest.approx((bought**2, 0), abs=1e-2)


def test_a_small_spread_does_not_come_near_it():
    certain, nearly = (by_id(checked(chain(demand=TOWN | {"spread": s})))["R"] for s in (0, 1e-6))
    assert (certain["price"], nearly["price"]) == pytest.approx((5, 10))


def test_the_costs_of_surplus_and_shortage_are_ignored_with_a_warning():
    result = solve(chain(demand=TOWN, surplus_cost=3, shortage_cost=90))
    assert codes(result) == ["certain_demand"]
    assert by_id(result["solution"]["after"])["R"]["price"] == pytest.approx(5)


@pytest.mark.parametrize("solver", SOLVERS)
def test_nothing_is_sold_above_what_anybody_pays(solver):
    retailer = by_id(checked(chain(31, demand=TOWN), equilibrium_solver=solver))["R"]
    assert retailer["purchased"] == 0


def test_free_goods_meet_the_demand_and_no_more():
    retailer = by_id(checked(chain(0, demand=TOWN)))["R"]
    assert (retailer["purchased"], retailer["price"]) == pytest.approx((60, 0))


def test_free_goods_leave_reciprocal_demand_without_an_end():
    (reason,) = solve(certain(chain(0)))["reasons"]
    assert (reason["code"], reason["ids"]) == ("unbounded_demand", ["R"])
    assert "a unit costs nothing" in reason["message"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("rate", [0.9, 1])
def test_all_that_is_sold_can_come_back(rate, solver):
    request = certain(example("market_entry", min_return_rate=rate, new_plants=0, new_hubs=0))
    for row in checked(request, equilibrium_solver=solver)["retailers"]:
        assert row["collected"] == pytest.approx(rate * row["purchased"], 1e-5)


def test_a_return_rule_without_lanes_is_a_reason():
    request = certain(chain())
    request["instance"]["min_return_rate"] = 1
    assert "lanes cannot bring" in solve(request)["reasons"][0]["message"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_no_member_gains_where_some_or_all_demand_is_certain(seed, kind):
    request = certain(random_market(seed, kind, 1 + seed, 4 - seed % 3, 5), 1 + seed % 2)
    if solve(request)["outcome"] == "infeasible":  # missing lanes can keep returns from every plant
        request["instance"]["min_return_rate"] = 0
    assert checked(request)["residual"] < 1e-8


def welfare_maximum(instance):
    """Each retailer's purchases. Price takers with certain demand reach the greatest welfare."""
    lanes, tables = instance["lanes"], [instance[t] for t in ("plants", "hubs", "retailers")]
    (plants, hubs, retailers), beta = tables, instance["remanufacturing_yield"]

    def totals(x, rows, end, others):
        other = {row["id"] for row in others}
        far = "to" if end == "from" else "from"
        uses = [[n[end] == row["id"] and n[far] in other for n in lanes] for row in rows]
        return np.array(uses) @ x[: len(lanes)]

    def loss(x):
        def costs(rows, field, amounts):
            return sum(map(cost, (row[field] for row in rows), np.abs(amounts)))

        taken, bought = totals(x, plants, "to", hubs), totals(x, retailers, "to", hubs)
        sent = totals(x, retailers, "from", hubs)
        total = costs(lanes, "seller_cost", x) + costs(lanes, "buyer_cost", x)
        total += costs(plants, "production_cost", x[len(lanes) :])
        total += costs(plants, "remanufacturing_cost", beta * taken)
        total += costs(hubs, "handling_cost", totals(x, hubs, "to", plants))
        total += costs(hubs, "returns_handling_cost", totals(x, hubs, "from", plants))
        total += costs(retailers, "handling_cost", bought)
        total += costs(retailers, "returns_handling_cost", sent)
        for row, q, r in zip(retailers, bought, sent, strict=True):
            total += (row["return_price"]["intercept"] + row["return_price"]["slope"] * r / 2) * r
            total -= (row["demand"]["intercept"] - q / 2) * q / row["demand"]["slope"]
        return total + instance["return_processing_cost"] * taken.sum()

    def slacks(x):
        taken, sold = totals(x, plants, "to", hubs), totals(x, plants, "from", hubs)
        return np.r_[
            x[len(lanes) :] + beta * taken - sold,
            taken - instance["min_return_rate"] * sold,
            totals(x, hubs, "to", plants) - totals(x, hubs, "from", retailers),
            totals(x, hubs, "to", retailers) - totals(x, hubs, "from", plants),
            totals(x, retailers, "to", hubs) - totals(x, retailers, "from", hubs),
        ]

    start, limits = np.ones(len(lanes) + len(plants)), {"type": "ineq", "fun": slacks}
    best = minimize(loss, start, bounds=[(0, None)] * len(start), constraints=limits, tol=1e-11)
    return totals(best.x, retailers, "to", hubs)


@pytest.mark.parametrize(("seed", "kind"), [(0, "mixed"), (1, "mixed"), (2, "binding")])
def test_the_equilibrium_maximizes_welfare(seed, kind):
    request = random_market(seed, kind, 2, 2, 2)
    for number, row in enumerate(request["instance"]["retailers"]):
        row["demand"] = TOWN | {"intercept": 20 + 9 * number, "slope": 0.3}
    for row in request["instance"]["plants"]:
        row["output_interaction"] = 0
    expected = welfare_maximum(request["instance"])
    for solver in SOLVERS:
        market = checked(request, equilibrium_solver=solver)
        assert [row["purchased"] for row in market["retailers"]] == pytest.approx(expected, 1e-3)


def test_every_method_finds_the_same_plan():
    request = certain(example("market_entry"))
    best = solve(request, "exact")
    check_equilibrium(request["instance"], best["solution"]["after"])
    assert best["outcome"] == "optimal"
    for method in ("auto", "genetic", "evaluate"):
        plan = best["solution"]["plan"] if method == "evaluate" else None
        assert solve(request, method, plan)["objective"] == pytest.approx(best["objective"])
