"""An instance's workbook imports back to the same instance."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.files.writing import instance_pairs
from app.schemas.registry import MODELS
from tests.files.saving import there_and_back
from tests.support.solving import example

AWKWARD = [
    *("007", "7", "=1+1", "TRUE", " a ", "a", "A", "1e5", "1,200", '"a"', "a.b", "from", "to"),
    *("a\r\nb", "_x0041_x0042_", "<r>&</r>", "e\u0301", "\u00e9", "#N/A", "n/a", "[1]", "id", "😀"),
    *("value", "sheet a", "overflow row 2", "distribution", "low", "#", "a\\b", "\ufeffa", "'a"),
]
NORMAL = {"distribution": "normal", "mean": 5, "sd": 0.1 + 0.2}
EMPIRICAL = {"distribution": "empirical", "values": [1], "weights": [2]}

ids = st.lists(
    st.sampled_from(AWKWARD)
    | st.text(min_size=1, max_size=6).filter(lambda t: t.strip() and "\0" not in t),
    min_size=1,
    max_size=4,
    unique=True,
)
numbers = st.floats(0, 1e30)
uncertain = numbers | st.sampled_from([NORMAL, EMPIRICAL])


def assert_survives(model, instance, name=None):
    stored, back = there_and_back(model, instance, name)
    assert back == stored


@st.composite
def pairs(draw, origins, destinations, values=numbers):
    cell = st.none() | values
    row = st.dictionaries(st.sampled_from(destinations), cell, min_size=1)
    matrix = st.tuples(*[st.tuples(*[cell] * len(destinations))] * len(origins))
    return draw(values | matrix | st.dictionaries(st.sampled_from(origins), row))


@pytest.mark.parametrize("kind", ["paper", "realistic"])
@pytest.mark.parametrize("model", MODELS)
def test_the_examples_survive(model, kind):
    request = example(model, kind)
    assert_survives(model, request["instance"], request["name"])


@given(st.data(), ids, ids)
def test_any_ids_and_pair_forms_survive(data, sites, customers):
    instance = {
        "sites": [{"id": own, "name": data.draw(st.sampled_from(["", *AWKWARD]))} for own in sites],
        "customers": [{"id": own, "demand": data.draw(uncertain)} for own in customers],
        "distance": data.draw(pairs(sites, customers)),
        "speed": data.draw(pairs(sites, customers, uncertain)),
    }
    assert_survives("reliable_supply", instance, sites[0])


@given(st.data(), ids, ids)
def test_modes_of_any_name_survive_in_their_order(data, sites, modes):
    costs = st.sampled_from([5, [5, 9]])
    instance = example("competitive_coverage", rivals=[], rival_distance=[], distance=1)["instance"]
    instance |= {
        "sites": [{"id": own, "fixed_cost": data.draw(costs)} for own in sites],
        "customers": [{"id": "C", "demand": 1}],
        "transport_cost": 2,
        "price": EMPIRICAL,
        "modes": {mode: data.draw(pairs(sites, ["C"])) for mode in modes},
    }
    stored, back = there_and_back("competitive_coverage", instance)
    assert back == stored
    assert list(back[2]["modes"]) == modes


def recovery(sources, scenarios):
    rows = [{"id": own, "supply": 1} for own in sources]
    return {"sources": rows, "centers": [{"id": "C"}], "collection_cost": 1, "scenarios": scenarios}


def test_scenarios_survive_though_empty_or_keyed_by_awkward_ids():
    supply = {own: float(number) for number, own in enumerate(AWKWARD)}
    scenarios = [{}, {"supply": supply}, {"supply": {}, "center_capacity": {"C": 0}}, {}]
    assert_survives("stochastic_recovery", recovery(AWKWARD, scenarios) | {"plants": []})


def test_more_columns_than_a_sheet_has_survive():
    sources = [f"source {n}" for n in range(16_400)]
    assert_survives(
        "stochastic_recovery", recovery(sources, [{"supply": dict.fromkeys(sources, 2)}])
    )
    customers = [{"id": own, "demand": 1} for own in sources]
    instance = {"sites": [{"id": "S"}], "customers": customers, "distance": [list(range(16_400))]}
    assert_survives("reliable_supply", instance)


def test_more_lanes_than_a_sheet_has_rows_come_back_as_a_matrix(monkeypatch):
    monkeypatch.setattr(instance_pairs, "MOST_ROWS", 1)
    customers = [{"id": own, "demand": 1} for own in "XYZ"]
    instance = {"sites": [{"id": "S"}], "customers": customers, "distance": {"S": {"Z": 1, "X": 2}}}
    assert there_and_back("reliable_supply", instance)[1][2]["distance"] == [[2, None, 1]]


def test_a_list_too_long_for_a_cell_survives():
    demand = {"distribution": "empirical", "values": [n / 7 for n in range(100_000)]}
    instance = {"sites": [{"id": "S"}], "customers": [{"id": "C", "demand": demand}]}
    assert_survives("reliable_supply", instance | {"distance": 1, "speed": demand})


def test_costs_that_are_numbers_or_objects_survive():
    instance = example("market_entry")["instance"]
    instance["plants"][0]["production_cost"] = 3
    instance["plants"][1]["production_cost"] = {}
    instance["retailers"][0] |= {"return_price": {}}
    instance["retailers"][1]["demand"] = {"curve": "linear", "intercept": 90, "slope": 1}
    assert_survives("market_entry", instance)


def test_regions_and_intervals_survive():
    customers = [
        {"id": "A", "lat": 1, "lon": 179, "quantity": [1, 2]},
        {"id": "B", "lat": 0, "lon": 0},
    ]
    facilities = [
        {"id": "F", "region": {"lat": [-5, 5], "lon": [170, -170]}, "detour": 1.5},
        {"id": "G", "lat": -3, "lon": -4, "detour": [1, 1]},
    ]
    assert_survives("interval_location", {"customers": customers, "facilities": facilities})
