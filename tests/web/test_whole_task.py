"""From a planner's workbook to the saving and the best 3 to 6, against plain enumeration."""

from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.browsing import ask, click, enter, finished_study, fits_a_phone, settled, upload
from tests.web.planner import TODAY, planners_data, planners_workbook

RATE, WITHIN = 0.2, (200, 400, 800)


class Truth:
    def __init__(self, warehouses, customers, radius):
        self.ids = [row["id"] for row in warehouses]
        self.fixed = np.array([1000 * row["fixed"] for row in warehouses])
        self.volume = np.array([row["volume"] for row in customers])
        start, end = (self.on_sphere(rows) for rows in (warehouses, customers))
        self.distance = 2 * radius * np.arcsin(np.linalg.norm(start[:, None] - end, axis=2) / 2)
        self.today = [self.ids.index(name) for name in TODAY]
        self.best = {
            count: min(map(list, combinations(range(15), count)), key=self.cost)
            for count in range(1, 16)
        }

    @staticmethod
    def on_sphere(rows):
        lat, lon = np.radians([(row["lat"], row["lon"]) for row in rows]).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    def cost(self, sites):
        return self.fixed[sites].sum() + RATE * self.distance[sites].min(axis=0) @ self.volume

    def suppliers(self, sites):
        return np.array(sites)[self.distance[sites].argmin(axis=0)]

    def share(self, sites, within):
        return self.volume[self.distance[sites].min(axis=0) <= within].sum() / self.volume.sum()


@pytest.fixture(scope="module")
def data():
    return planners_data()


@pytest.mark.parametrize("unit", ["km", "mi"], ids=["coordinates", "postcodes and miles"])
def test_one_upload_tells_the_saving_the_moves_and_the_service(page, service, data, unit):
    truth = Truth(*data, radius=6371.0088 / (1.609344 if unit == "mi" else 1))
    best = min(truth.best.values(), key=truth.cost)

    upload(page, service, "network.xlsx", planners_workbook(*data, by_postcode=unit == "mi"))
    expect(page.locator("#totals")).to_contain_text(f"{truth.volume.sum():,}\N{NO-BREAK SPACE}pal")
    expect(page.locator("#map .mark")).to_have_count(315)
    expect(page.locator(".question h2")).to_have_text(["What does freight cost?"])
    page.get_by_label("Distances in").first.select_option("Miles" if unit == "mi" else "Kilometers")
    settled(page)
    enter(page, f"Freight rate ($ per unit and {unit})", str(RATE))
    enter(page, "Show the demand within", "200, 400, 800")
    expect(page.get_by_role("status")).to_have_text("Ready")
    assert fits_a_phone(page)
    click(page, "Solve")

    saving = truth.cost(truth.today) - truth.cost(best)
    expect(page.locator("h1").first).to_contain_text(f"Save ${saving:,.0f}")
    expect(page.locator(".figures")).to_contain_text(f"${truth.cost(truth.today):,.0f}")
    moved = (truth.suppliers(truth.today) != truth.suppliers(best)).sum()
    expect(page.locator(".lead")).to_contain_text(f"{moved} customers move")
    expect(page.locator("#maps .map")).to_have_count(2)
    for row, within in zip(page.locator("#service tr").all(), WITHIN, strict=True):
        shares = (f"{truth.share(sites, within):.1%}" for sites in (truth.today, best))
        expect(row).to_have_text(f"Within {within} {unit} {' '.join(shares)}")
    assert fits_a_phone(page)
    with page.expect_download() as download:
        click(page, "Map (PNG)")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")

    ask(page, "How many depots?", "3 to 6")
    finished_study(page)
    for row, count in zip(page.locator("#variants tbody tr").all(), range(3, 7), strict=True):
        cost = truth.cost(truth.best[count])
        expect(row).to_contain_text(f"{count} depots proved best ${cost:,.0f}")
        expect(row).to_contain_text(f"${abs(truth.cost(truth.today) - cost):,.0f}")
    for site in truth.best[3]:
        cells = page.locator("#grid tr", has_text=truth.ids[site]).locator("td")
        marks = [cell.locator(".swatch").count() for cell in cells.all()]
        assert marks == [site in truth.best[count] for count in range(3, 7)]
    assert fits_a_phone(page)

    click(page, "Compare")
    step = abs(truth.cost(truth.best[3]) - truth.cost(truth.best[6]))
    expect(page.locator("h1")).to_contain_text(f"${step:,.0f}")
    assert fits_a_phone(page)
    assert page.errors == []
