import json

import pytest

from app.intake.instances import read_instance
from app.schemas.faults import InvalidInputError
from tests.support.solving import example

BASE = {
    "sites": [{"id": "S", "x": 0, "y": 0, "capacity": 9}, {"id": "T", "x": 3, "y": 4}],
    "customers": [
        {"id": "a", "x": 0, "y": 0, "demand": {"distribution": "normal", "mean": 5, "sd": 1}},
        {"id": "b", "x": 6, "y": 8, "demand": 2},
    ],
    "max_sites": 1,
}
CELLS = {"S": {"a": 1, "b": 2}, "T": {"a": 3, "b": 4}}
MATRIX = [[1, 2], [3, 4]]


def derived(changes, model="reliable_supply", base=None, **fields):
    instance = (base or BASE) | fields
    stored = read_instance(json.dumps({"model": model, "instance": instance}).encode())
    body = json.dumps({"base_id": "any", "changes": changes}).encode()
    return json.loads(read_instance(body, stored).json)


def test_no_change_gives_the_same_instance():
    assert derived({}, distance=MATRIX) == BASE | {"distance": MATRIX}


def test_a_row_changes_field_by_field():
    changed = derived({"sites": {"S": {"status": "closed", "capacity": None}}, "max_sites": None})
    assert changed["sites"] == [{"id": "S", "x": 0, "y": 0, "status": "closed"}, BASE["sites"][1]]
    assert "max_sites" not in changed


def test_a_distribution_is_replaced_whole():
    poisson = {"distribution": "poisson", "mean": 3}
    assert derived({"customers": {"a": {"demand": poisson}}})["customers"][0]["demand"] == poisson


@pytest.mark.parametrize(
    ("form", "cells"),
    [
        (MATRIX, CELLS),
        (CELLS, CELLS),
        (7, {"S": {"a": 7, "b": 7}, "T": {"a": 7, "b": 7}}),
        (None, {"S": {"a": 0, "b": 10}, "T": {"a": 5, "b": 5}}),
    ],
    ids=["matrix", "map", "one value", "positions"],
)
def test_a_pair_field_changes_cell_by_cell_in_any_form(form, cells):
    changed = derived({"distance": {"S": {"b": 99}, "T": {"a": None}}}, distance=form)
    assert changed["distance"] == {"S": cells["S"] | {"b": 99}, "T": {"b": cells["T"]["b"]}}


def test_a_list_or_a_number_replaces_a_pair_field():
    assert derived({"distance": 5}, distance=CELLS)["distance"] == 5
    assert derived({"distance": MATRIX}, distance=5)["distance"] == MATRIX


@pytest.mark.parametrize("form", [MATRIX, CELLS])
def test_rows_come_and_go_with_their_lanes(form):
    changes = {"sites": {"S": None, "U": {}}, "customers": {"a": None}, "distance": {"U": {"b": 8}}}
    changed = derived(changes, distance=form)
    assert [site["id"] for site in changed["sites"]] == ["T", "U"]
    assert changed["distance"] == {"T": {"b": 4}, "U": {"b": 8}}


def test_a_table_given_whole_keeps_each_ids_lanes():
    assert derived({"sites": BASE["sites"][::-1]}, distance=MATRIX)["distance"] == CELLS


def test_lanes_are_addressed_by_their_ends_and_go_with_their_rows():
    market = example("market_entry")["instance"]
    changes = {
        "lanes": {"P1": {"H1": {"seller_cost": {"linear": 9}}, "H2": None}},
        "retailers": {"R1": None},
    }
    rows = derived(changes, "market_entry", market)["lanes"]
    lanes = {(lane["from"], lane["to"]): lane for lane in rows}
    assert lanes["P1", "H1"]["seller_cost"] == {"linear": 9}
    before = {(lane["from"], lane["to"]) for lane in market["lanes"]}
    assert set(lanes) == {ends for ends in before if "R1" not in ends} - {("P1", "H2")}


def test_a_removed_row_leaves_the_scenarios():
    base = example("stochastic_recovery")["instance"]
    first, second = (source["id"] for source in base["sources"][:2])
    scenarios = [{"supply": {first: 1, second: 2}}]
    changed = derived({"sources": {first: None}}, "stochastic_recovery", base, scenarios=scenarios)
    assert changed["scenarios"] == [{"supply": {second: 2}}]


def test_one_mode_changes_and_the_others_stay():
    base = example("competitive_coverage")["instance"]
    site, customer = base["sites"][0]["id"], base["customers"][0]["id"]
    changes = {"modes": {"rail": {site: {customer: 1}}, "air": None}}
    modes = derived(changes, "competitive_coverage", base, modes={"rail": 5, "air": 6, "sea": 7})
    assert (set(modes["modes"]), modes["modes"]["sea"]) == ({"rail", "sea"}, 7)
    assert set(modes["modes"]["rail"][site].values()) == {1, 5}


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"max_site": None}, "/changes/max_site", "Did you mean 'max_sites'?"),
        ({"sites": {"X": None}}, "/changes/sites/X", "not an id in sites"),
        ({"sites": {"S": 3}}, "/changes/sites/S", "object"),
        ({"sites": {"S": {"id": "Z"}}}, "/changes/sites/S", "cannot change"),
        ({"sites": {"T": {"capacity": -1}}}, "/changes/sites/T/capacity", "'T'"),
        ({"customers": {"c": {"x": 1}}}, "/changes/customers/c", "has x but no y"),
        ({"distance": {"S": {"z": 1}}}, "/changes/distance/S/z", "not an id in customers"),
        ({"distance": {"S": {"a": "far"}}}, "/changes/distance/S/a", "number"),
        ({"transport_cost": {"S": {"a": 1}}}, "/changes/transport_cost", "give the field whole"),
        ({"sites": None}, "/changes/sites", "required"),
        ({"sites": [7], "distance": {"S": {"a": 1}}}, "/changes/distance/S", "not an id"),
    ],
)
def test_a_bad_change_is_pointed_at(changes, pointer, words):
    with pytest.raises(InvalidInputError) as refusal:
        derived(changes)
    [fault] = refusal.value.faults
    assert (fault.pointer, words in fault.message) == (pointer, True), fault
