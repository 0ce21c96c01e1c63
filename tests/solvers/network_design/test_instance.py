"""How the tables are read, and what is refused."""

import re

import pytest

from app.schemas.network_design import Instance
from app.schemas.network_design.lane_table import LaneTable
from tests.solvers.network_design.networks import request
from tests.solvers.network_design.small import line, with_lanes, with_products
from tests.support.solving import refusal, solve

BOTH = line(customers={"a": {"id": "A"}})
REFUSED = [
    (with_lanes(line(), {"from": "dcs", "to": "a"}), "lanes/2/from", "Did you mean 'dc'"),
    (
        with_lanes(line(), {"from": "A", "to": "a", "tariff": "van"}),
        "lanes/2/tariff",
        "not a name in tariffs",
    ),
    (
        with_lanes(line(), {"from": "A", "to": "a", "product": "x"}),
        "lanes/2/product",
        "not an id in products",
    ),
    (
        with_lanes(line(), {"from": "plant", "to": "dc", "transfer": True}),
        "lanes/2",
        "rows 1 and 3",
    ),
    (
        with_lanes(line(), {"from": "A", "to": "a", "transfer": True}),
        "lanes/2/transfer",
        "not a site",
    ),
    (
        with_lanes(BOTH, {"from": "B", "to": "A", "rate": 1}),
        "lanes/2/transfer",
        "both a site and a customer",
    ),
    (
        with_lanes(line(), {"from": "B", "to": "P", "rate": 1}),
        "lanes",
        "circle: '(P' to 'B' to 'P|B' to 'P' to 'B)'",
    ),
    (line({"P": {"group": "a"}}), "customers/0/id", "name of a group"),
    (
        line(customers={"b": {"x": None, "y": None}}),
        "customers/1",
        "from 'A' to 'b' needs a distance",
    ),
    (line(products=[{"id": "x"}, {"id": "y"}]), "customers/0/demand", "several products"),
    (line(groups=[{"id": "DC"}]), "groups/0/id", "Did you mean 'dc'"),
    (line(sizes=[{"site": "dc", "size": "s"}] * 2), "sizes/1", "same site and size"),
    (line({"A": {"current_size": "big"}}), "sites/1/current_size", "has no sizes"),
    (
        line({"A": {"outage_probability": 0.1}}),
        "unserved_cost",
        "every demand needs an unserved_cost",
    ),
    (line(scenarios=[{"probability": 0.5}]), "scenarios", "sum to 0.5"),
    (line(scenarios=[{"down": ["Q"]}]), "scenarios/0/down/0", "not an id in sites"),
    (line(min_sites=3, max_sites=2), "min_sites", "must not be above"),
]


@pytest.mark.parametrize(("body", "place", "words"), REFUSED, ids=[case[1] for case in REFUSED])
def test_a_mistake_is_refused_at_its_place(body, place, words):
    assert re.search(words, refusal(body)[f"/instance/{place}"])


def test_a_plan_must_name_sizes_that_its_sites_have():
    body = line(sizes=[{"site": "dc", "size": "small"}])
    assert (
        "its sizes are 'small'"
        in refusal(body, plan={"sites": ["A"], "sizes": {"A": "big"}})["/plan/sizes/A"]
    )


def test_transfer_tells_a_site_from_a_customer_of_the_same_id():
    rows = (
        {"from": "P", "to": "A", "transfer": flag, "unit_cost": cost}
        for flag, cost in ((True, 7), (False, 99))
    )
    flows = solve(with_lanes(BOTH, *rows), "evaluate", {"sites": ["P", "A", "B"]})["solution"][
        "flows"
    ]
    assert [(f["transfer"], f["cost"]) for f in flows if f["to"] == "A"] == [
        (True, 70),
        (False, 20),
    ]


def test_the_price_comes_whole_from_one_row_and_the_distance_from_another():
    body = with_lanes(
        with_products(),
        {"from": "dc", "to": "a", "rate": 3},
        {"from": "A", "to": "customers", "product": "ice", "unit_cost": 50, "distance": 4},
    )
    flows = solve(body, "evaluate", {"sites": ["P", "A"]})["solution"]["flows"]
    prices = {(f["to"], f["product"]): f["cost"] / f["weight"] for f in flows if not f["transfer"]}
    assert prices == {("a", "dry"): 6, ("a", "ice"): 12, ("b", "ice"): 50}


def test_a_warehouse_that_nothing_supplies_is_no_source_if_its_group_is_supplied():
    lanes = [{"from": "P", "to": "A", "rate": 0.1}, {"from": "dc", "to": "customers", "rate": 1}]
    result = solve(line(lanes=lanes))
    assert result["solution"]["plan"]["sites"] == ["P", "A"]
    assert [(w["code"], w["ids"]) for w in result["warnings"]] == [("site_without_supply", ["B"])]


def test_distances_on_the_earth_are_in_the_instances_unit():
    data = {
        "sites": [{"id": "Paris", "lat": 48.8566, "lon": 2.3522}],
        "customers": [{"id": "London", "lat": 51.5074, "lon": -0.1278, "demand": 1}],
        "lanes": [{"from": "sites", "to": "customers", "rate": 1}],
    }
    assert solve(request(data | {"distance_unit": "mi"}))["objective"] == pytest.approx(
        213.5, abs=0.1
    )


def long_table():
    lanes = [
        {"from": f"s{i}", "to": str(j), "unit_cost": 1 + abs(i - j)}
        for i in range(60)
        for j in range(200)
    ]
    sites, customers = (
        [{"id": f"s{i}"} for i in range(60)],
        [{"id": j, "demand": 1} for j in range(200)],
    )
    lanes[7000] |= {"to": 0, "allowed": True, "name": ""}
    return {"sites": sites, "customers": customers, "lanes": lanes}


def test_a_long_table_of_lanes_is_held_as_columns_and_needs_no_positions():
    instance = Instance.model_validate(long_table())
    assert isinstance(instance.lanes, LaneTable)
    assert (instance.lanes[7000].to, instance.lanes[-1].unit_cost) == ("0", 141)
    assert Instance.model_validate_json(instance.model_dump_json()) == instance
    assert solve(request(long_table()))["objective"] == 60 + sum(range(2, 142))


@pytest.mark.parametrize(
    "change",
    [
        {"unit_cost": -1},
        {"rate": "2"},
        {"rate": True},
        {"to": " "},
        {"from": None},
        {"cost": 1},
        {"allowed": 0},
    ],
    ids=str,
)
def test_a_mistake_deep_in_a_long_table_is_found_at_its_row(change):
    data = long_table()
    data["lanes"][11_111] |= change
    assert list(refusal(request(data))) == [f"/instance/lanes/11111/{next(iter(change))}"]
