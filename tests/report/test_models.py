"""Each model's own words and pictures."""

import copy
import re
from functools import cache

import pytest

from app.schemas.registry import MODELS
from tests.report.reading import report_of, report_on
from tests.support.solving import example, solve

MARKUP = "</title></svg><b>'\"&amp;"
_OPTIONS = {"stochastic_recovery": {"samples": 20, "replications": 2, "validation_samples": 400}}


@cache
def solved(model):
    request = example(model)
    return solve(request, **_OPTIONS.get(model, {})), request["instance"]


def renamed(value, ids):
    """With markup in every id, wherever it stands."""
    if isinstance(value, dict):
        return {renamed(key, ids): renamed(item, ids) for key, item in value.items()}
    if isinstance(value, list):
        return [renamed(item, ids) for item in value]
    return MARKUP + value if isinstance(value, str) and value in ids else value


def tables(instance):
    lists = [rows for rows in instance.values() if isinstance(rows, list)]
    return [rows for rows in lists if isinstance(rows[0], dict) and "id" in rows[0]]


def test_the_greedy_steps_are_drawn_on_cost_and_reliability():
    report = report_on(example("reliable_supply"), "greedy")
    assert "On-time share against cost" in report.texts("h2")
    assert "Depots: M1 and M3; Total cost: 4,793,816; Total distance: 3,298" in report.text


def test_a_recovery_plan_is_set_against_the_plan_from_averages():
    report = report_of(*solved("stochastic_recovery"))
    assert "Cost against service" in report.texts("h2")
    assert "Plan from averages: Centers C2, C7 and C8; Plants P1 and P4" in report.text
    assert re.search(r"averages.* only [23]\d\.\d%", report.text)


def test_an_entry_shows_prices_and_profits_before_and_after():
    report = report_of(*solved("market_entry"))
    assert report.texts("h1") == ["Enter with 3 plants (P3, P6 and P7) and 3 hubs (H4, H6 and H7)"]
    assert "earns 198.2. The mean retail price goes from 109.1 to 65.2." in report.text
    assert "P1, before entry: 239.2" in report.text
    assert "P1, after entry: 83.61" in report.text


def test_a_market_with_no_entry_has_no_before_and_after():
    report = report_on(example("market_entry", new_plants=0, new_hubs=0))
    assert report.texts("h1") == ["Today's market, with no entry"]
    assert "Before entry" not in report.text


def test_coverage_shows_the_demand_won_and_lost():
    report = report_of(*solved("competitive_coverage"))
    assert "The plan earns 276,914,540" in report.text
    assert "Demand won and lost by customer" in report.texts("h2")
    assert "lost for lack of capacity" in report.text


def test_building_nothing_is_a_decision():
    report = report_on(example("competitive_coverage", choice_rule="best_offer"))
    assert report.texts("h1") == ["Build nothing"]


def test_greenfield_sites_have_their_ranges_and_areas_on_the_map():
    report = report_of(*solved("interval_location"))
    assert "The plan costs from 82,773 to 214,589" in report.text
    assert len(report.all("figure", "close-up")) == 2
    assert len(report.all("path", "range")) == len(report.all("path", "near")) == 2 + 2


def test_a_range_across_the_date_line_is_drawn_in_one_piece():
    places = [(-18, 178), (-14, -172), (-21, -175), (-17, 179.5)]
    customers = [
        {"id": str(lon), "lat": lat, "lon": lon, "quantity": [1, 3]} for lat, lon in places
    ]
    instance = {"customers": customers, "facility_count": 1}
    report = report_on({"model": "interval_location", "instance": instance})
    for area in (*report.all("path", "range"), *report.all("path", "near")):
        assert all(0 < float(x) < 960 for x in area["d"].strip("MZ").split()[::2])
    assert report.all("path", "range")


@pytest.mark.parametrize("model", MODELS)
def test_users_text_stays_text_in_the_report(model):
    result, instance = solved(model)
    ids = {row["id"] for rows in tables(instance) for row in rows}
    result = renamed(result, ids) | {"warnings": [{"code": "c", "message": MARKUP, "ids": []}]}
    report = report_of(result, renamed(instance, ids), MARKUP)
    assert not report.all("b") + report.all("script")
    assert report.texts("title")[0] == f"{MARKUP} · Sitewright"
    assert any(MARKUP in tip for tip in report.texts("title")[1:])


@pytest.mark.parametrize("model", MODELS)
def test_a_plan_saved_without_its_slow_extras_has_a_report(model):
    result, instance = copy.deepcopy(solved(model))
    solution = result["solution"]
    solution |= dict.fromkeys({"validation", "mean_value", "before"} & solution.keys())
    solution |= {field: [] for field in {"candidates", "ranking"} & solution.keys()}
    for facility in solution.get("facilities", ()):
        facility |= dict.fromkeys(("x_range", "y_range", "near_optimal_area"))
    stopped = result | {"stopped_by": "crash", "outcome": "feasible", "history": []}
    report = report_of(stopped, instance)
    assert report.texts("h1") == report_of(*solved(model)).texts("h1")
    assert not re.search(r"\b(None|nan|inf)\b", report.text)


@pytest.mark.parametrize("model", MODELS)
def test_a_given_plan_has_the_headline_of_the_plan_that_was_found(model):
    result, _ = solved(model)
    plan = result["solution"]["plan"]
    report = report_on(example(model), "evaluate", plan, **_OPTIONS.get(model, {}))
    assert report.texts("h1") == report_of(*solved(model)).texts("h1")
    assert "Costed as sent" in report.text


def test_the_chosen_plan_is_set_beside_the_candidates_on_the_draws_that_they_shared():
    result, instance = copy.deepcopy(solved("stochastic_recovery"))
    solution = result["solution"]
    solution["candidates"] = [
        {"plan": plan, "validation": solution["validation"] | {"mean_cost": cost}}
        for plan, cost in ((solution["plan"], 1111), (solution["mean_value"]["plan"], 2222))
    ]
    table = report_of(result, instance).text.partition("The candidates compared")[2]
    assert re.search(r"This plan .* 1,111 .* Candidate 2 .* 2,222 .* costs more", table)


def test_a_greenfield_with_a_radius_names_its_towns():
    places = {"Paris": (48.86, 2.35), "Warsaw": (52.23, 21.01)}
    customers = [{"id": k[0], "lat": lat, "lon": lon} for k, (lat, lon) in places.items()]
    instance = {"customers": customers, "max_distance": 100}
    report = report_on({"model": "interval_location", "instance": instance})
    assert all(f"near {town}" in report.texts("h1")[0] for town in places)
    assert "within 100 km of its own. It is proved that no fewer can do that." in report.text


def test_certain_demand_is_said_to_be_so():
    request = example("market_entry", new_plants=0, new_hubs=0)
    for retailer in request["instance"]["retailers"]:
        retailer["demand"]["spread"] = 0
    assert "Demand is taken as certain" in report_on(request).text
