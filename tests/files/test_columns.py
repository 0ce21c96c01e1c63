"""Columns by the words in their headings, their units, and what their cells say."""

import json

import pytest

from tests.files.saving import read, refusal

SITES = "id,lat,lon|Kassel,51.3,9.5|Ulm,48.4,10"
CUSTOMERS = "id,lat,lon,demand|Bremen,53.1,8.8,12|Passau,48.6,13.5,15"
RATE = {"transport_rate": 1}


def sites_with(headings, first="12", second="15", **form):
    sites = f"id,lat,lon,{headings}|Kassel,51.3,9.5,{first}|Ulm,48.4,10,{second}"
    return read({"sites.csv": sites, "customers.csv": CUSTOMERS}, **{"settings": RATE} | form)


def customers_with(headings, first="12", second="15", **form):
    customers = f"id,lat,lon,{headings}|Bremen,53.1,8.8,{first}|Passau,48.6,13.5,{second}"
    sites = {} if form.get("model") == "interval_location" else {"sites.csv": SITES}
    return read(sites | {"customers.csv": customers}, **form)


@pytest.mark.parametrize(
    ("heading", "field", "value"),
    [
        ("Annual Fixed Cost", "fixed_cost", 12),
        ("fixed_operating_cost", "fixed_cost", 12),
        ("SetupCost", "fixed_cost", 12),
        ("Jahresmiete", "fixed_cost", 12),
        ("Fixed Cost ($000)", "fixed_cost", 12_000),
        ("Lease (£m)", "fixed_cost", 12e6),
        ("Annual cost in thousands", "fixed_cost", 12_000),
        ("fixedcost_keur", "fixed_cost", 12_000),
        ("Fixkosten (T€/Jahr)", "fixed_cost", 12_000),
        ("Coût fixe (k€)", "fixed_cost", 12_000),
        ("Costo fijo (miles de USD)", "fixed_cost", 12_000),
        ("年固定成本(万元)", "fixed_cost", 120_000),
        ("Max Throughput", "capacity", 12),
        ("Kapazität", "capacity", 12),
        ("Storage Capacity ('000 cases)", "capacity", 12_000),
        ("Cost per pallet", "handling_cost", 12),
        ("Variable cost ($/100 units)", "handling_cost", 0.12),
    ],
)
def test_a_sites_column_is_known_by_its_words(heading, field, value):
    found = sites_with(heading)
    assert found.instance["sites"][0] == {"id": "Kassel", "lat": 51.3, "lon": 9.5, field: value}
    assert not found.checks


@pytest.mark.parametrize(
    "heading", ["Annual Volume", "Pop. 2020", "No. of orders", "Tons/yr", "Jahresbedarf", "需求量"]
)
def test_the_same_customers_serve_every_model(heading):
    assert customers_with(heading).column("customers", "demand") == [12, 15]
    found = customers_with(heading, model="interval_location", settings={"facility_count": 1})
    assert found.column("customers", "quantity") == [12, 15]


@pytest.mark.parametrize("heading", ["Betrag", "FC", "Labor cost", "Rent per m2", "f_i"])
def test_numbers_that_might_be_a_cost_ask_for_a_check(heading):
    found = sites_with(heading)
    assert heading in found.checks["unread_data"]
    assert "sites.fixed_cost" in found.reading.doubts[0].could_be


@pytest.mark.parametrize(
    "heading", ["Employees", "Phone", "ZIP", "Capacity Utilization", "Opening year", "Tax number"]
)
def test_other_numbers_are_only_noted(heading):
    found = sites_with(heading, "1999", "2004")
    assert (found.codes, found.checks) == ({"unused_columns"}, {})


def test_two_likely_columns_are_refused_if_needed_and_else_left():
    customers = "id,lat,lon,Demand 2025,Demand 2026|A,50,9,1,2"
    assert "could both be demand" in refusal({"sites.csv": SITES, "customers.csv": customers})
    found = sites_with("Rent,Operating cost", "1,2", "3,4")
    assert found.column("sites", "fixed_cost") == [None, None]
    assert "unread_data" in found.checks


def test_parts_of_a_distribution_are_known_by_their_words():
    found = customers_with("Avg Daily Orders,Std Dev", "5,1", "6,2")
    assert found.column("customers", "demand")[0] == {"distribution": "normal", "mean": 5, "sd": 1}
    assert not found.checks
    assert customers_with("Demand,Max Demand", "5,9", "6,9").column("customers", "demand") == [5, 6]


