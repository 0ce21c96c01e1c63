"""Large studies, whose variants are mostly tried on an excerpt."""

import json

import orjson
import pytest

from app.intake import variant_checks
from app.intake.excerpts import Excerpts
from app.intake.instances import changed, read_instance, without_places
from app.intake.studies import read_study
from app.intake.variants import follow
from app.schemas.faults import InvalidInputError
from app.schemas.registry import MODELS
from app.schemas.structure import tables_of
from tests.support.jobs import long_job
from tests.support.solving import example


@pytest.fixture(autouse=True)
def _every_study_is_large(monkeypatch):
    monkeypatch.setattr(variant_checks, "_WHOLE_BYTES", 0)


def _record(request):
    return read_instance(orjson.dumps({key: request[key] for key in ("model", "instance")}))


def _study(base, most_whole=1000, **fields):
    body = json.dumps({"model": base.model, "instance_id": "x", **fields}).encode()
    return read_study(body, base, max_bytes=most_whole * base.size)


def _variants(changes):
    return [{"name": str(number), "changes": one} for number, one in enumerate(changes)]


def _faults(read):
    try:
        read()
    except InvalidInputError as refusal:
        return [(fault.pointer, fault.message) for fault in refusal.faults]
    return []


def _matrix_base():
    request = long_job(sites=20, customers=60)
    request["instance"]["distance"] = [[i + j for j in range(60)] for i in range(20)]
    return _record(request)


@pytest.mark.parametrize("kind", ["paper", "realistic"])
@pytest.mark.parametrize("model", MODELS)
def test_an_excerpt_judges_a_rows_change_as_the_whole_does(model, kind):
    schema, data = MODELS[model].instance, orjson.loads(_record(example(model, kind)).json)
    excerpts, tried = Excerpts(schema, data), 0
    for table in tables_of(schema):
        row = data.get(table, [{}])[-1]
        numbers = [name for name, value in row.items() if type(value) in (int, float)]
        edits = [
            {"nothing": 1},
            *({name: value} for name in numbers for value in (-1e31, row[name])),
        ]
        for changes in ({table: {row["id"]: edit}} for edit in edits if "id" in row):
            part, whole = (
                _faults(lambda: changed(schema, base, changes, ()))  # noqa: B023
                for base in (excerpts.around(changes), data)
            )
            assert part == whole
            tried += 1
    assert tried


def test_500_variants_take_two_whole_checks():
    cells = ({"distance": {f"S{n % 20}": {f"C{n % 60}": n}}} for n in range(250))
    losses = ({"sites": {f"S{n % 20}": None}, "max_sites": n} for n in range(1, 251))
    base = _matrix_base()
    assert len(_study(base, 2, variants=_variants([*cells, *losses])).variants) == 500
    sweep = {"scale.customers.demand": [0.9, 1, 1.1], "max_sites": list(range(1, 101))}
    last = _study(base, 2, sweep=sweep).variants[-1]
    assert last.recipe["changes"] == {"scale": {"customers.demand": 1.1}, "max_sites": 100}


@pytest.mark.parametrize(
    ("bad", "pointer"),
    [
        ({"customers": {"C55": {"demand": -1}}}, "/changes/customers/C55/demand"),
        ({"customers": {"C99": None}}, "/changes/customers/C99"),
        ({"customers": {"C55": {"current_site": "S77"}}}, "/changes/customers/C55/current_site"),
        ({"distance": {"S19": {"C59": "far"}}}, "/changes/distance/S19/C59"),
        ({"distance": [[1] * 6] * 6}, "/changes/distance"),
        ({"max_sites": 2, "min_sites": 3}, "/changes/min_sites"),
        ({"scale": {"customers.demnad": 2}}, "/changes/scale/customers.demnad"),
    ],
)
def test_one_bad_change_among_many_is_refused(bad, pointer):
    good = [
        {"max_sites": n, "detour": n, "currency": "EUR", "sourcing": "split"} for n in range(1, 30)
    ]
    variants = _variants([*good[:20], bad, *good[20:]])
    faults = _faults(lambda: _study(_matrix_base(), variants=variants))
    assert faults[0][0] == f"/variants/20{pointer}"


def test_a_variant_that_removes_a_site_of_the_plan_is_refused():
    variants = _variants({"sites": {f"S{n}": None}} for n in range(20))
    how = {"method": "evaluate", "plan": {"sites": ["S17"]}}
    [(_, message)] = _faults(lambda: _study(_matrix_base(), variants=variants, **how))
    assert message.startswith("Variant '17': In the plan")


def test_what_only_an_excerpt_lacks_is_no_fault_and_is_learnt_once():
    request = long_job(sites=20, customers=60)
    request["instance"]["customers"][50]["deadline"] = 5
    sweep = {"scale.customers.deadline": list(range(1, 100))}
    assert len(_study(_record(request), 3, sweep=sweep).variants) == 99


def test_a_variants_town_is_looked_up_once():
    towns = ["Lyon", "Nantes", "Lille", "Toulouse"]
    rows = [{"id": n, "lat": 48, "lon": n} for n in range(3)]
    base = _record({"model": "reliable_supply", "instance": {"sites": rows, "customers": rows}})
    study = _study(base, sweep={"sites.new.city": towns, "country": ["France"]})
    for town, variant in zip(towns, study.variants, strict=True):
        site = orjson.loads(without_places(follow, base, variant.recipe).json)["sites"][-1]
        assert (site["found_as"].startswith(town), 43 < site["lat"] < 51) == (True, True)
