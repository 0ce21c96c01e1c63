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

MARKUP = "</title></text><b id=x>\"'&amp;"


def click(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).click()


def open_job(page, service, request):
    job_id = service.client.submit(request)
    page.goto(f"{service.url}/jobs/{job_id}")
    return job_id


def upload(page, service, name, content):
    page.goto(service.url)
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.set_input_files("[name=files]", file)
    click(page, "Check and solve")


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    return page.evaluate("document.documentElement.scrollWidth") == 360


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
    expect(page.locator(".chart")).not_to_have_count(0)
    assert fits_a_phone(page)
    assert page.errors == []
    assert all(address.startswith(service.url) for address in page.asked)


def test_a_sweep_of_max_sites_without_the_limits_gives_the_known_curve(page, service):
    open_job(page, service, small_job())
    page.select_option("[name=field]", "max_sites")
    page.fill("[name=values]", "1 to 4")
    page.get_by_label("Max cost (").check()
    page.get_by_label("Min reliability (").check()
    click(page, "Start the sweep")
    expect(page.locator(".chart .label")).to_have_text(["3,532", "3,187", "3,083", "3,049"])
    expect(page.get_by_role("link", name="max_sites = 2")).to_be_visible()
    assert fits_a_phone(page)
    assert page.errors == []


def test_a_bad_sweep_names_its_variant(page, service):
    open_job(page, service, small_job())
    page.select_option("[name=field]", "min_reliability")
    page.fill("[name=values]", "0.9 to 1.1 by 0.1")
    click(page, "Start the sweep")
    expect(page.get_by_role("alert")).to_contain_text("min_reliability=1.1")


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
    page.select_option("[name=method]", "frontier")
    with page.expect_navigation():
        click(page, "Solve again")
    click(page, "Open the report")
    picture = page.locator("figure", has_text="On-time share against cost")
    expect(picture.locator(".legend li")).to_have_text(["Frontier", "Greedy steps", "This plan"])


def test_the_example_workbook_uploads_and_solves(page, service, api):
    workbook = api.get("/v1/models/reliable_supply/example?format=xlsx").content
    upload(page, service, "depots.xlsx", workbook)
    expect(page.locator("h1")).to_have_text("Open 3 depots: M1, M3 and M4")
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
    links = page.locator(".result a, .aside a")
    expect(links).to_have_count(6)
    assert all(api.get(link.get_attribute("href")).is_success for link in links.all())
    page.on("dialog", lambda dialog: dialog.accept())
    click(page, "Delete")
    expect(page.locator("h1")).to_have_text("Jobs")
    expect(page.get_by_text("Last spring")).to_have_count(0)


def test_users_text_stays_text_on_every_page(page, service):
    open_job(page, service, depots_at((MARKUP, 48, 11), ("B", 49, 12)) | {"name": MARKUP})
    page.select_option("[name=field]", f"sites.{MARKUP}.status")
    steps = (None, "Start the sweep", "Studies", "Jobs")
    for step, title in zip(steps, (MARKUP, MARKUP, "Studies", "Jobs"), strict=True):
        if step:
            with page.expect_navigation():
                click(page, step)
        expect(page).to_have_title(f"{title} · Sitewright")
        expect(page.locator("main")).to_contain_text(MARKUP)
        expect(page.locator("b")).to_have_count(0)
    assert page.errors == []


def test_the_pages_work_with_an_api_key_until_signing_out(page, deploy):
    keyed = deploy(api_keys="ann:secret")
    page.goto(keyed.url)
    page.get_by_label("API key").fill("secret")
    click(page, "Sign in")
    page.click("#reliable_supply button[value=paper]")
    click(page, "Open the report")
    expect(page.locator("footer")).to_contain_text("reliable_supply")
    page.go_back()
    click(page, "Sign out")
    expect(page.locator("h1")).to_have_text("Sign in")
    assert page.request.get(f"{keyed.url}/v1/jobs").status == 401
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
