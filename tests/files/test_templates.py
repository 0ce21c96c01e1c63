"""An example's workbook, as it is and with a planner's own rows."""

import json

import pytest

from app.files.exports import example_workbook
from app.schemas.registry import MODELS
from app.schemas.structure import tables_of
from tests.files.saving import book, opened, read

KINDS = pytest.mark.parametrize("kind", ["paper", "realistic"])


@KINDS
@pytest.mark.parametrize("model", MODELS)
def test_an_example_comes_back_whole_and_raises_no_check(model, kind):
    example = MODELS[model].example(kind)
    found = read({"a.xlsx": example_workbook(example)}, model=model)
    assert (found.instance, found.checks) == (json.loads(example)["instance"], {})


def _place(own, lat, **fields):
    return {"id": own, "lat": lat, "lon": -3.7} | fields


_CURVE = {"demand.curve": "linear", "demand.intercept": 90, "demand.slope": 0.1}
ROWS = {
    "reliable_supply": {"sites": [_place("S", 40)], "customers": [_place("C", 41, demand=5)]},
    "interval_location": {"customers": [_place("C", 41), _place("D", 40)]},
    "competitive_coverage": {
        "sites": [_place("S", 40, fixed_cost=9)],
        "customers": [_place("C", 41, demand=5)],
    },
    "stochastic_recovery": {
        "sources": [_place("C", 41, **{"supply.mean": 5})],
        "centers": [_place("S", 40)],
    },
    "market_entry": {
        "plants": [_place("P", 40)],
        "hubs": [_place("H", 40.5)],
        "retailers": [_place("R", 41, **_CURVE)],
        "lanes": [{"from": "P", "to": "H"}, {"from": "H", "to": "R"}],
    },
    "network_design": {
        "sites": [_place("P", 40, group="plant"), _place("D", 40.5, group="dc")],
        "customers": [_place("C", 41, demand=5)],
    },
}


@pytest.mark.parametrize("model", MODELS)
def test_a_template_works_when_only_its_rows_are_replaced(model):
    sheets = opened(example_workbook(MODELS[model].example("realistic")))
    for table, rows in ROWS[model].items():
        header = sheets[table][0]
        names = [name.removesuffix(".mean") if name == "demand.mean" else name for name in header]
        sheets[table] = [header, *([row.get(name) for name in names] for row in rows)]
    found = read({"a.xlsx": book(sheets)}, model=model)
    assert not found.checks
    assert not [name for name in found.instance if name.startswith(("min_", "max_s", "new_"))]
    kept = found.instance.keys() & tables_of(MODELS[model].instance).keys()
    assert kept - {"lanes", "tariffs"} == ROWS[model].keys() - {"lanes"}


def test_a_limit_that_is_typed_in_holds():
    sheets = opened(example_workbook(MODELS["competitive_coverage"].example("realistic")))
    next(row for row in sheets["settings"] if row[0] == "max_sites")[1] = 2
    assert read({"a.xlsx": book(sheets)}, model="competitive_coverage").instance["max_sites"] == 2
