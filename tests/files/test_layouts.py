"""Pair fields, nested values, settings and mapping."""

import pytest

from tests.files.saving import FILES, INSTANCE, book, imported, refused
from tests.support.solving import example

TRACT = "060750479.01"
LANES = f"007,{TRACT},1\n007,Y,2.5\n007,Z,3\nB,{TRACT},4\nB,Z,6\n"
AS_MAP = {"007": {TRACT: 1, "Y": 2.5, "Z": 3}, "B": {TRACT: 4, "Z": 6}}
NORMAL = {"distribution": "normal", "mean": 5, "sd": 1}


def test_a_matrix_may_be_turned_and_in_any_order():
    turned = f"km,B,007\nZ,6,3\n{TRACT},4,1\nY,,2.5"
    assert imported(FILES | {"distance.csv": turned}) == (INSTANCE, {})


@pytest.mark.parametrize(
    "header",
    ["from,to,value\n", "Origin,Destination,km\n", "Site,Customer,Distance (km)\n", "a,b,c\n", ""],
)
def test_lanes_may_be_listed(header):
    instance, warnings = imported(FILES | {"distance.csv": header + LANES})
    assert (instance["distance"], warnings) == (AS_MAP, {})


def test_listed_lanes_may_run_from_the_customers():
    assert imported(FILES | {"distance.csv": "from,to,value\nZ,B,6"})[0]["distance"] == {
        "B": {"Z": 6}
    }


def test_a_matrix_may_have_remarks_and_its_ids_on_the_right():
    matrix = f"Z,Y,{TRACT},site,Remarks\n3,2.5,1,007,new\n6,,4,B,"
    instance, warnings = imported(FILES | {"distance.csv": matrix})
    assert instance == INSTANCE
    assert warnings["unused_columns"].endswith("Remarks.")


def square(matrix):
    return {"sites.csv": "id\n1\n2", "customers.csv": "id,demand\n1,1\n2,1", "distance.csv": matrix}


def test_a_square_matrix_has_its_rows_as_from_and_says_so():
    instance, warnings = imported(square(",1,2\n1,1,2\n2,9,0"))
    assert instance["distance"] == [[1, 2], [9, 0]]
    assert "the rows were read as sites" in warnings["matrix_orientation"]


def test_a_symmetric_matrix_needs_no_warning():
    assert imported(square(",2,1\n1,5,0\n2,0,5"))[1] == {}


@pytest.mark.parametrize(
    ("corner", "mapping"),
    [("to \\ from", {}), ("Customer", {}), ("", {"distance": {"rows": "to"}})],
)
def test_the_corner_or_the_mapping_turns_a_square_matrix(corner, mapping):
    instance, warnings = imported(square(f"{corner},1,2\n1,0,5\n2,9,0"), mapping=mapping)
    assert (instance["distance"], warnings) == ([[0, 9], [5, 0]], {})


def test_ids_that_a_matrix_leaves_out_are_warned_of():
    instance, warnings = imported(FILES | {"distance.csv": f",{TRACT},Y,Z\nB,4,n/a,6"})
    assert instance["distance"] == [[None] * 3, [4, None, 6]]
    assert "007 of sites" in warnings["missing_lanes"]
    assert "row 2, column C" in warnings["read_as_empty"]


@pytest.mark.parametrize(
    ("headings", "cells", "demand"),
    [
        ("demand.mean,demand.sd", "5,1", NORMAL),
        ("Mean Demand,Demand Std Dev", "5,1", NORMAL),
        ("mean,sd", "5,1", NORMAL),
        ("demand,demand.sd", "5,1", NORMAL),
        ("demand.mean,demand.sd", "5,", 5),
        ("demand,mode", "5,truck", 5),
        ("demand.distribution,demand.mean", "Poisson,5", {"distribution": "poisson", "mean": 5}),
        ("demand.low,demand.high", "1,2", {"distribution": "uniform", "low": 1, "high": 2}),
        ("demand.values", "1; 2.5", {"distribution": "empirical", "values": [1, 2.5]}),
    ],
)
def test_dotted_columns_make_a_distribution(headings, cells, demand):
    files = {"sites.csv": "id\nS", "customers.csv": f"id,{headings}\nC,{cells}"}
    assert imported(files, settings={"distance": 1})[0]["customers"][0]["demand"] == demand


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("quantity.low,quantity.high", "7,9"), ("quantity", "7-9"), ("quantity", '"[7, 9]"')],
)
def test_an_interval_is_two_columns_or_one_cell(headings, cells):
    files = {"customers.csv": f"id,x,y,{headings}\nC,0,0,{cells}"}
    instance, _ = imported(files, model="interval_location", settings={"facility_count": 1})
    assert instance["customers"][0]["quantity"] == [7, 9]


def test_a_comma_that_may_part_a_list_is_refused():
    files = {"customers.csv": 'id,x,y,quantity\nC,0,0,"78,89"'}
    assert "could be one number or two" in refused(files, model="interval_location")


