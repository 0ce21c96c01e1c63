"""Any headings and cells give an instance or a refusal, and the reading's mapping repeats it."""

import csv
import io
import json

from hypothesis import given, settings
from hypothesis import strategies as st

from app.files.reading.importer import read_files
from app.files.reading.request import ImportRequest
from app.files.reading.uploads import Upload
from app.files.reading.words import VOCABULARY
from app.schemas.reading import RefusedFilesError
from app.schemas.registry import MODELS

WORDS = [word for words in VOCABULARY["senses"].values() for word in words.split()[:2]]
NAMES = [
    *("sites", "customers", "distance", "transport_cost", "lanes", "settings", "demand", "Plants"),
    *("DCs", "fixed_cost", "centers", "sources", "scenarios", "products", "sizes", "modes", "data"),
    *("speed", "collection_cost", "cost ($000)", "nodes", "demands", "rivals", "Assumptions"),
]
HEADINGS = [
    *("", "id", "name", "x", "y", "lat", "lon", "demand", "fixed_cost", "capacity", "from", "to"),
    *("value", "A", "B", "C", "D", "1", "2", "Total", "Rent (k€)", "miles", "Low", "High", "type"),
    *(
        "geometry",
        "product",
        "status",
        "demand.sd",
        "supply",
        "mode",
        "Demand A",
        "Demand B",
        "rate",
    ),
]
CELLS = [
    *("", "A", "B", "C", "D", "a", "0", "1", "2", "3", "7.5", "-1", "1,200", "1e999", "9" * 400),
    *("n/a", "x", "Total", "Demand", "depot", "customer", "POINT (1 2)", "POINT (", "1-2", "[1]"),
    *('{"a": 1}', "$5", "40°N", "max_sites", "sheet data", "Cost per mile", "existing", "²"),
]
SOUND = {
    "sites": [["id", "x", "y", "fixed_cost"], ["A", "1", "2", "5"], ["B", "3", "400", "6"]],
    "customers": [["id", "x", "y", "demand"], ["C", "5", "2", "4"], ["D", "1", "7", "3"]],
    "cost": [["", "C", "D"], ["A", "1", "2"], ["B", "3", "4"]],
    "lanes": [["from", "to", "distance"], ["A", "C", "1"], ["B", "D", "2"], ["A", "D", "3"]],
}
SETTINGS = {
    "interval_location": {"facility_count": 1},
    "stochastic_recovery": {"transport_rate": 1},
    "competitive_coverage": {"price": 9, "unit_cost": 1, "unit_capacity": 9, "transport_rate": 1},
}

headings = st.one_of(
    st.sampled_from(HEADINGS),
    st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join),
    st.text(max_size=4),
)
cells = st.sampled_from(CELLS)


@st.composite
def sheets(draw):
    """Sound files with a few changes, which get further than noise does, and some noise."""
    found = {name: [list(row) for row in SOUND[name]] for name in SOUND if draw(st.integers(0, 3))}
    for name in draw(st.lists(st.sampled_from(NAMES), min_size=0 if found else 1, max_size=2)):
        header = draw(st.lists(headings, min_size=1, max_size=4))
        row = st.lists(cells, min_size=len(header), max_size=len(header))
        found[name] = [header, *draw(st.lists(row, max_size=3))]
    for _ in range(draw(st.integers(0, 4))):
        name = draw(st.sampled_from(sorted(found)))
        rows = found[name]
        row = draw(st.sampled_from(rows))
        match draw(st.integers(0, 5)):
            case 0:
                found[draw(st.sampled_from(NAMES))] = found.pop(name)
            case 1:
                found[name] = [[*own, draw(cells if n else headings)] for n, own in enumerate(rows)]
            case 2:
                found[name] = rows[1:] or rows
            case 3:
                found[name] = [own[1:] or own for own in rows]
            case _:
                row[draw(st.integers(0, len(row) - 1))] = draw(
                    headings if row is rows[0] else cells
                )
    return found


def saved(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(errors="replace")


@settings(max_examples=300)
@given(sheets(), st.sampled_from(["reliable_supply", "network_design", *MODELS]))
def test_any_files_give_an_instance_or_a_refusal(found, model):
    uploads = [Upload(f"{name}.csv", saved(rows)) for name, rows in found.items()]
    form = {"model": model, "settings": SETTINGS.get(model, {})}
    try:
        first = read_files(uploads, ImportRequest.model_validate(form), 2**20, places=True)
    except RefusedFilesError as refusal:
        told = refusal.faults, json.loads(refusal.reading.model_dump_json())
    else:
        form["mapping"] = json.loads(first.reading.model_dump_json())["mapping"]
        again = read_files(uploads, ImportRequest.model_validate(form), 2**20)
        assert json.loads(again.record.json) == json.loads(first.record.json)
        return
    assert told[0]
    assert len(told[1]["files"]) == len(uploads)
