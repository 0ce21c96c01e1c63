"""Tables and lanes by their words and content, in the layouts that planners keep."""

import pytest

from tests.files.saving import read, refusal

SITES = "id,fixed_cost|Alder,300|Birch,260"
CUSTOMERS = "id,demand|Quay,40|Ridge,25|Slope,30"
MATRIX = ",Quay,Ridge,Slope|Alder,2,9,14|Birch,8,3,7"
TABLES = {"sites.csv": SITES, "customers.csv": CUSTOMERS}
COSTS = [[2, 9, 14], [8, 3, 7]]
WHOLE = {
    "sites": [{"id": "Alder", "fixed_cost": 300}, {"id": "Birch", "fixed_cost": 260}],
    "customers": [
        {"id": "Quay", "demand": 40},
        {"id": "Ridge", "demand": 25},
        {"id": "Slope", "demand": 30},
    ],
    "transport_cost": COSTS,
}


@pytest.mark.parametrize(
    "files",
    [
        {"Depot list 2026.csv": SITES, "stores.csv": CUSTOMERS, "transportation_costs.csv": MATRIX},
        {"stores.csv": SITES, "Kunden (1).csv": CUSTOMERS, "Frachtkosten.csv": MATRIX},
        {"a.csv": CUSTOMERS, "b.csv": SITES, "c.csv": "Cost per unit" + MATRIX},
        {
            "fixed_cost.csv": ",0|Alder,300|Birch,260",
            "demand.csv": "Quay,Ridge,Slope|40,25,30",
            "cost.csv": MATRIX,
        },
        {
            "data.csv": ",Quay,Ridge,Slope,Fixed cost|Alder,2,9,14,300|Birch,8,3,7,260|"
            "Demand,40,25,30,"
        },
        {"data.csv": ",Alder,Birch,Demand|Quay,2,8,40|Ridge,9,3,25|Slope,14,7,30|Rent,300,260,"},
        TABLES | {"cost.csv": "site,to_Quay,to_Ridge,to_Slope|ALDER,2,9,14|BIRCH,8,3,7"},
        TABLES | {"cost.csv": "Quay,Ridge,Slope|Alder,2,9,14|Birch,8,3,7"},
        TABLES | {"cost.csv": "2,8|9,3|14,7"},
        TABLES
        | {"cost.csv": ",Quay,Ridge,Slope,Total|Alder,2,9,14,25|Birch,8,3,7,18|Total,10,12,21,43"},
        TABLES | {"customers.csv": CUSTOMERS + "|,95", "cost.csv": MATRIX},
        {
            "sites.csv": "id|Alder|Birch",
            "Rents.csv": "DC,2026|Birch,260|Alder,300",
            "customers.csv": CUSTOMERS,
            "cost.csv": MATRIX,
        },
        {
            "nodes.csv": "id,type,demand,fixed_cost|Alder,depot,,300|Birch,depot,,260|"
            "Quay,client,40,|Ridge,client,25,|Slope,client,30,",
            "cost.csv": MATRIX,
        },
    ],
    ids=[
        *("names", "other names", "content", "a file a column", "margins", "turned margins"),
        *("prefixes", "as R writes", "by shape", "totals", "bare total", "joined", "one sheet"),
    ],
)
def test_each_layout_gives_the_same_instance_and_no_alarm(files):
    found = read(files)
    assert (found.instance, found.checks) == (WHOLE, {})


def test_the_id_is_the_column_that_the_lanes_refer_to():
    sites = "code,name,fixed_cost|S1,Alder,300|S2,Birch,260"
    assert read(TABLES | {"sites.csv": sites, "transport_cost.csv": MATRIX}).instance == WHOLE


def test_a_list_is_known_by_its_ids_and_may_give_several_fields():
    lanes = "n,b,km,a,Cost ($/t)|1,Quay,10,Alder,2|2,Ridge,20,Birch,3|3,Slope,30,Birch,7"
    instance = read(TABLES | {"export.csv": lanes}).instance
    assert instance["distance"] == {"Alder": {"Quay": 10}, "Birch": {"Ridge": 20, "Slope": 30}}
    assert instance["transport_cost"] == {"Alder": {"Quay": 2}, "Birch": {"Ridge": 3, "Slope": 7}}


def test_a_cost_that_follows_from_a_rate_is_not_added_to_it():
    lanes = (
        "from,to,km,Cost per km,Unit cost|Alder,Quay,10,2,20|Birch,Ridge,5,3,15|Birch,Slope,1,3,3"
    )
    instance = read(TABLES | {"lanes.csv": lanes}).instance
    assert len(instance.keys() & {"transport_cost", "transport_rate"}) == 1


