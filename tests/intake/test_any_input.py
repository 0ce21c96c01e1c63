"""Whatever is put into a valid request, it is accepted or refused, and nothing else."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.intake.instances import read_instance
from app.intake.jobs import read_job
from app.schemas.faults import InvalidInputError
from app.schemas.registry import MODELS
from app.schemas.structure import fields_of, tables_of
from tests.support.solving import example


def _values(model):
    """JSON made of the model's own field names and ids, which gets further than random text."""
    schema, instance = MODELS[model].instance, example(model)["instance"]
    words = {name for part in (schema, *tables_of(schema).values()) for name in fields_of(part)}
    words |= {
        row["id"] for t in tables_of(schema) for row in instance.get(t, [])[:2] if "id" in row
    }
    word = st.sampled_from([*sorted(words), "distribution", "normal", "mean", "", "\0"])
    numbers = st.sampled_from([0, 1, -1, 0.5, 1e30, 1e-320, 10**400, float("nan")])
    return st.recursive(
        st.none() | st.booleans() | numbers | word,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(word, inner, max_size=3),
        max_leaves=5,
    )


def _somewhere_in(data, value):
    """A container within the value, and a key of it."""
    keys = list(value) if isinstance(value, dict) else list(range(len(value)))
    key = data.draw(st.sampled_from(keys))
    if value[key] and isinstance(value[key], dict | list) and data.draw(st.integers(0, 4)):
        return _somewhere_in(data, value[key])
    return value, key


@contextlib.contextmanager
def _accepted_or_refused():
    faults = []
    try:
        yield
    except InvalidInputError as refusal:
        faults = refusal.faults
    assert all(fault.message.endswith((".", "?")) for fault in faults), faults


@pytest.mark.parametrize("model", MODELS)
def test_a_damaged_request(model):
    values = _values(model)

    @settings(max_examples=150)
    @given(st.data())
    def check(data):
        request = example(model)
        holder, key = _somewhere_in(data, request["instance"])
        holder[key] = data.draw(values)
        with _accepted_or_refused():
            read_job(json.dumps(request).encode())

    check()


@pytest.mark.parametrize("model", MODELS)
def test_any_changes(model):
    stored = read_job(json.dumps(example(model)).encode()).instance
    fields = st.sampled_from(sorted(fields_of(MODELS[model].instance)))

    @settings(max_examples=150)
    @given(st.dictionaries(fields, _values(model), min_size=1, max_size=2))
    def check(changes):
        with _accepted_or_refused():
            read_instance(json.dumps({"base_id": "any", "changes": changes}).encode(), stored)

    check()