def test_an_empty_demand_among_filled_ones_asks_for_a_check():
    assert "Passau" in customers_with("demand", "5", "").checks["assumed_demand"]


def test_units_become_labels():
    sites = "id,lat,lon,Rent (EUR),Capacity (pallets)|Ulm,48.4,10,5,99"
    found = read({"sites.csv": sites, "customers.csv": CUSTOMERS}, settings=RATE)
    assert (found.instance["currency"], found.instance["quantity_unit"]) == ("EUR", "pallets")


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("Rent (EUR),Handling cost ($/unit)", "1,1", "2,2"),
        ("Monthly rent,Annual capacity", "1,99", "2,99"),
        ("Capacity (kg),Handling cost per tonne", "99,1", "99,2"),
        ("Rent", "$5", "6 €"),
    ],
)
def test_units_that_differ_are_not_converted_but_told(headings, first, second):
    assert sites_with(headings, first, second).checks.keys() == {"mixed_units"}


def test_mixed_distances_are_converted():
    files = {
        "sites.csv": "id|S",
        "customers.csv": "id,demand|C,1",
        "lanes.csv": "DC,Store,Distance (miles)|S,C,10",
        "Assumptions.csv": "Parameter,Value,Unit|Freight rate,2,$/km|Max distance,16093.44,m",
    }
    found = read(files)
    wanted = {"distance_unit": "mi", "transport_rate": 3.218688, "max_distance": 10}
    assert {name: found.instance[name] for name in wanted} == pytest.approx(wanted)
    assert not found.checks
    in_km = read(files, settings={"distance_unit": "km"}).instance
    assert (in_km["distance"], in_km["transport_rate"]) == ({"S": {"C": 16.09344}}, 2)


@pytest.mark.parametrize(
    ("heading", "cells", "field", "values"),
    [
        ("Status", ("Required", "Potential"), "status", ["open", "optional"]),
        ("Must open", ("x", ""), "status", ["open", "optional"]),
        ("Exclude", ("Y", "N"), "status", ["closed", "optional"]),
        ("Status", ("Existing", "Candidate"), "current", [True, False]),
        ("is_existing", ("1", "0"), "current", [True, False]),
        ("Bestehend", ("ja", ""), "current", [True, None]),
        ("Capacity", ("unlimited", "1.5k"), "capacity", [None, 1500]),
    ],
)
def test_cells_are_read_as_people_write_them(heading, cells, field, values):
    assert sites_with(heading, *cells).column("sites", field) == values


def test_todays_site_may_be_named_in_any_case():
    found = customers_with("Demand,Current DC", "1,ULM", "2,Kassel")
    assert found.column("customers", "current_site") == ["Ulm", "Kassel"]


SQUARE = [[[9, 50], [11, 50], [11, 52], [10, 52], [9, 52], [9, 50]]]


@pytest.mark.parametrize(
    "customers",
    [
        "id,Latitude,Longitude|A,51°N,10°00'00\"E",
        'id,Coordinates|A,"51.0, 10.000001"',
        'id,Lon/Lat|A,"10, 51"',
        "id,WKT|A,POINT Z (10 51 3)",
        'id,geom|A,"POLYGON ((9 50, 11 50, 11 52, 10 52, 9 52, 9 50))"',
        json.dumps(
            {"type": "Feature", "id": "A", "geometry": {"type": "Polygon", "coordinates": SQUARE}}
        ),
    ],
)
def test_positions_are_read_in_their_usual_forms(customers):
    row = read({"sites.csv": SITES, "customers.csv": customers}).instance["customers"][0]
    assert row == pytest.approx({"id": "A", "lat": 51, "lon": 10})


def test_west_makes_a_longitude_negative():
    for cells in ("lat,lon|A,42 21.6 N,71 3.6 W", "lat,Longitude (W)|A,42.36,71.06"):
        row = read({"customers.csv": f"id,{cells}"}).instance["customers"][0]
        assert (row["lat"], row["lon"]) == pytest.approx((42.36, -71.06))


def test_towns_are_read_only_where_positions_are_needed():
    assert "city" not in customers_with("City", "Bremen", "Passau").instance["customers"][0]
    found = read({"customers.csv": "Name,ZIP,Volume|Acme,02108,3|Apex,7102,4"})
    assert found.column("customers", "postcode")[0] == "02108"
    assert found.column("customers", "lat") == pytest.approx([42.36, 40.73], abs=0.05)