@pytest.mark.parametrize(
    ("heading", "code"), [("Rate", "assumed_rate"), ("Cost per trip", "mixed_units")]
)
def test_a_cost_that_may_not_be_for_each_unit_asks_for_a_check(heading, code):
    lanes = f"from,to,{heading}|Alder,Quay,2|Birch,Ridge,3|Birch,Slope,7"
    assert read(TABLES | {"lanes.csv": lanes}).checks.keys() == {code}


def test_a_lone_table_or_list_gives_both_tables():
    found = read(
        {"towns.csv": "City,State,Population,lat,lon|Salem,OR,5,44.9,-123|Salem,MA,4,42.5,-70.9"}
    )
    assert (
        found.column("sites", "id")
        == found.column("customers", "id")
        == ["Salem (OR)", "Salem (MA)"]
    )
    found = read({"od.csv": "origin,destination,miles,demand|A,X,3,10|A,Y,4,20|B,X,5,10|B,Y,1,20"})
    assert found.instance["customers"] == [{"id": "X", "demand": 10}, {"id": "Y", "demand": 20}]
    assert found.column("sites", "id") == ["A", "B"]


def test_todays_sites_and_the_candidates_may_have_a_sheet_each():
    files = {"Existing DCs.csv": "id,x,y|A,0,500", "Candidates.csv": "id,x,y|B,300,0"}
    found = read(files | {"customers.csv": "id,x,y|C,100,100"})
    assert found.column("sites", "current") == [True, None]


@pytest.mark.parametrize(
    "chart",
    [
        ",A,B,C|A,-,4,9|B,,-,6|C,,,-",
        ",A,B,C|A,0,0,0|B,4,0,0|C,9,6,0",
        ",A,B|B,4,|C,9,6",
    ],
)
def test_a_triangle_is_mirrored(chart):
    files = {"sites.csv": "id|A|C", "customers.csv": "id|A|B|C", "distance.csv": chart}
    found = read(files)
    assert found.instance["distance"] == [[0, 4, 9], [9, 6, 0]]
    assert "mirrored_matrix" in found.codes


def test_unknown_ids_are_passed_over_unless_they_look_mistyped():
    found = read(TABLES | {"transport_cost.csv": MATRIX + "|Cedar,1,1,1"})
    assert (found.instance, found.checks.keys()) == (WHOLE, {"unknown_ids"})
    assert "Did you mean 'Birch'" in refusal(
        TABLES | {"distance.csv": MATRIX.replace("Birch", "Brich")}
    )


def test_a_row_that_only_happens_to_be_a_sum_stays():
    found = read(
        TABLES | {"customers.csv": "id,demand|Quay,10|Ridge,20|Slope,30", "cost.csv": MATRIX}
    )
    assert found.column("customers", "demand") == [10, 20, 30]


def test_two_likely_sheets_are_refused():
    files = {"sites north.csv": SITES, "sites south.csv": "id,fixed_cost|Cedar,1|Elm,2"}
    assert "could both be sites" in refusal(files | {"customers.csv": CUSTOMERS})


def test_an_unused_sheet_asks_for_a_check_only_if_it_may_matter():
    files = TABLES | {"cost.csv": MATRIX, "trucks.csv": "Truck,Capacity|T1,20|T2,24"}
    assert not read(files).checks
    assert (
        "Sheet3" in read(files | {"Sheet3.csv": "k,Betrag|Alder,5|Birch,7"}).checks["unread_data"]
    )


def test_scenarios_may_run_across_and_give_the_supplies():
    files = {
        "centers.csv": SITES,
        "sources.csv": "id|Quay|Ridge|Slope",
        "collection_cost.csv": MATRIX,
    }
    scenarios = {"scenarios.csv": "source,wet,dry|Quay,10,30|Ridge,5,5|Slope,0,8"}
    found = read(files | scenarios, model="stochastic_recovery")
    assert found.instance["scenarios"][1] == {
        "name": "dry",
        "supply": {"Quay": 30, "Ridge": 5, "Slope": 8},
    }
    assert found.column("sources", "supply") == [20, 5, 4]


def test_errors_of_one_kind_are_one_message():
    rows = "|".join(f"C{n},-1" for n in range(9))
    message = refusal(
        {"sites.csv": SITES, "customers.csv": f"id,demand|{rows}"}, settings={"distance": 1}
    )
    assert "There are 9 like it; the next are in row 3, row 4, row 5." in message
    message = refusal(
        {"sites.csv": SITES, "customers.csv": f"id,demand|{rows.replace('-1', '1x')}"}
    )
    assert "9 cells here cannot be read" in message
