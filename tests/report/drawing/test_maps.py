import re

import numpy as np
import pytest

from app.report.drawing.frame import Frame
from app.report.drawing.ground import tile_origin, tiles
from tests.report.cases import PACIFIC, depots_at, many_customers
from tests.report.reading import report_of, report_on
from tests.support.solving import example, solve


def dots(report):
    """The customers' pixels, in the order of the instance, after the legend's."""
    return [(float(e["cx"]), float(e["cy"])) for e in report.all("circle", "customer")[1:]]


def test_places_on_both_sides_of_the_date_line_are_neighbors():
    report = report_on(PACIFIC)
    suva, apia, auckland, sydney = dots(report)
    assert sydney[0] < auckland[0] < suva[0] < apia[0]
    assert all(link["d"].count("M") == 1 for link in report.all("path", "link"))


def test_a_flow_takes_the_short_way_even_off_the_edge_of_the_map():
    places = [(f"P{lon}", 0, lon) for lon in (-140, -70, 0, 70, 140)]
    links = report_on(depots_at(*places)).all("path", "link")
    assert sum(link["d"].count("M") == 2 for link in links) == 2


@pytest.mark.parametrize("places", [[(48, 11)], [(90, 0), (-90, 0)], [(0, 180), (0, -180)]])
def test_lone_points_and_poles_stay_on_the_map(places):
    report = report_on(depots_at(*((f"P{n}", *place) for n, place in enumerate(places))))
    assert all(0 < x < 960 and 0 < y < 640 for x, y in dots(report))
    assert len(dots(report)) == len(places)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_a_plane_has_a_grid_and_north_is_up_at_any_scale(unit):
    rows = [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 3 * unit, "y": 4 * unit}]
    instance = {"sites": rows[:1], "customers": [row | {"demand": 1} for row in rows]}
    report = report_on({"model": "reliable_supply", "instance": instance})
    (x, y), (to_x, to_y) = dots(report)
    assert (to_x - x) / (y - to_y) == pytest.approx(3 / 4, rel=0.01)
    assert report.all("g", "grid")
    assert not report.all("path", "land")


def test_with_no_positions_the_flows_are_a_diagram():
    report = report_on(example("reliable_supply"))
    assert report.all("svg", "diagram")
    assert not report.all("svg", "map")
    assert "M3 → A7: 2,600" in report.text


def test_an_infeasible_report_marks_the_places_at_fault():
    report = report_on(PACIFIC | {"instance": PACIFIC["instance"] | {"max_distance": 2500}})
    assert "Sydney: named in the reasons" in report.text
    assert "Apia: customers" in report.text


def test_the_tile_under_a_place_is_the_one_that_holds_it():
    berlin = np.array([[13.405, 52.52]])
    frame = Frame(True, 13.4, 61.9, scale=256 * 2**10 / 360, height=600)
    ((x, y),) = frame.pixels(berlin)
    found = tiles(frame, "{z}/{x}/{y}")
    under = [t for t, left, top, size in found if 0 <= x - left < size and 0 <= y - top < size]
    assert under == ["10/550/335"]


def test_tiles_wrap_around_the_date_line():
    report = report_of(solve(PACIFIC), PACIFIC["instance"], tile_url="http://localhost/{z}/{x}/{y}")
    addresses = [re.findall(r"\d+", image["href"]) for image in report.all("image")]
    columns, zoom = {int(x) for _, x, _ in addresses}, int(addresses[0][0])
    assert (min(columns), max(columns)) == (0, 2**zoom - 1)


@pytest.mark.parametrize("address", [None, "", "/tiles/{z}/{x}/{y}", "ftp://localhost/{z}"])
def test_a_tile_address_that_is_no_web_address_is_not_used(address):
    assert tile_origin(address) is None


@pytest.mark.parametrize("positions", ["latlon", None])
def test_ten_thousand_customers_make_a_small_file_that_says_what_it_leaves_out(positions):
    report = report_of(*many_customers(10_000, positions))
    assert len(report.html) < 500_000
    assert len(report.all("text")) < 200
    assert "the workbook has all 10,000" in report.text
