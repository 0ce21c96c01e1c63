"""Today against the plan, any two plans, units, and the map as a file."""

from xml.etree import ElementTree

import pytest

from app.errors import RefusalError
from app.report.document import Side, render_comparison
from app.report.image import map_image
from tests.report.reading import Document, report_on
from tests.support.solving import example, solve

MARKUP = "</text><b>&amp;\x01"


def on_a_line(*current, **fields):
    """Far serves both customers for 10 + 90 × 2 + 50 × 1 = 240, and Near for 10 + 40 = 50."""
    sites = [
        {"id": name, "x": x, "y": 0, "fixed_cost": 10, "current": name in current}
        for name, x in (("Near", 10), ("Far", 100))
    ]
    customers = [{"id": "A", "x": 10, "y": 0, "demand": 2}, {"id": "B", "x": 50, "y": 0}]
    instance = {"sites": sites, "customers": customers, "transport_rate": 1} | fields
    return {"model": "reliable_supply", "instance": instance}


def side(request, name):
    return Side(solve(request), request["instance"], name)


def test_the_saving_leads_with_the_sites_that_open_and_close():
    report = report_on(on_a_line("Far", currency="$"))
    assert report.texts("h1") == ["Save $190 (79.2%): open Near; close Far"]
    assert "2 customers move to another depot" in report.text
    assert report.texts("h2")[:2] == ["Today", "The plan"]


def test_a_network_that_is_best_already_is_kept():
    assert report_on(on_a_line("Near")).texts("h1") == ["Keep today's network"]


def test_a_plan_that_costs_more_than_today_is_not_called_a_saving():
    report = report_on(on_a_line("Near", min_sites=2))
    assert report.texts("h1") == ["Spend 10 (20.0%) more: open Far"]
    assert "Today's network breaks these limits" in report.texts("h2")


def test_figures_carry_their_units():
    report = report_on(on_a_line(currency="EUR", distance_unit="mi", quantity_unit="t"))
    assert {"50 EUR", "13.33 mi"} <= {" ".join(text.split()) for text in report.texts("dd")}
    assert {"Load (t)", "Distance (mi)", "Transport cost (EUR)"} <= set(report.texts("th"))


def test_a_check_stands_beside_the_verdict():
    request = on_a_line()
    del request["instance"]["transport_rate"]
    assert "Proved best 1 thing to check" in report_on(request).text


def test_a_comparison_goes_from_the_other_job_to_this_one():
    free, forced = side(on_a_line(), "Free"), side(on_a_line(min_sites=2), MARKUP)
    page = Document(render_comparison(free, forced, None))
    assert page.texts("h1") == ["Save 10 (16.7%): close Far"]
    assert not page.all("b")


def test_a_comparison_with_an_infeasible_job_gives_its_reasons():
    free, stuck = side(on_a_line(), None), side(on_a_line(max_distance=1), None)
    page = Document(render_comparison(free, stuck, None))
    assert page.texts("h1") == ["There are not two plans to compare"]
    assert stuck.result["reasons"][0]["message"] in page.text


def test_the_map_is_a_file_that_any_svg_reader_takes():
    request = on_a_line("Far", quantity_unit=MARKUP)
    request["instance"]["sites"][0]["name"] = MARKUP
    svg = map_image(solve(request), request["instance"])
    assert "var(" not in svg
    assert {"</text><b>&amp; ", "Closed"} <= set(ElementTree.fromstring(svg).itertext())


def test_without_positions_there_is_no_map_file():
    request = example("reliable_supply")
    with pytest.raises(RefusalError, match="positions"):
        map_image(solve(request), request["instance"])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"objective": "weighted_distance"}, "least mean distance, weighted by demand"),
        ({"objective": "longest_distance"}, "Longest distance 40"),
        ({"objective": "sites", "max_distance": 45}, "Every customer is served within 45."),
        ({"objective": "coverage", "max_distance": 5}, "It serves 66.7% of all demand within 5;"),
    ],
)
def test_each_classic_objective_has_its_words(fields, words):
    assert words in report_on(on_a_line(**fields)).text
