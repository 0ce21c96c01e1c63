import re

import pytest

from tests.solvers.network_design.small import line, with_lanes, with_products
from tests.support.solving import solve

ONE_DC = [{"id": "dc", "max_sites": 1}]
OPEN = {"status": "open"}
CASES = {
    "a product that cannot arrive": (
        with_lanes(with_products(), {"from": "dc", "to": "b", "product": "ice", "allowed": False}),
        ("no_lane", ["b"], "product ice .* 7 units"),
    ),
    "a group's capacity": (
        line({"A": {"capacity": 12}, "B": {"capacity": 13}}),
        ("capacity", ["A", "B"], r"\(group dc\) is 25, but 30 .* shortfall of 5\."),
    ),
    "a product's capacity": (
        with_products(
            site_products=[
                {"site": "P", "product": "dry"},
                {"site": "P", "product": "ice", "capacity": 9},
            ]
        ),
        ("capacity", ["P"], "product ice is 9, but 12 .* shortfall of 3"),
    ),
    "a min_load": (
        line({"A": OPEN | {"min_load": 45}}),
        ("min_load", ["A"], "At most 30 .* is 45"),
    ),
    "two min_loads": (
        line({"A": OPEN | {"min_load": 20}, "B": OPEN | {"min_load": 20}}),
        ("min_load", ["A", "B"], "At most 30 .* up to 40"),
    ),
    "a min_load that no choice avoids": (
        line({"A": {"min_load": 45}, "B": {"min_load": 45}}),
        ("min_load", None, "lifted"),
    ),
    "a min_load over the capacity": (
        line({"A": OPEN | {"min_load": 5, "capacity": 4}}),
        ("min_load", ["A"], "above its capacity"),
    ),
    "a service row": (
        line(service=[{"distance": 2, "share": 0.5}]),
        ("service", [], "33.33% .* 50%"),
    ),
    "a service row under a count": (
        line(service=[{"distance": 5, "share": 0.9}], groups=ONE_DC),
        ("service", [], "66.67% .* 90%"),
    ),
    "a scenario": (
        line(scenarios=[{}, {"name": "flood", "down": ["P"]}]),
        ("scenario", ["a", "b"], r"Scenario 2 \(flood\) .* 30 units"),
    ),
    "scenarios under a count": (
        line(scenarios=[{"down": ["A"]}, {"down": ["B"]}], groups=ONE_DC),
        ("max_sites", [], "at least 2 sites in the group dc, but max_sites is 1"),
    ),
    "statuses over a count": (
        line({"A": OPEN, "B": OPEN}, groups=ONE_DC),
        ("max_sites", ["A", "B"], "2 sites must"),
    ),
    "too few sites": (line(min_sites=4), ("min_sites", ["P", "A", "B"], "Only 3 sites")),
    "single sourcing": (
        line({"A": {"capacity": 16}, "B": {"capacity": 16}}, sourcing="single"),
        ("single_sourcing", ["b"], r"\(20\), but sourcing 'split' has a plan"),
    ),
}


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("case", CASES)
def test_the_cause_is_named_by_id_and_amount(case, method):
    body, (code, ids, words) = CASES[case]
    result = solve(body, method)
    assert result["outcome"] == "infeasible"
    reason = next(reason for reason in result["reasons"] if reason["code"] == code)
    assert re.search(words, reason["message"]), reason["message"]
    assert ids is None or reason["ids"] == ids
