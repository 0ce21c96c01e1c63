import pytest

from tests.report.reading import report_of, report_on
from tests.support.solving import example, solve

REQUEST = example("reliable_supply")


@pytest.fixture(scope="module")
def result():
    return solve(REQUEST)


def told(result, **fields):
    return report_of(result | fields, REQUEST["instance"])


def test_the_decision_comes_first_then_the_breakdown_then_the_tables(result):
    report = told(result)
    assert report.texts("h1") == ["Open 3 depots: M1, M3 and M4"]
    parts = ["The plan costs 5,680,766", "Proved best", "Cost breakdown", "Deliveries"]
    assert sorted(parts, key=report.text.index) == parts


def test_the_breakdown_adds_up(result):
    assert told(result).texts("td", "number")[:4] == ["2,550,000", "3,130,766", "0", "5,680,766"]


def test_warnings_stand_before_any_picture(result):
    html = told(result, warnings=[{"code": "c", "message": "Mind the gap.", "ids": []}]).html
    assert html.index("Mind the gap.") < html.index("<figure")


def test_a_plan_with_no_bound_is_not_called_best():
    assert report_on(REQUEST, "greedy").texts("strong", "badge")[0].startswith("Not proved best")


def test_an_open_gap_is_stated_with_its_bound(result):
    text = told(result, outcome="feasible", bound=2774.7, gap=0.1).text
    assert "It is proved that no plan's total distance is below 2,775" in text
    assert "The gap to this plan is 10.0%" in text


def test_a_statistical_bound_is_not_called_a_proof(result):
    text = told(result, outcome="feasible", bound=3000, bound_kind="statistical", gap=0.03).text
    assert "With 95% confidence" in text
    assert "proved" not in text.lower()


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("time_limit", "time limit"),
        ("cancel", "by hand"),
        ("memory", "memory"),
        ("crash", "crashed"),
    ],
)
def test_a_stopped_job_says_what_stopped_it(result, cause, words):
    text = told(result, outcome="feasible", stopped_by=cause).text
    assert words in text
    assert "the best plan saved by then" in text


def test_an_infeasible_instance_gives_its_reasons_and_no_plan():
    request = example("reliable_supply", max_distance=1)
    result = solve(request)
    report = report_of(result, request["instance"])
    assert report.texts("h1") == ["No plan meets the limits"]
    assert result["reasons"][0]["message"] in report.text
    assert not report.all("table")


def test_finding_no_plan_is_not_called_impossible(result):
    nothing = dict.fromkeys(("solution", "objective", "bound", "bound_kind", "gap"))
    report = told(result, outcome="no_solution", **nothing)
    assert report.texts("h1") == ["No plan was found"]
    assert "does not prove" in report.text


def test_a_given_plan_is_not_said_to_have_been_searched_for():
    text = report_on(REQUEST, "evaluate", {"sites": ["M1", "M3", "M4"]}).text
    assert "No better plan was looked for" in text
    assert "The search over time" not in text


def test_a_given_plan_that_breaks_a_limit_is_costed_but_not_recommended():
    everyone = {customer["id"]: "M1" for customer in REQUEST["instance"]["customers"]}
    report = report_on(REQUEST, "evaluate", {"sites": ["M1"], "assignments": everyone})
    assert report.texts("h1") == ["This plan breaks the limits"]
    assert "4,582,616" in report.text


def test_the_history_shows_the_objective_and_the_bound(result):
    history = [{"seconds": t, "objective": 3500 - 100 * t, "bound": 2000 + t} for t in (1, 2, 3)]
    report = told(result, history=history)
    assert "Best plan after 3 s: 3,200" in report.text
    assert "Bound after 3 s: 2,003" in report.text


def test_rows_that_share_a_name_are_told_apart_by_id(result):
    sites = [site | {"name": "Springfield"} for site in REQUEST["instance"]["sites"]]
    report = report_of(result, REQUEST["instance"] | {"sites": sites})
    assert "Springfield (M1), Springfield (M3) and Springfield (M4)" in report.texts("h1")[0]


def test_a_model_with_no_words_of_its_own_gets_a_map_a_breakdown_and_tables(result):
    instance = {
        "stations": [{"id": "1", "name": "North", "x": 0, "y": 5}, {"id": "2", "x": 3, "y": 0}],
        "towns": [{"id": "1", "name": "Alby", "x": 4, "y": 4}],
    }
    solution = {
        "plan": {"stations": ["1"]},
        "building_cost": 70.0,
        "travel_cost": 30.0,
        "trips": [{"from": "1", "to": "1", "quantity": 12.0}],
    }
    report = report_of(result | {"model": "fire", "objective": 100, "solution": solution}, instance)
    assert report.texts("h1") == ["The plan: North"]
    assert "North → Alby: 12" in report.text
    assert {"Cost breakdown", "Trips"} <= set(report.texts("h2"))
