"""The report for 10,000 customers: its size, and the time to build it and to open it."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from app.report.document import render_report
from benchmarks.harness import (
    Row,
    table,
    verdict,
)
from tests.report.cases import many_customers

_CASES = (
    (1_000, "latlon"),
    (10_000, "latlon"),
    (10_000, "xy"),
    (10_000, None),
    (100_000, "latlon"),
)


def median_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def show(browser: Browser, file: Path) -> None:
    """Until the first screen is painted, in a new tab."""
    with browser.new_page() as page:
        page.goto(file.as_uri())
        page.screenshot()


def measure(browser: Browser, file: Path) -> Iterator[Row]:
    for customers, positions in _CASES:
        result, instance = many_customers(customers, positions)
        build = partial(render_report, result, instance, None, None)
        size = file.write_bytes(build().encode())
        built, opened = median_seconds(build), median_seconds(partial(show, browser, file))
        picture = {"latlon": "map", "xy": "plane", None: "diagram"}[positions]
        figures = f"{size / 1000:.0f} kB", f"{built:.2f} s", f"{opened:.2f} s"
        yield [f"{customers:,}", picture, *figures, verdict(built + opened < 3)]


def main() -> None:
    if not (chromium := shutil.which("chromium")):
        print("The report's benchmark needs Chromium, which is not installed.")
        return
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--no-sandbox"])
        header = ["Customers", "Picture", "Size", "Build", "Open", "Both under 3 s"]
        title = f"The report, in Chromium {browser.version}"
        table(title, header, measure(browser, Path(folder, "report.html")))


if __name__ == "__main__":
    main()
