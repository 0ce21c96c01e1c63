"""The pages' answers over plain HTTP."""

import pytest

from tests.report.reading import Document
from tests.support.client import Client
from tests.support.deployment import Deployment
from tests.support.jobs import small_job
from tests.support.solving import example


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keyed")
    with Deployment(folder, solvers=0, api_keys="ann:sé;cret%41,bob:other") as deployment:
        yield deployment


def studied(api, request, **how):
    body = {"model": request["model"], "instance_id": api.store(request), **how}
    study = api.created("/v1/studies?wait=60", body)
    return Document(api.get(f"/studies/{study['id']}").text)


def test_the_pages_are_not_in_the_openapi_document(api):
    assert not {"/", "/jobs", "/sign-in"} & api.read("/openapi.json")["paths"].keys()


def test_a_page_allows_only_its_own_scripts(api):
    policy = api.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "script-src 'self';" in policy


@pytest.mark.parametrize("address", ["/jobs/nothing", "/studies/%00", "/jobs?cursor=x"])
def test_a_wrong_address_is_a_page_too(api, address):
    response = api.get(address)
    assert response.status_code == 404
    assert Document(response.text).texts("h1") == ["This page is not available"]


def test_an_infeasible_variant_is_a_row_with_its_reason(api):
    page = studied(api, small_job(), sweep={"max_distance": [1, 600]})
    assert page.texts("span", "badge")[0].startswith("infeasible")
    assert len(page.all("circle")) == 1
    assert "Variants with no plan within the limits are left out" in page.text


def test_two_swept_fields_give_a_curve_for_each_value_of_one(api):
    request = example("reliable_supply", max_cost=None, min_reliability=None)
    page = studied(api, request, sweep={"max_sites": [1, 2, 3], "sourcing": ["single", "split"]})
    assert len(page.all("path", "nofill")) == 2
    assert "sourcing = split" in page.text


def test_named_variants_are_bars(api):
    variants = [{"name": "As is", "changes": {}}, {"name": "Rich", "changes": {"max_cost": None}}]
    page = studied(api, small_job(), variants=variants)
    assert "As is, total distance: 3,083" in page.text
    assert "Rich, total distance: 3,049" in page.text


def test_different_objectives_are_not_drawn_on_one_axis(api):
    page = studied(api, small_job(), sweep={"objective": ["distance", "reliability"]})
    assert [e["aria-label"] for e in page.all("svg")] == ["Cost by part"]
    assert {"3,083", "92.4%"} <= set(page.texts("td", "number"))


def test_without_a_key_a_page_leads_to_the_sign_in_form(keyed):
    response = keyed.client.get("/studies")
    assert (response.status_code, response.headers["Location"]) == (303, "/sign-in?next=%2Fstudies")


def test_signing_in_sets_a_cookie_that_scripts_and_other_sites_cannot_use(keyed):
    with Client(keyed.url) as browser:
        cookie = browser.post("/sign-in", data={"key": "sé;cret%41"}).headers["Set-Cookie"]
        assert "HttpOnly" in cookie
        assert "SameSite=lax" in cookie
        assert browser.get("/v1/jobs").status_code == 200


@pytest.mark.parametrize(
    ("key", "status"),
    [("wrong", 403), ("", 403), ("k" * 10_000, 413)],
    ids=["wrong", "empty", "long"],
)
def test_a_wrong_key_sets_no_cookie(keyed, key, status):
    response = keyed.client.post("/sign-in", data={"key": key})
    assert response.status_code == status
    assert "Set-Cookie" not in response.headers


def test_signing_in_leads_only_to_a_page_of_the_service(keyed):
    with Client(keyed.url) as browser:
        response = browser.post("/sign-in?next=//localhost:1", data={"key": "other"})
    assert response.headers["Location"] == "/"


def test_a_key_sees_only_its_own_jobs_and_the_list_turns_pages(keyed):
    with Client(keyed.url, "other") as bob, Client(keyed.url) as ann:
        first, *_ = [bob.submit(small_job(name=f"Bob's {n}")) for n in range(26)]
        ann.post("/sign-in", data={"key": "sé;cret%41"})
        assert "Bob" not in ann.get("/jobs").text
        assert ann.get(f"/jobs/{first}").status_code == 404
        (older,) = [a["href"] for a in Document(bob.get("/jobs").text).all("a") if "rel" in a]
        assert f"/jobs/{first}" in bob.get(older).text
