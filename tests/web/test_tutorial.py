"""The tutorial's steps in the browser give the figures that it prints."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.web.browsing import ask, click, enter, finished_study, settled

TOP = Path(__file__).parents[2]


def test_the_tutorial_leads_to_the_saving_that_it_names(page, service):
    text = (TOP / "docs" / "tutorial.md").read_text()
    saving, today = re.search(r"saving: (\S+) of today's (\S+),", text).groups()

    page.goto(service.url)
    files = sorted(TOP.glob("examples/tutorial/*.csv"))
    page.set_input_files("#reliable_supply [type=file]", files)
    expect(page.locator(".question h2")).to_have_text(["What does freight cost?"])
    page.get_by_label("Distances in").first.select_option("Miles")
    settled(page)
    enter(page, "Freight rate", "0.12")
    click(page, "Solve")

    expect(page.locator("h1").first).to_contain_text(f"Save {saving}")
    expect(page.locator(".figures")).to_contain_text(today)
    expect(page.locator(".certainty .badge")).to_have_text(["Proved best"])

    ask(page, "How many depots?", "3 to 6")
    finished_study(page)
    expect(page.locator("#variants tbody tr", has_text="proved best")).to_have_count(4)
