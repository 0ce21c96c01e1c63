import json
import warnings
import zipfile

import openpyxl
import pytest
from sitewright_client import CheckWarning, Client, InvalidInputError, JobFailedError, ServiceError

from app.schemas.registry import MODELS
from tests.support.jobs import long_job
from tests.support.processes import until
from tests.support.solving import example

pytestmark = pytest.mark.filterwarnings("error::sitewright_client.CheckWarning")


def test_today_against_best(client, tables):
    result = client.solve("reliable_supply", **tables, options={"time_limit": 30})
    assert (result.outcome, result.objective) == ("optimal", 25)
    assert result.plan["sites"] == ["West", "East"]
    assert result.baseline.improvement == result.baseline["improvement"] == 115
    assert result.table("flows")["to"].tolist() == ["007", "b", "c"]
    assert result.table("baseline.flows")["from"].tolist() == ["West", "Middle", "Middle"]
    assert "improvement on today 115" in repr(result)
    with pytest.raises(LookupError, match=r"there are .*flows"):
        result.table("flow")


@pytest.mark.parametrize("model", MODELS)
def test_every_example_is_stored_as_its_json_is(client, api, model):
    request = example(model, "realistic")
    schema = MODELS[model].instance
    ids = client.store(model, **request["instance"]).id, api.store(request)
    sent, posted = (api.read(f"/v1/instances/{one}")["instance"] for one in ids)
    assert schema.model_validate(sent).model_dump() == schema.model_validate(posted).model_dump()


def test_a_result_is_saved_by_its_ending_and_shown_in_a_notebook(client, tables, tmp_path):
    result = client.solve("reliable_supply", **tables)
    assert json.loads(result.save(tmp_path / "plan.json").read_text()) == result.data
    assert "flows" in openpyxl.load_workbook(result.save(tmp_path / "plan.XLSX")).sheetnames
    assert "flows.csv" in zipfile.ZipFile(result.save(tmp_path / "plan.zip")).namelist()
    assert "optimal" in result.save(tmp_path / "plan.csv").read_text("utf-8-sig")
    assert "East" in (tmp_path / "plan.flows.csv").read_text("utf-8-sig")
    assert "Save 115" in result.save(tmp_path / "plan.html").read_text()
    assert result._repr_html_().startswith("<iframe sandbox srcdoc=")
    assert result._repr_html_().count("<") == 2
    with pytest.raises(ValueError, match="must end in"):
        result.save(tmp_path / "plan.pdf")
    with pytest.raises(ServiceError, match="lat and lon"):
        result.save(tmp_path / "plan.geojson")


def test_bad_input_raises_the_services_message(client, tables):
    tables["customers"].loc[1, "demand"] = -5
    with pytest.raises(InvalidInputError, match=r"customers.*at least 0") as refusal:
        client.solve("reliable_supply", **tables)
    assert (refusal.value.status, refusal.value.code) == (422, "invalid_input")


def test_a_check_is_one_python_warning_at_the_callers_line(client, tables):
    del tables["transport_rate"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        client.solve("reliable_supply", **tables)
    (warning,) = (one for one in caught if one.category is CheckWarning)
    assert ("assumed_rate" in str(warning.message), warning.filename) == (True, __file__)
    with pytest.raises(InvalidInputError):
        client.store("reliable_supply", **tables, strict=True)


def test_an_infeasible_instance_is_a_result(client, tables):
    result = client.solve("reliable_supply", **tables, max_cost=1)
    assert (result.outcome, result.plan) == ("infeasible", None)
    assert result.reasons[0].message in repr(result)


def test_a_stored_instance_is_varied_and_compared(client, tables, tmp_path):
    instance = client.store("reliable_supply", **tables)
    study = client.study(instance, sweep={"max_sites": range(1, 3)})
    assert study.table()["objective"].tolist() == [115, 25]
    assert study.save(tmp_path / "study.xlsx").stat().st_size
    one = client.solve(instance, max_sites=1)
    assert one.plan == study.result("max_sites=1").plan
    comparison = client.compare(client.submit(instance), one)
    assert (comparison.improvement, comparison.opened, comparison.moved) == (90, ["West"], ["007"])
    assert comparison.table().set_index("name").loc["fixed_cost", "change"] == 10
    assert "Save 90" in comparison.save(tmp_path / "comparison.html").read_text()


def test_a_job_gives_its_best_and_keeps_it_when_cancelled(deploy):
    client, request = Client(deploy().url), long_job()
    instance = client.store("reliable_supply", **request["instance"], transport_rate=1)
    job, queued = (client.submit(instance, method="milp", options=request["options"]) for _ in "12")
    best = until(job.best)
    with pytest.raises(TimeoutError, match="still running"):
        job.wait(timeout=0.1)
    assert (queued.status, queued.best()) == ("queued", None)
    queued.cancel()
    job.cancel()
    result = client.job(job.id).wait()
    assert (result.stopped_by, result.objective <= best.objective) == ("cancel", True)
    with pytest.raises(JobFailedError, match="never had a plan"):
        queued.wait()


def test_a_bar_shows_the_progress(service, capsys):
    request = long_job(seconds=2)
    client = Client(service.url, progress=True)
    fields = {"method": "milp", "options": request["options"], "transport_rate": 1}
    client.solve("reliable_supply", **request["instance"], **fields)
    shown = capsys.readouterr().err
    assert "] " in shown
    assert "\n" not in shown