@pytest.mark.parametrize(
    ("files", "speed"),
    [
        ({"speed.csv": "from,to,mean,sd\nS,C,5,1"}, {"S": {"C": NORMAL}}),
        ({"speed.mean.csv": ",C\nS,5", "Speed SD.csv": ",C\nS,1"}, [[NORMAL]]),
        ({"settings.csv": "speed.mean,5\nspeed.sd,1"}, NORMAL),
    ],
)
def test_a_pair_field_may_be_uncertain(files, speed):
    tables = {"sites.csv": "id\nS", "customers.csv": "id,demand\nC,1"}
    assert imported(tables | files, settings={"distance": 1})[0]["speed"] == speed


@pytest.mark.parametrize(
    "files",
    [
        {
            "modes.rail.csv": "from,to,value\nS,south,3",
            "modes.Ship.csv": "from,to,value\nS,south,4",
        },
        {"modes.csv": "mode,from,to,cost\nrail,S,south,3\nShip,S,south,4"},
    ],
)
def test_named_pair_fields_and_costs_by_level(files):
    rest = example("competitive_coverage", sites=None, distance=1, transport_cost=1)["instance"]
    sites = {"sites.csv": "id,Fixed cost 1,fixed_cost.2\nS,10,18"}
    instance, warnings = imported(sites | files, model="competitive_coverage", settings=rest)
    assert instance["modes"] == {"rail": {"S": {"south": 3}}, "Ship": {"S": {"south": 4}}}
    assert instance["sites"] == [{"id": "S", "fixed_cost": [10, 18]}]
    assert not warnings.keys() & {"unused_columns", "unused_sheet"}


@pytest.mark.parametrize("top", ["", "name,value\n", "Limits\n\nSetting,Value\n", "Was,Wert\n"])
def test_the_settings_sheet_holds_names_and_values(top):
    settings = f"{top}Max Sites,1\nobjective,Distance\ncapacity_confidence,95%\nmax_cost,\n"
    wanted = {"max_sites": 1, "objective": "distance", "capacity_confidence": 0.95}
    assert imported(FILES | {"settings.csv": settings}) == (INSTANCE | wanted, {})


def test_the_forms_settings_override_the_files():
    files = FILES | {"settings.csv": "max_sites,1\nmin_sites,1"}
    instance, warnings = imported(
        files, settings={"max_sites": 2, "min_sites": None, "distance": 3}
    )
    assert instance == INSTANCE | {"max_sites": 2, "distance": 3}
    assert warnings == {"unused_sheet": "distance.csv was not used."}


def test_mapping_renames_files_sheets_and_columns():
    files = {
        "Lager.xlsx": book({"Notes": [["x"]], "Orte": [["ID", "Kürzel"], [1, "S"]]}),
        "kunden.csv": "Nr;Menge\nC;4",
        "wege.csv": "Preis,Ziel,Start,km\n2,C,S,7",
    }
    ends = {"from": "Start", "to": "Ziel"}
    mapping = {
        "sites": {"from": "Orte", "columns": {"id": "Kürzel"}},
        "customers": {"from": "kunden.csv", "columns": {"id": "Nr", "demand": "menge"}},
        "distance": {"from": "wege", "columns": ends | {"value": "km"}},
        "transport_cost": {"from": "wege", "columns": ends | {"value": "Preis"}},
    }
    instance, warnings = imported(files, mapping=mapping)
    assert instance == {
        "sites": [{"id": "S"}],
        "customers": [{"id": "C", "demand": 4}],
        "distance": {"S": {"C": 7}},
        "transport_cost": {"S": {"C": 2}},
    }
    assert warnings == {
        "unused_sheet": "Lager.xlsx, sheet 'Notes' was not used.",
        "unused_columns": "Lager.xlsx, sheet 'Orte': These columns were not used: ID.",
    }


def test_a_row_of_totals_is_warned_of():
    files = {"sites.csv": "id\nS", "customers.csv": "id,demand\nC,1\nTotal,1"}
    assert "row 3" in imported(files, settings={"distance": 1})[1]["total_row"]


def test_a_footnote_that_would_be_a_free_site_is_warned_of():
    sites = "id,fixed_cost\nS,5\nT,6\nSource: ERP"
    files = {"sites.csv": sites, "customers.csv": "id,demand\nC,1"}
    assert "row 4" in imported(files, settings={"distance": 1})[1]["bare_row"]


@pytest.mark.parametrize("content", ["", "Name,Lat,Lon,Cost"], ids=["empty", "only a header"])
@pytest.mark.parametrize("name", ["warehouses.csv", "Road miles.csv", "routes.csv"])
def test_a_failed_export_is_not_passed_over_in_silence(name, content):
    files = {"stores.csv": "Store,Lat,Lon,Demand\nA,40,-74,5\nB,41,-87,7", name: content}
    assert imported(files)[1]["unread_data"].startswith(f"{name} has no rows")
