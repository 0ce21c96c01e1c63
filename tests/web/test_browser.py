"""The pages and the report as a planner meets them, in headless Chromium."""

import io
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import openpyxl
import pytest
from playwright.sync_api import expect

from app.report.document import render_report
from app.schemas.registry import MODELS
from tests.report.cases import PACIFIC, depots_at, many_customers
from tests.support.jobs import long_job, small_job
from tests.support.solving import solve
from tests.web.browsing import ask, choose, click, finished_study, fits_a_phone, open_job, upload

MARKUP = "</title></text><b id=x>\"'&amp;"


@pytest.mark.parametrize("kind", ["realistic", "paper"])
@pytest.mark.parametrize("model", MODELS)
def test_an_example_runs_from_the_start_page_to_its_report(page, service, model, kind):
    page.goto(service.url)
    page.click(f"#{model} button[value={kind}]")
    click(page, "Open the report")
    expect(page.locator("footer")).to_contain_text(model)
    expect(page.locator("#map .land" if kind == "realistic" else "#map, #flows")).not_to_have_count(
        0
    )
    expect(page.locator(".chart, .breakdown")).not_to_have_count(0)
    assert fits_a_phone(page)
    assert page.errors == []
    assert all(address.startswith(service.url) for address in page.asked)


def test_the_sweep_of_the_main_example_gives_the_known_curve(page, service):
    open_job(page, service, small_job())
    ask(page, "How many depots?")
    expect(page.locator(".chart .label")).to_have_text(["3,532", "3,187", "3,083", "3,049"])
    expect(page.get_by_role("link", name="2 depots")).to_be_visible()
    assert fits_a_phone(page)
    assert page.errors == []


def test_a_bad_sweep_names_its_variant(page, service):
    open_job(page, service, small_job())
    page.get_by_label("Setting", exact=True).select_option("min_reliability")
    ask(page, "Another setting?", "0.9 to 1.1 by 0.1")
    expect(page.get_by_role("alert")).to_contain_text("Least on-time share: 1.1")


def test_a_running_job_shows_progress_and_stopping_keeps_its_best_plan(page, service):
    job_id = open_job(page, service, long_job())
    expect(page.locator("[data-show=objective]")).not_to_have_text("–")
    click(page, "Stop and keep the best plan")
    click(page, "Open the report")
    expect(page.locator("footer")).to_contain_text(job_id)
    expect(page.locator(".certainty")).to_contain_text("stopped by hand")
    assert page.errors == []


def test_a_running_study_can_be_stopped_as_a_whole(page, service, api):
    body = long_job()
    body |= {"instance_id": api.store(body), "sweep": {"max_sites": [20, 21, 22]}}
    del body["instance"]
    page.goto(f"{service.url}/studies/{api.created('/v1/studies', body)['id']}")
    expect(page.locator("main")).to_contain_text("3 of 3 variants still to finish")
    click(page, "Stop and keep the best plans")
    expect(page.get_by_role("button", name="Delete")).to_be_visible()
    expect(page.get_by_text("stopped", exact=True)).to_have_count(3)


def test_another_method_draws_the_frontier_with_the_greedy_steps(page, service):
    open_job(page, service, small_job())
    page.click("#again summary h2")
    page.select_option("[name=method]", "frontier")
    with page.expect_navigation():
        click(page, "Solve again")
    click(page, "Open the report")
    picture = page.locator("figure", has_text="On-time share against cost")
    expect(picture.locator(".legend li")).to_have_text(["Frontier", "Greedy steps", "This plan"])


def test_the_example_workbook_uploads_and_solves(page, service, api):
    workbook = api.get("/v1/models/reliable_supply/example?format=xlsx").content
    upload(page, service, "depots.xlsx", workbook)
    click(page, "Solve")
    expect(page.locator("h1").first).to_have_text("Open 3 depots: M1, M3 and M4")
    assert page.errors == []


def test_a_mistake_in_a_workbook_is_shown_by_its_cell(page, service, api):
    content = api.get("/v1/models/reliable_supply/example?format=xlsx").content
    workbook, saved = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    column = next(cell.column for cell in workbook["sites"][1] if cell.value == "fixed_cost")
    workbook["sites"].cell(3, column, "<b>dear</b>")
    workbook.save(saved)
    upload(page, service, "depots.xlsx", saved.getvalue())
    for part in ("depots.xlsx", "sites", "row 3", "fixed_cost"):
        expect(page.get_by_role("alert")).to_contain_text(part)
    expect(page.locator("b")).to_have_count(0)


