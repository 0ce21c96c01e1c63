"""The check before solving: each choice can be changed, and each doubt answered by a click."""

from playwright.sync_api import expect

from tests.web.browsing import click, enter, settled, upload
from tests.web.planner import book

MARKUP = "<b>\"'&amp;"
SITES = [["Site", "Lat", "Lon", "Fixed cost"], ["A", 48, 11, 100], ["B", 52, 13, 300]]
CUSTOMERS = [["Customer", "Lat", "Lon", "Demand"], ["C", 48, 11, 5], ["D", 52, 13, 7]]


def check(page, service, model="reliable_supply", **sheets):
    upload(page, service, "data.xlsx", book(**sheets), model)
    settled(page)


def answer(page, name):
    page.locator(".question").get_by_role("button", name=name).click()
    settled(page)


def pick(page, label, option):
    page.get_by_label(label).select_option(label=option)
    settled(page)


def solved_instance(page, service):
    click(page, "Solve")
    page.wait_for_url("**/jobs/*")
    job = service.client.read(f"/v1/jobs/{page.url.rpartition('/')[2]}")
    return service.client.read(f"/v1/instances/{job['instance_id']}")["instance"]


def test_a_column_can_be_dropped_taken_for_another_and_scaled(page, service):
    check(page, service, Sites=SITES, Customers=CUSTOMERS)
    pick(page, "Fixed cost is read as", "Not used")
    expect(page.locator("#totals")).not_to_contain_text("Fixed cost")
    expect(page.locator(".question")).to_have_count(0)
    pick(page, "Fixed cost is read as", "Capacity")
    enter(page, "Multiply Demand by", "0,5")
    instance = solved_instance(page, service)
    assert instance["sites"][1] == {"id": "B", "lat": 52, "lon": 13, "capacity": 300}
    assert [row["demand"] for row in instance["customers"]] == [2.5, 3.5]


def test_the_sheets_can_change_places(page, service):
    check(page, service, Sites=SITES, Customers=CUSTOMERS)
    for sheet, holds in (("#sheet-0", "Customers"), ("#sheet-1", "Sites")):
        page.locator(sheet).get_by_label("This sheet holds").select_option(label=holds)
        settled(page)
    assert [row["id"] for row in solved_instance(page, service)["sites"]] == ["C", "D"]


def test_numbers_that_were_not_read_are_asked_about(page, service):
    sites = [["Site", "Lat", "Lon", MARKUP], *SITES[1:]]
    check(page, service, Sites=sites, Customers=CUSTOMERS)
    expect(page.locator(".question h2")).to_contain_text(MARKUP)
    expect(page.locator("b")).to_have_count(0)
    answer(page, "Capacity")
    expect(page.get_by_role("status")).to_have_text("Ready")
    assert solved_instance(page, service)["sites"][0]["capacity"] == 100


def test_numbers_that_play_no_part_raise_no_doubt_in_the_answer(page, service):
    check(page, service, Sites=[["Site", "Lat", "Lon", "Z9"], *SITES[1:]], Customers=CUSTOMERS)
    answer(page, "Leave it out")
    click(page, "Solve")
    expect(page.locator(".certainty .badge")).to_have_text(["Proved best"])


def test_a_question_left_open_stands_beside_the_verdict(page, service):
    check(page, service, Sites=SITES, Customers=CUSTOMERS)
    click(page, "Solve")
    expect(page.locator(".certainty .badge")).to_have_text(["Proved best", "1 thing to check"])


def test_x_and_y_become_degrees_by_a_click(page, service):
    rows = [["id", "x", "y", "demand"], ["A", -87.6298, 41.8781, 1], ["B", -104.9903, 39.7392, 2]]
    check(page, service, "interval_location", Customers=[*rows, ["C", -96.797, 32.7767, 3]])
    enter(page, "Number of facilities", "1")
    answer(page, "Yes, x is the longitude")
    expect(page.locator("#map .land")).not_to_have_count(0)
    assert solved_instance(page, service)["customers"][0]["lat"] == 41.8781


def test_an_ambiguous_town_offers_its_choices(page, service):
    towns = [["id", "City", "Country"], ["A", "Springfield", "US"], ["B", "Denver", "US"]]
    check(page, service, Customers=towns)
    answer(page, "Illinois")
    assert round(solved_instance(page, service)["customers"][0]["lat"]) == 40


def test_a_number_that_could_be_read_two_ways_is_not_solved(page, service):
    check(page, service, Sites=SITES, Customers=CUSTOMERS)
    field = page.get_by_label("Longest distance allowed")
    field.fill("1,200")
    click(page, "Solve")
    expect(page.locator("input:invalid")).to_have_count(1)
    field.fill("1200")
    assert solved_instance(page, service)["max_distance"] == 1200


def test_the_question_can_be_changed_without_another_upload(page, service):
    check(page, service, Customers=CUSTOMERS)
    pick(page, "Your question", "Where on the map should new sites go?")
    enter(page, "Number of facilities", "2")
    assert solved_instance(page, service)["facility_count"] == 2


def test_a_finished_job_is_solved_again_with_other_settings(page, service):
    check(page, service, Sites=SITES, Customers=CUSTOMERS)
    click(page, "Solve")
    expect(page.locator("h1").first).to_have_text("Open 2 depots: A and B")
    page.click("#again summary h2")
    page.get_by_label("Most sites").fill("1")
    click(page, "Solve again")
    expect(page.locator("h1")).to_contain_text("Open 1 depot")


def test_order_lines_are_added_up_by_a_click_that_can_be_undone(page, service):
    check(page, service, Sites=SITES, Customers=[*CUSTOMERS, ["C", 48, 11, 4]])
    answer(page, "Yes, add them up")
    expect(page.locator("#totals")).to_contain_text("Demand: 16 in all")
    click(page, "Undo")
    expect(page.get_by_role("status")).to_contain_text("Not ready")
