import pytest

from app.schemas.faults import InvalidInputError
from tests.intake.test_changes import BASE, derived

LANES = [
    {"from": "plant", "to": "dc", "rate": 1, "transfer": True},
    {"from": "dc", "to": "customers", "tariff": "road"},
    {"from": "dc", "to": "customers", "product": "cold", "rate": 3},
    {"from": "P", "to": "X", "unit_cost": 4, "transfer": True},
    {"from": "P", "to": "X", "unit_cost": 5, "transfer": False},
]
NETWORK = {
    "sites": [
        {"id": site, "group": group, "x": x, "y": 0}
        for x, (site, group) in enumerate([("P", "plant"), ("X", "dc"), ("Y", "dc")])
    ],
    "customers": [{"id": "X", "x": 1, "y": 1}, {"id": "c", "x": 2, "y": 1, "current_site": "X"}],
    "products": [{"id": "dry"}, {"id": "cold"}],
    "demands": [
        {"customer": "X", "product": "dry", "quantity": 1},
        {"customer": "c", "product": "dry", "quantity": 2},
        {"customer": "c", "product": "cold", "quantity": 3},
    ],
    "lanes": LANES,
    "tariffs": [{"tariff": "road", "up_to": 100, "rate": 2}, {"tariff": "road", "rate": 1}],
    "scenarios": [{"down": ["X", "Y"], "demand": {"X": 2, "c": 3}}, {}],
}


def network(changes):
    return derived(changes, "network_design", NETWORK)


def test_a_lane_is_edited_without_touching_those_of_a_product():
    edits = {"plant": {"dc": {"rate": 9}}, "dc": {"customers": {"max_distance": 8}}}
    expected = [LANES[0] | {"rate": 9}, LANES[1] | {"max_distance": 8}, *LANES[2:]]
    assert network({"lanes": edits})["lanes"] == expected


def test_a_product_goes_on_with_the_address():
    edits = {"dc": {"customers": {"cold": None, "dry": {"rate": 7}}}}
    added = {"from": "dc", "to": "customers", "product": "dry", "rate": 7}
    assert network({"lanes": edits})["lanes"] == [*LANES[:2], *LANES[3:], added]


def test_transfer_tells_two_lanes_apart():
    lanes = network({"lanes": {"P": {"X": {"transfer": False, "unit_cost": 6}}}})["lanes"]
    assert [lane["unit_cost"] for lane in lanes[3:]] == [4, 6]


def test_a_band_is_addressed_by_its_distance():
    bands = network({"tariffs": {"road": {"100": {"rate": 5}, "50.5": {"rate": 6}, "rate": 4}}})
    assert [(band.get("up_to"), band["rate"]) for band in bands["tariffs"]] == [
        (100, 5),
        (None, 4),
        (50.5, 6),
    ]


def test_a_short_address_removes_all_its_rows():
    assert network({"demands": {"c": None}})["demands"] == NETWORK["demands"][:1]


def test_a_removed_site_takes_its_lanes_but_no_customer_and_no_scenario():
    changed = network({"sites": {"X": None}})
    assert changed["lanes"] == [*LANES[:3], LANES[4]]
    assert changed["customers"][1] == {"id": "c", "x": 2, "y": 1}
    assert changed["scenarios"][0] == {"down": ["Y"], "demand": {"X": 2, "c": 3}}


def test_a_removed_customer_leaves_the_site_of_the_same_id():
    changed = network({"customers": {"X": None}})
    assert (changed["lanes"], changed["demands"]) == (LANES[:4], NETWORK["demands"][1:])


def test_a_customer_outlives_its_current_site():
    customers = [row | {"current_site": "T"} for row in BASE["customers"]]
    assert derived({"sites": {"T": None}}, customers=customers)["customers"] == BASE["customers"]


@pytest.mark.parametrize(
    ("edits", "pointer", "said"),
    [
        ({"plant": {"dc": {"rat": 1}}}, "/plant/dc/rat", "Did you mean 'rate'"),
        ({"plant": {"dcs": None}}, "/plant/dcs", "Did you mean 'dc'"),
        ({"plant": 3}, "/plant", "rows by to"),
        ({"plant": {"dc": {"product": "dry"}}}, "/plant/dc", "cannot change"),
    ],
)
def test_a_bad_address_is_refused_where_it_stands(edits, pointer, said):
    with pytest.raises(InvalidInputError) as refusal:
        network({"lanes": edits})
    assert refusal.value.faults[0].pointer == f"/changes/lanes{pointer}"
    assert said in refusal.value.faults[0].message
