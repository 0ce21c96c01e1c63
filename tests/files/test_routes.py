"""Import and export over HTTP."""

import gzip
import json

import httpx
import pytest

from app.schemas.registry import MODELS
from tests.files.saving import FILES, INSTANCE, as_bytes, opened, zipped
from tests.support.solving import example

IMPORT = "/v1/instances/import"
MODEL = {"model": "reliable_supply"}


def parts(files):
    return [("files", (name, as_bytes(content))) for name, content in files.items()]


def test_files_are_stored_with_their_warnings(api):
    form = MODEL | {"name": "Süd", "settings": '{"max_sites": 1}', "mapping": ""}
    response = api.post(IMPORT, data=form, files=parts(FILES | {"备注.txt": "x"}))
    assert response.status_code == 201
    stored = api.read(response.headers["location"])
    assert (stored["name"], stored["instance"]) == ("Süd", INSTANCE | {"max_sites": 1})
    assert stored["warnings"][0]["message"] == "备注.txt was not used."


@pytest.mark.parametrize("model", MODELS)
def test_an_example_and_a_stored_instance_import_back(api, model):
    stored = f"/v1/instances/{api.store(example(model))}"
    for path in (f"/v1/models/{model}/example", stored):
        content = api.get(path, params={"format": "xlsx"}).content
        back = api.post(IMPORT, files=parts({"a.xlsx": content})).json()
        assert api.read(f"/v1/instances/{back['id']}")["instance"] == api.read(stored)["instance"]
        assert not [w for w in back["warnings"] if w["code"].startswith("unused")]
    assert all(row[3] for row in opened(content)["guide"])


def test_a_dry_run_and_a_refusal_store_nothing(api):
    before = api.read("/v1/instances", limit=1)
    assert api.post(f"{IMPORT}?dry_run=true", data=MODEL, files=parts(FILES)).status_code == 200
    bad = FILES | {"customers.csv": "id,demand\nY,many"}
    assert api.post(IMPORT, data=MODEL, files=parts(bad)).json()["errors"] == [
        {
            "pointer": "/files/1",
            "message": "customers.csv, row 2, column B ('demand'): 'many' is not a number.",
        }
    ]
    assert api.read("/v1/instances", limit=1) == before


@pytest.mark.parametrize(
    ("form", "pointer"),
    [
        ({"model": ""}, "/model"),
        ({"model": "other"}, "/model"),
        ({"settings": "[1"}, "/settings"),
        ({"settings": '{"max_site": 1}'}, "/settings/max_site"),
        ({"mapping": '{"sites": {"form": "a"}}'}, "/mapping/sites/form"),
        ({"setings": "{}"}, "/setings"),
    ],
)
def test_a_wrong_form_field_is_pointed_at(api, form, pointer):
    response = api.post(IMPORT, data=MODEL | form, files=parts(FILES))
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)


def test_the_body_must_be_a_whole_form_plain_or_gzipped(api):
    request = httpx.Request("POST", "/", data=MODEL, files=parts(FILES))
    body, kind = request.read(), {"Content-Type": request.headers["content-type"]}
    packed = kind | {"Content-Encoding": "gzip"}
    assert api.post(IMPORT, content=gzip.compress(body), headers=packed).status_code == 201
    assert api.post(IMPORT, content=body[:-60], headers=kind).status_code == 400
    assert api.post(IMPORT, json=MODEL).status_code == 415


def test_a_zip_over_the_limit_is_a_413(api):
    response = api.post(IMPORT, data=MODEL, files=parts({"a.zip": zipped({"a": bytes(2**27 + 1)})}))
    assert (response.status_code, response.json()["code"]) == (413, "body_too_large")


def test_a_result_comes_in_every_documented_format(api):
    job = api.submit(MODEL | {"instance": INSTANCE})
    api.finished(job)
    described = api.read("/openapi.json")["paths"]["/v1/jobs/{id}/result"]["get"]["responses"]
    starts = {
        "json": b"{",
        "xlsx": b"PK",
        "csv": b"PK",
        "geojson": b"{",
        "html": b"<!",
        "svg": b"<",
    }
    answers = {kind: api.get(f"/v1/jobs/{job}/result?format={kind}") for kind in starts}
    assert all(answers[kind].content.startswith(start) for kind, start in starts.items())
    kinds = {answer.headers["content-type"].partition(";")[0] for answer in answers.values()}
    assert kinds == described["200"]["content"].keys()
    assert answers["html"].headers["content-disposition"].startswith("inline")
    assert json.loads(answers["geojson"].content)["type"] == "FeatureCollection"


def test_geojson_without_positions_is_refused(api):
    job = api.submit(example("reliable_supply"))
    api.finished(job)
    response = api.get(f"/v1/jobs/{job}/result?format=geojson")
    assert (response.status_code, response.json()["code"]) == (409, "no_positions")


def test_a_study_is_a_workbook_with_a_row_for_each_variant(api):
    variants = [
        {"name": "=base"},
        {"name": "closed", "changes": {"sites": {"B": {"status": "closed"}}}},
        {"name": "none", "changes": {"max_distance": 0.5}},
    ]
    request = MODEL | {
        "instance_id": api.store(MODEL | {"instance": INSTANCE}),
        "variants": variants,
    }
    path = f"/v1/studies/{api.created('/v1/studies', request)['id']}"
    header, *lines = opened(api.get(f"{path}?wait=60&format=xlsx").content)["summary"]
    rows = [dict(zip(header, line, strict=True)) for line in lines]
    for name in ("name", "outcome", "objective"):
        assert [row[name] for row in rows] == [row[name] for row in api.read(path)["rows"]]
    assert (rows[1]["plan.sites"], rows[1]["changes.sites.B.status"]) == ("007", "closed")
    assert rows[2]["reasons"]
