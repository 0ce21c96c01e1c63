"""`network_design` from a planner's own sheets."""

import pytest

from tests.files.saving import read, refusal

TIERS = {
    "Plants.csv": "Plant,Capacity|Gary,900|Reno,800",
    "DCs.csv": "DC,Fixed cost|Dallas,50|Reno,60",
    "Customers.csv": "id,demand|Boston,12|Dallas,14",
}
LANES = {
    ("Gary", "Dallas", True): 1,
    ("Gary", "dc Reno", None): 2,
    ("Reno", "Dallas", True): 4,
    ("Reno", "dc Reno", None): 0,
    ("Dallas", "Boston", None): 5,
    ("Dallas", "Dallas", False): 6,
    ("dc Reno", "Boston", None): 7,
    ("dc Reno", "Dallas", False): 8,
}
PLACED = {"sites.csv": "id,x,y|S,0,500", "lanes.csv": "from,to,rate|sites,customers,1"}


def network(files, **form):
    return read(files, model="network_design", **form)


@pytest.mark.parametrize(
    "lanes",
    [
        {
            "Inbound cost.csv": ",Dallas,Reno|Gary,1,2|Reno,4,0",
            "Outbound cost.csv": ",Dallas,Reno|Boston,5,7|Dallas,6,8",
        },
        {
            "plant_dc.csv": "Plant,DC,Cost|Gary,Dallas,1|Gary,Reno,2|Reno,Dallas,4|Reno,Reno,0",
            "last mile.csv": "Store,DC,$/unit|Boston,Dallas,5|Dallas,Dallas,6|"
            "Boston,Reno,7|Dallas,Reno,8",
        },
    ],
    ids=["matrices", "lists"],
)
def test_each_tier_and_each_pair_of_tiers_may_have_a_sheet(lanes):
    found = network(TIERS | lanes)
    assert found.column("sites", "group") == ["plant", "plant", "dc", "dc"]
    rows = found.instance["lanes"]
    assert {(r["from"], r["to"], r.get("transfer")): r["unit_cost"] for r in rows} == LANES
    assert not found.checks


def test_a_matrix_of_distances_and_one_of_costs_make_one_row_a_lane():
    files = {"sites.csv": "id|S", "customers.csv": "id,demand|A,1|B,1"}
    found = network(files | {"miles.csv": ",A,B|S,10,20", "freight.csv": ",B,A|S,4,3"})
    assert found.instance["lanes"][0] == {"from": "S", "to": "A", "unit_cost": 3, "distance": 10}


def test_lanes_may_name_groups_as_their_sheets_do_or_be_left_out():
    files = {
        "Plants.csv": "id,x,y|P,0,500",
        "DCs.csv": "id,x,y|D,300,1",
        "Customers.csv": "id,x,y,demand|C,2,2,1",
    }
    lanes = [{"from": "plant", "to": "dc", "rate": 2}, {"from": "dc", "to": "customers", "rate": 2}]
    named = {"lanes.csv": "from,to,rate|Plants,DCs,2|DCs,Customers,2"}
    assert network(files | named).instance["lanes"] == lanes
    assert network(files, settings={"lanes.rate": 2}).instance["lanes"] == lanes
    assert "assumed_rate" in network(files).checks


@pytest.mark.parametrize(
    "files",
    [
        {"customers.csv": "id,x,y,Demand dry,frozen demand (units)|A,1,1,3,4|B,2,2,5,"},
        {"customers.csv": "id,x,y,dry,frozen|A,1,1,3,4|B,2,2,5,", "products.csv": "id|dry|frozen"},
        {
            "customers.csv": "id,x,y|A,1,1|B,2,2",
            "demand.csv": "Store,dry,frozen,Total|A,3,4,7|B,5,,5",
        },
        {"customers.csv": "id,x,y|A,1,1|B,2,2", "demand.csv": ",A,B|dry,3,5|frozen,4,"},
        {
            "customers.csv": "id,x,y|A,1,1|B,2,2",
            "Orders.csv": "Client,SKU,Qty|A,dry,3|B,dry,5|a,frozen,4",
        },
    ],
)
def test_demand_may_have_a_column_or_a_row_for_each_product(files):
    found = network(PLACED | files)
    demands = {
        (row["customer"], row["product"]): row["quantity"] for row in found.instance["demands"]
    }
    assert demands == {("A", "dry"): 3, ("B", "dry"): 5, ("A", "frozen"): 4}
    assert (found.column("products", "id"), found.checks) == (["dry", "frozen"], {})


SIZED = {
    "customers.csv": "id,x,y,demand|A,1,1,3",
    "sites.csv": "id,x,y,Fixed cost small,Fixed cost large,Capacity small,Capacity large|"
    "S,0,500,5,8,10,20",
}


def test_sizes_may_have_a_column_each():
    assert network(PLACED | SIZED).instance["sizes"] == [
        {"site": "S", "size": "small", "fixed_cost": 5, "capacity": 10},
        {"site": "S", "size": "large", "fixed_cost": 8, "capacity": 20},
    ]


def test_scenarios_may_give_the_demands_themselves():
    files = {"customers.csv": "id,x,y|A,1,1", "Demand scenarios.csv": "Scenario,A|low,10|high,30"}
    found = network(PLACED | files)
    assert found.column("customers", "demand") == [20]
    assert found.column("scenarios", "demand") == [{"A": 0.5}, {"A": 1.5}]


def test_other_models_point_here():
    sites, customers = "id,x,y|S,0,500", SIZED["customers.csv"]
    for files, feature in (
        (SIZED, "sizes"),
        (
            {"sites.csv": "id,x,y,Min throughput|S,0,500,2", "customers.csv": customers},
            "minimum load",
        ),
        ({"sites.csv": sites, "plants.csv": "id,x,y|P,9,900", "customers.csv": customers}, "tiers"),
    ):
        assert feature in read(files).checks["other_model"]
    lines = {"sites.csv": sites, "customers.csv": "id,x,y,product,demand|A,1,1,a,3|A,1,1,b,4"}
    assert "products, which only the model network_design takes" in refusal(lines)