def test_a_past_job_can_be_found_downloaded_and_deleted(page, service, api):
    upload(page, service, "request.json", json.dumps(small_job(name="Last spring")).encode())
    expect(page.get_by_role("link", name="Open the report")).to_be_visible()
    click(page, "Jobs")
    click(page, "Last spring")
    links = page.locator(".result a[href^='/'], .aside a")
    expect(links).to_have_count(6)
    assert all(api.get(link.get_attribute("href")).is_success for link in links.all())
    page.on("dialog", lambda dialog: dialog.accept())
    click(page, "Delete")
    expect(page.locator("h1")).to_have_text("Jobs")
    expect(page.get_by_text("Last spring")).to_have_count(0)


def test_users_text_stays_text_on_every_page(page, service):
    open_job(page, service, depots_at((MARKUP, 48, 11), ("B", 49, 12)) | {"name": MARKUP})
    page.get_by_label("Setting", exact=True).select_option(f"sites.{MARKUP}.status")
    steps = {
        MARKUP: lambda: None,
        f"What if: {MARKUP}": lambda: ask(page, "Another setting?"),
        "Studies": lambda: click(page, "Studies"),
        "Jobs": lambda: click(page, "Jobs"),
    }
    for title, step in steps.items():
        step()
        expect(page).to_have_title(f"{title} · Sitewright")
        expect(page.locator("main")).to_contain_text(MARKUP)
        expect(page.locator("b")).to_have_count(0)
    assert page.errors == []


@pytest.mark.parametrize("root", ["", "/plan/ning"])
def test_the_pages_work_with_an_api_key_and_under_a_path(page, deploy, root):
    keyed = deploy(api_keys="ann:secret", root_path=root)
    page.goto(f"{keyed.url}{root}/jobs")
    page.get_by_label("API key").fill("secret")
    click(page, "Sign in")
    click(page, "Sitewright")
    choose(page, "places.csv", b"id,lat,lon,demand\nA,48,11,5\nB,49,12,7\n")
    click(page, "Solve")
    ask(page, "How many depots?")
    finished_study(page)
    click(page, "Compare")
    expect(page.locator("h1")).to_contain_text("Save")
    page.go_back()
    for name in ("2 depots", "Jobs", "Studies", "Sitewright"):
        with page.expect_navigation():
            click(page, name)
        links = page.locator("a[href^='/'], form[action]").evaluate_all(
            "all => all.map(one => one.href ?? one.action)"
        )
        assert all(address.startswith(f"{keyed.url}{root}/") for address in links + page.asked)
    click(page, "Sign out")
    expect(page.locator("h1")).to_have_text("Sign in")
    assert page.request.get(f"{keyed.url}{root}/v1/jobs").status == 401
    assert page.errors == []


def test_a_mailed_report_of_ten_thousand_customers_needs_nothing_else(page, tmp_path):
    file = tmp_path / "report.html"
    file.write_text(render_report(*many_customers(10_000), None, None), "utf-8")
    page.goto(file.as_uri())
    assert (
        page.locator(".land").first.evaluate("land => getComputedStyle(land).fill")
        != "rgb(0, 0, 0)"
    )
    assert page.evaluate("document.documentElement.scrollHeight") < 3000
    assert (page.errors, page.asked) == ([], [file.as_uri()])


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(b"<svg xmlns='http://www.w3.org/2000/svg'/>")


def test_with_a_tile_url_the_map_fetches_tiles_from_there(page, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        origin, file = f"http://127.0.0.1:{server.server_port}", tmp_path / "report.html"
        html = render_report(solve(PACIFIC), PACIFIC["instance"], None, origin + "/{z}/{x}/{y}.png")
        file.write_text(html, "utf-8")
        page.goto(file.as_uri())
        server.shutdown()
    assert len(page.asked) > 4
    assert all(address.startswith(origin) for address in page.asked[1:])
    assert page.errors == []
