from types import SimpleNamespace

import pytest

from app.intake.instances import changed as changed_instance
from app.report.models import story_of
from app.schemas.faults import InvalidInputError
from app.schemas.registry import MODELS
from app.web.what_if.questions import questions_for, study_request
from app.web.what_if.values import values_in
from tests.support.solving import example, refusal, solve

_OPTIONS = {"stochastic_recovery": {"samples": 10, "replications": 1, "validation_samples": 50}}


def offered(request, result):
    """Each study that the page would start with no change but the choice, by question."""
    story = story_of(result, request["instance"])
    job = SimpleNamespace(model=request["model"], name=None, instance_id="0", options={})
    for question in questions_for(story):
        choices = [(c.key, c.suggestion) for c in question.choices] or [("", question.suggestion)]
        for choice, values in choices:
            if values or not question.label:
                body = study_request(job, story, question.key, choice, values, question.limits)
                yield (question.key, choice), body["variants"]


def changed(request, variant):
    schema = MODELS[request["model"]].instance
    data, _ = changed_instance(schema, request["instance"], variant["changes"], ())
    return request | {"instance": data}


def answers(request, question, choice=""):
    variants = dict(offered(request, solve(request)))[question, choice]
    return {
        one["name"]: solve(changed(request, one), one.get("method"), one.get("plan"))
        for one in variants
    }


@pytest.mark.parametrize("kind", ["paper", "realistic"])
@pytest.mark.parametrize("model", MODELS)
def test_every_variant_that_an_example_is_offered_is_accepted(model, kind):
    request = example(model, kind)
    studies = dict(offered(request, solve(request, **_OPTIONS.get(model, {}))))
    assert {"loss", "setting"} < {question for question, _ in studies}
    for variants in studies.values():
        assert len({variant["name"] for variant in variants}) == len(variants) > 1
        for variant in variants:
            with pytest.raises(AssertionError, match="was accepted"):
                refusal(changed(request, variant), variant.get("method"), variant.get("plan"))


def test_a_count_is_exact_even_where_fewer_sites_cost_less():
    results = answers(example("reliable_supply", objective="cost"), "count depots")
    assert [len(result["solution"]["plan"]["sites"]) for result in results.values()] == [1, 2, 3, 4]


def test_counts_that_cannot_hold_the_demand_are_not_suggested():
    results = answers(example("reliable_supply", "realistic"), "count depots")
    assert {result["outcome"] for result in results.values()} == {"optimal"}


def test_after_a_loss_the_other_sites_carry_on_alone():
    results = answers(example("reliable_supply"), "loss", "carry on")
    assert {name: result["solution"]["plan"]["sites"] for name, result in results.items()} == {
        "None lost": ["M1", "M3", "M4"],
        "Without M1": ["M3", "M4"],
        "Without M3": ["M1", "M4"],
        "Without M4": ["M1", "M3"],
    }


def test_freight_scales_the_transport_cost_alone():
    results = answers(example("reliable_supply"), "scale freight")
    base, dearer = (results[name]["solution"] for name in ("Freight unchanged", "Freight +20%"))
    assert dearer["transport_cost"] == pytest.approx(1.2 * base["transport_cost"])
    assert dearer["fixed_cost"] == base["fixed_cost"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1 to 4", [1, 2, 3, 4]),
        ("0.8 to 0.95 by 0.05", [0.8, 0.85, 0.9, 0.95]),
        ("-0.3 to 0.1 by 0.1", [-0.3, -0.2, -0.1, 0, 0.1]),
        ("−10%, +10%", [-10, 10]),
        ("10,20,30", [10, 20, 30]),
        ("2, 3; none open 2", [2, 3, None, "open"]),
    ],
)
def test_values_are_a_list_or_a_range(text, values):
    assert values_in(text) == values


@pytest.mark.parametrize(
    "text", ["", "4 to 1", "1 to 9999", "1 to 2 by 0", "a to b", "1,000", "0,5"]
)
def test_values_in_doubt_are_refused(text):
    with pytest.raises(InvalidInputError):
        values_in(text)
