"""What a user does on the pages."""

from playwright.sync_api import expect


def click(page, name):
    button = page.get_by_role("button", name=name, exact=True)
    button.or_(page.get_by_role("link", name=name, exact=True)).click()


def open_job(page, service, request):
    job_id = service.client.submit(request)
    page.goto(f"{service.url}/jobs/{job_id}")
    return job_id


def choose(page, name, content, model="reliable_supply"):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.set_input_files(f"#{model} [type=file]", file)


def upload(page, service, name, content, model="reliable_supply"):
    page.goto(service.url)
    choose(page, name, content, model)


def settled(page):
    """Waits until the check page shows the latest change."""
    expect(page.locator("#reading[data-readiness]:not([aria-busy])")).to_be_attached()


def enter(page, label, text):
    field = page.get_by_label(label).first
    field.fill(text)
    field.press("Enter")
    settled(page)


def ask(page, question, values=None):
    form = page.get_by_role("form", name=question)
    if values:
        form.get_by_role("textbox").fill(values)
    form.get_by_role("button").click()


def finished_study(page):
    expect(page.get_by_role("heading", name="Compare two variants")).to_be_visible()


def fits_a_phone(page):
    """Neither the page nor a table of results scrolls sideways."""
    before = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 700})
    fits = page.evaluate(
        """[document.documentElement, ...document.querySelectorAll(".scroll:not(:has(.excerpt))")]
        .every(box => box.scrollWidth <= box.clientWidth)"""
    )
    page.set_viewport_size(before)
    return fits
