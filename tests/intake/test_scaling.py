import pytest

from app.schemas.faults import InvalidInputError
from tests.intake.test_changes import CELLS, MATRIX, derived
from tests.support.solving import example


def scaled(name, factor, *arguments, **fields):
    return derived({"scale": {name: factor}}, *arguments, **fields)


def test_a_column_is_scaled_with_its_distributions():
    demands = [row["demand"] for row in scaled("customers.demand", 1.1)["customers"]]
    assert demands == [{"distribution": "normal", "mean": 5.5, "sd": 1.1}, 2.2]


def test_an_empirical_law_keeps_its_weights():
    law = {"distribution": "empirical", "values": [1, 3], "weights": [0.25, 0.75]}
    customers = [{"id": "a", "x": 0, "y": 0, "demand": law}]
    demand = scaled("customers.demand", 2, customers=customers)["customers"][0]["demand"]
    assert demand == law | {"values": [2, 6]}


def test_an_interval_is_scaled_at_both_ends():
    base = {"customers": [{"id": "a", "x": 0, "y": 0, "quantity": [2, 4]}], "facility_count": 1}
    changed = scaled("customers.quantity", 1.5, "interval_location", base)
    assert changed["customers"][0]["quantity"] == [3, 6]


def test_a_default_is_scaled_and_no_limit_stays_no_limit():
    assert scaled("transport_rate", 1.2)["transport_rate"] == 1.2
    assert [row.get("capacity") for row in scaled("sites.capacity", 2)["sites"]] == [18, None]


def test_a_pair_field_is_scaled_in_either_form():
    assert scaled("distance", 2, distance=MATRIX)["distance"] == [[2, 4], [6, 8]]
    assert scaled("distance", 2, distance=CELLS)["distance"]["T"] == {"a": 6, "b": 8}


def test_it_comes_after_the_other_changes():
    changes = {"scale": {"customers.demand": 2}, "customers": {"b": {"demand": 10}}}
    assert derived(changes)["customers"][1]["demand"] == 20


def test_a_curve_keeps_its_shape_unless_that_is_named():
    base = example("market_entry")["instance"]
    curve = {"curve": "reciprocal", "scale": 100, "elasticity": 2}
    base["retailers"][0]["demand"] = curve
    grown = scaled("retailers.demand", 2, "market_entry", base)
    assert grown["retailers"][0]["demand"] == curve | {"scale": 200}
    surer = scaled("retailers.demand.spread", 0.5, "market_entry", base)
    assert surer["retailers"][0]["demand"] == curve | {"spread": 0.5}


@pytest.mark.parametrize(
    ("name", "factor", "said"),
    [
        ("customers.demnad", 2, "Did you mean 'demand'"),
        ("customers", 2, "is a table"),
        ("customers.id", 2, "no number"),
        ("max_cost", 2, "no number"),
        ("customers.demand", -1, "0 or more"),
        ("customers.demand", "10%", "must be a number"),
    ],
)
def test_a_bad_factor_or_name_is_refused_where_it_stands(name, factor, said):
    with pytest.raises(InvalidInputError) as refusal:
        scaled(name, factor)
    (fault,) = refusal.value.faults
    assert fault.pointer == f"/changes/scale/{name}"
    assert said in fault.message
