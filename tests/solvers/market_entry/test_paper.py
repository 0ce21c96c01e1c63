"""The example of Yang and Zhou, against figures on which two other formulations agree."""

import pytest

from tests.solvers.market_entry.checker import check_equilibrium
from tests.solvers.market_entry.markets import by_id, codes
from tests.support.solving import example, solve

BEST = {"plants": ["P3", "P6", "P7"], "hubs": ["H4", "H6", "H7"]}
LANES = (("P1", "H1"), ("H1", "R1"), ("R1", "H1"), ("H1", "P1"))
KNOWN = {
    "before": {
        "new_output": {"P1": 7.4375, "P2": 7.0598},
        "price": {"R1": 109.0605, "R10": 109.0605},
        "collected": {"R1": 1.4043},
        "return_price": {"R1": 0.8426},
        "profit": {"P1": 239.2248, "P2": 228.4523, "H1": 43.4974, "H2": 40.0816, "R1": 61.3538},
    },
    "after": {
        "new_output": {"P1": 4.9912, "P2": 4.8529},
        "price": {"R1": 65.2005, "R10": 65.2005},
        "collected": {"R1": 2.4592},
        "return_price": {"R1": 1.4755},
        "profit": {"P1": 83.6076, "P2": 80.8937, "H1": 21.6253, "H2": 20.4336, "R1": 60.5828}
        | {"P3": 78.8585, "P6": 74.4819, "P7": 73.3439}
        | {"H4": 18.9278, "H6": 17.9577, "H7": 17.5825},
    },
}
LANE_PRICES = {
    "before": [46.2640, 51.5303, 2.8426, 6.3726],
    "after": [25.8551, 29.6002, 3.4755, 5.9074],
}
SOLVERS = ("newton", "projection")


def printed(value):
    return pytest.approx(value, abs=6e-5)


def assert_figures(market, known):
    members = by_id(market)
    for field, values in known.items():
        assert {name: members[name][field] for name in values} == printed(values), field


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_papers_plan_is_proved_best(method):
    result = solve(example("market_entry"), method)
    assert (result["outcome"], result["sense"], codes(result)) == ("optimal", "maximize", [])
    assert result["objective"] == result["bound"] == printed(198.1523)
    ranking = result["solution"]["ranking"]
    assert len(ranking) == 10
    assert [(row["plan"], row["entrant_profit"]) for row in ranking[:3]] == [
        (BEST, printed(198.1523)),
        (BEST | {"hubs": ["H4", "H5", "H7"]}, printed(196.2902)),
        (BEST | {"hubs": ["H5", "H6", "H7"]}, printed(195.9918)),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_genetic_algorithm_finds_it_without_a_proof(seed):
    result = solve(example("market_entry"), "genetic", seed=seed)
    assert result["solution"]["plan"] == BEST
    assert (result["outcome"], result["bound"]) == ("feasible", None)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("when", KNOWN)
def test_prices_quantities_and_profits(when, solver):
    result = solve(example("market_entry"), "evaluate", BEST, equilibrium_solver=solver)
    market = result["solution"][when]
    assert_figures(market, KNOWN[when])
    prices = {(lane["from"], lane["to"]): lane["price"] for lane in market["lanes"]}
    assert [prices[lane] for lane in LANES] == printed(LANE_PRICES[when])
    assert market["residual"] < (1e-8 if solver == "newton" else 1e-6)
    assert codes(result) == []


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_binding_return_rule(solver):
    request = example("market_entry", min_return_rate=0.7)
    result = solve(request, "evaluate", BEST, equilibrium_solver=solver)
    known = {
        "price": {"R1": 109.1171},
        "collected": {"R1": 1.6038},
        "new_output": {"P1": 6.7781, "P2": 6.5104},
        "profit": {"P1": 232.6144, "P2": 222.6151},
    }
    assert_figures(result["solution"]["before"], known)


def test_the_papers_own_run_stops_short_and_warns():
    result = solve(
        example("market_entry"), "evaluate", BEST, equilibrium_solver="projection", step=0.01
    )
    for when, price in (("before", 108.58), ("after", 65.03)):
        market = result["solution"][when]
        assert round(market["retailers"][0]["price"], 2) == price
        assert market["residual"] == pytest.approx(0.01, rel=0.01)
    assert codes(result) == ["high_residual"] * 2


def test_a_search_that_stops_short_proves_nothing():
    request = example("market_entry", new_plants=4, new_hubs=5)
    result = solve(request, "exact", equilibrium_solver="projection", step=0.01)
    assert result["solution"]["plan"] == solve(request)["solution"]["plan"]
    assert (result["outcome"], result["bound"]) == ("feasible", None)


def test_a_smaller_tolerance_reaches_the_equilibrium():
    options = {"equilibrium_solver": "projection", "step": 0.01, "tolerance": 1e-8}
    result = solve(example("market_entry"), "evaluate", BEST, **options)
    assert (result["objective"], codes(result)) == (printed(198.1523), [])


@pytest.mark.parametrize("kind", ["paper", "realistic"])
def test_no_member_of_an_example_gains_by_a_change(kind):
    request = example("market_entry", kind)
    result = solve(request)
    assert (result["outcome"], codes(result)) == ("optimal", [])
    for when in ("before", "after"):
        check_equilibrium(request["instance"], result["solution"][when])


def test_the_example_through_the_api(api):
    result = api.solve(example("market_entry"))
    assert (result["outcome"], result["objective"]) == ("optimal", printed(198.1523))
    assert_figures(result["solution"]["after"], KNOWN["after"])
