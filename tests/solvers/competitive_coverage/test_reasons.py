"""Refusals, reasons and warnings."""

import pytest

from tests.solvers.competitive_coverage.enumeration import as_request
from tests.support.solving import example, refusal, solve

MODEL = "competitive_coverage"


def edited(table, row, **fields):
    request = example(MODEL)
    request["instance"][table][row] |= fields
    return request


def all_open(**fields):
    sites = [site | {"status": "open"} for site in example(MODEL)["instance"]["sites"]]
    return example(MODEL, sites=sites, **{"budget": None, "max_sites": None} | fields)


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (edited("sites", 1, fixed_cost=[1, 2, 3]), "sites/1/fixed_cost", "guigang"),
        (edited("sites", 1, fixed_cost=[]), "sites/1/fixed_cost", "max_level is 2"),
        (edited("sites", 1, fixed_cost=[1, -2]), "sites/1/fixed_cost/1", "guigang"),
        (edited("customers", 0, distance_sensitivity=1.1), "customers/0/distance_sensitivity", "1"),
        (edited("customers", 0, distance_sensitivity=-1), "customers/0/distance_sensitivity", "0"),
        (example(MODEL, transport_cost=None), "transport_cost", "transport_rate"),
        (example(MODEL, unit_cost=None), "unit_cost", "every site"),
        (example(MODEL, unit_capacity=0), "unit_capacity", "0"),
        (example(MODEL, modes={f"m{k}": 1 for k in range(21)}), "modes", "20"),
        (example(MODEL, modes={"rail": {"nowhere": {"east": 1}}}), "modes/rail/nowhere", "nowhere"),
        (example(MODEL, choice_rule="best"), "choice_rule", "best_offer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_field_is_named(request_, pointer, words):
    assert words in refusal(request_)[f"/instance/{pointer}"]


@pytest.mark.parametrize("field", ["distance", "rival_distance"])
def test_distances_or_positions_are_needed(field):
    assert f"without {field}" in " ".join(refusal(example(MODEL, **{field: None})).values())


@pytest.mark.parametrize(("site", "level"), [("jilin", 3), ("jilin", -1), ("nowhere", 1)])
def test_a_bad_plan_is_refused(site, level):
    errors = refusal(example(MODEL), "evaluate", {"levels": {site: level}})
    assert list(errors) == [f"/plan/levels/{site}"]


def test_too_many_samples_are_refused_with_the_number_that_fits():
    request = example(MODEL, "realistic", price={"distribution": "poisson", "mean": 520})
    assert "Use at most" in refusal(request, samples=100_000)["/options/samples"]


@pytest.mark.parametrize("method", ["auto", "genetic"])
@pytest.mark.parametrize(
    ("field", "limit", "excess"),
    [("budget", 25e7, "20,000,000"), ("max_total_capacity", 8e5, "100,000"), ("max_sites", 2, "1")],
)
def test_forced_sites_that_break_a_limit_are_infeasible(method, field, limit, excess):
    result = solve(all_open(**{field: limit}), method)
    assert (result["outcome"], result["solution"]) == ("infeasible", None)
    [reason] = result["reasons"]
    assert (reason["code"], reason["ids"]) == (field, ["pingyuan", "guigang", "jilin"])
    assert f"{excess} over {field}" in reason["message"]


def test_a_budget_that_is_met_exactly_holds():
    assert solve(all_open(budget=27e7))["outcome"] == "optimal"


@pytest.mark.parametrize(("budget", "levels"), [(13, {"a": 1, "b": 2}), (12, None)])
def test_a_forced_site_may_fit_the_budget_only_at_a_larger_size(budget, levels):
    instance = {
        "sites": [
            {"id": "a", "fixed_cost": [10, 8], "status": "open"},
            {"id": "b", "fixed_cost": [10, 3], "status": "open"},
        ],
        "customers": [{"id": "c", "demand": 1}],
        "max_level": 2,
        "max_total_capacity": 3,
        "budget": budget,
    } | dict.fromkeys(("distance", "transport_cost", "price", "unit_cost", "unit_capacity"), 1)
    solution = solve(as_request(instance))["solution"]
    assert (solution and solution["plan"]["levels"]) == levels


def test_a_plan_that_breaks_limits_is_still_costed():
    plan = {"levels": {"pingyuan": 2, "guigang": 2, "jilin": 1}}
    result = solve(edited("sites", 2, status="closed"), "evaluate", plan)
    assert (result["outcome"], result["solution"]["fixed_cost"]) == ("infeasible", 45e7)
    codes = [reason["code"] for reason in result["reasons"]]
    assert codes == ["budget", "max_total_capacity", "max_sites", "site_status"]


def test_a_plan_may_not_leave_out_a_forced_site():
    [reason] = solve(edited("sites", 2, status="open"), "evaluate", {"levels": {}})["reasons"]
    assert (reason["code"], reason["ids"]) == ("site_status", ["jilin"])


@pytest.mark.parametrize(("method", "words"), [("auto", "is best"), ("genetic", "was found")])
def test_building_nothing_is_a_warning_that_says_how_sure_it_is(method, words):
    [warning] = solve(example(MODEL, choice_rule="best_offer"), method)["warnings"]
    assert warning["code"] == "build_nothing"
    assert words in warning["message"]
