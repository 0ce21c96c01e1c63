import pytest

from app.report.case import Case
from app.schemas.registry import MODELS
from app.web.sweeps import limits_of, sweep_choices
from tests.support.solving import example


def settings_of(model, instance):
    return sweep_choices(MODELS[model], Case({}, instance))["A setting"]


@pytest.mark.parametrize("kind", ["paper", "realistic"])
@pytest.mark.parametrize("model", MODELS)
def test_the_sweep_that_the_form_starts_with_is_valid(model, kind):
    instance = example(model, kind)["instance"]
    first = settings_of(model, instance)[0]
    for value in first.suggestion.replace(" to ", ", ").split(", "):
        MODELS[model].instance.model_validate(instance | {first.field: float(value)}).check()


def test_a_field_that_is_left_out_shows_its_default():
    choices = settings_of("interval_location", {"facility_count": 2})
    (pessimism,) = [choice for choice in choices if choice.field == "pessimism"]
    assert pessimism.help.endswith("It is 0.5 now.")


def test_only_limits_that_are_set_can_be_left_out():
    limits = limits_of(MODELS["reliable_supply"], example("reliable_supply")["instance"])
    assert list(limits) == ["max_cost", "min_reliability"]
