"""What the caller can say, and what the caller is told."""

import pytest

from tests.files.saving import read, refusal

FILES = {
    "sites.csv": "id,Rent (k$),Betrag|Alder,3,7|Birch,2,9",
    "customers.csv": "id,demand,deadline|Quay,40,|Ridge,25,6",
    "Unit cost.csv": ",Quay,Ridge|Alder,2,9|Birch,8,3",
}


def test_the_reading_tells_what_was_taken_for_what():
    reading = read(FILES).reading
    sheet = reading.files[0].sheets[0]
    assert (sheet.headings, sheet.rows[0]) == (["id", "Rent (k$)", "Betrag"], ["Alder", "3", "7"])
    assert [(c.taken_for, c.scale, c.could_be) for c in sheet.columns] == [
        (["sites.id"], 1, []),
        (["sites.fixed_cost"], 1000, []),
        ([], 1, ["sites.capacity"]),
    ]
    assert reading.mapping["transport_cost"] == {"from": "Unit cost.csv", "rows": "from"}
    assert [(total.count, total.sums) for total in reading.totals] == [
        (2, {"fixed_cost": 5000}),
        (2, {"demand": 65}),
        (4, {}),
    ]
    assert (reading.doubts[0].sheet, reading.doubts[0].columns) == ("sites.csv", ["Betrag"])


@pytest.mark.parametrize(
    ("sites", "fixed_costs"),
    [
        (
            {"columns": {"fixed_cost": {"column": "Betrag", "scale": 12}}, "ignore": ["Rent (k$)"]},
            [84, 108],
        ),
        ({"columns": {"fixed_cost": {"column": "column B", "scale": 1}, "capacity": None}}, [3, 2]),
        ({"columns": {"fixed_cost": None}, "ignore": ["Betrag"]}, [None, None]),
    ],
)
def test_a_mapping_scales_and_switches_off(sites, fixed_costs):
    found = read(FILES, mapping={"sites": sites})
    assert (found.column("sites", "fixed_cost"), found.checks) == (fixed_costs, {})


def test_a_mapping_switches_off_a_field_and_a_sheet():
    mapping = {"transport_cost": None, "ignore": {"from": ["Unit cost.csv"]}}
    found = read(FILES, mapping=mapping, settings={"distance": 1})
    assert "transport_cost" not in found.instance
    assert "Unit cost" not in str(found.warnings)


def test_joined_sheets_tell_of_rows_that_one_of_them_lacks():
    mapping = {"sites": {"from": ["sites.csv", "limits.csv"], "columns": {"capacity": "Max"}}}
    found = read(FILES | {"limits.csv": "Lager,Max|birch,70"}, mapping=mapping)
    assert found.column("sites", "capacity") == [None, 70]
    assert "nothing for Alder" in found.checks["unknown_ids"]


def test_order_lines_are_summed_only_on_request():
    files = FILES | {"customers.csv": "Customer,Qty|Quay,30|Ridge,25|Quay,10"}
    assert '"repeated": "sum"' in refusal(files)
    found = read(files, mapping={"customers": {"repeated": "sum"}})
    assert found.column("customers", "demand") == [40, 25]


def test_a_dotted_setting_fills_the_empty_cells():
    for found in (
        read(FILES, settings={"customers.deadline": 4}),
        read(FILES | {"settings.csv": "customers.deadline,4"}),
    ):
        assert found.column("customers", "deadline") == [4, 6]
    assert "Did you mean 'deadline'" in refusal(FILES, settings={"customers.dedline": 4})
    assert refusal(FILES, settings={"sites.capacity": -1}).startswith("settings: sites 'Alder'")


def test_changes_apply_to_what_was_read():
    found = read(FILES, changes={"sites": {"Birch": None}, "max_sites": 1})
    assert (found.column("sites", "id"), found.instance["max_sites"]) == (["Alder"], 1)


def test_strict_refuses_a_check_and_nothing_else():
    assert "Betrag" in refusal(FILES, strict=True)
    assert read(FILES, strict=True, settings={"sites.capacity": 99}).codes >= {"unused_columns"}
