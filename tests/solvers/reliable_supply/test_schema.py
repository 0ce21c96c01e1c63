import pytest

from tests.solvers.reliable_supply.cases import MODEL, codes, request, rows
from tests.support.solving import example, refusal, solve

PLAIN = {
    "sites": rows("S", fixed_cost=[1, 2]),
    "customers": rows("C", demand=[4, 5]),
    "distance": [[1, 2], [3, 1]],
}
TIMED = rows("C", demand=[4, 5], deadline=[1, 1])


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"objective": "reliability"}, "objective", "needs speed"),
        ({"min_reliability": 0.5, "speed": 3}, "min_reliability", "a deadline"),
        ({"min_reliability": 95}, "min_reliability", "1"),
        ({"min_sites": 2, "max_sites": 1}, "min_sites", "max_sites (1)"),
        ({"sourcing": "split", "capacity_confidence": 0.9}, "capacity_confidence", "single"),
        ({"capacity_confidence": 1}, "capacity_confidence", "0.999"),
        ({"customers": TIMED, "speed": [[1, 1], [None, 1]]}, "speed", "S2"),
        ({"sites": rows("S", capacity=[1, -1])}, "sites/1/capacity", "S2"),
        ({"max_site": 1}, "max_site", "max_sites"),
    ],
)
def test_a_faulty_instance_is_refused_with_its_place_and_cause(fields, pointer, words):
    assert words in refusal(request(PLAIN, **fields))[f"/instance/{pointer}"]


def test_distances_must_be_given_or_follow_from_positions():
    faults = refusal(request(PLAIN, distance=None))
    assert "distance" in next(iter(faults.values()))


def test_a_plan_assigns_every_customer_to_one_of_its_sites():
    plan = {"sites": ["S1"], "assignments": {"C1": "S2"}}
    assert set(refusal(request(PLAIN), "evaluate", plan)) == {
        "/plan/assignments/C1",
        "/plan/assignments/C2",
    }
    split = request(PLAIN, sourcing="split")
    assert "split" in refusal(split, "evaluate", plan)["/plan/assignments"]


def test_max_points_has_limits():
    assert "/options/max_points" in refusal(example(MODEL), "frontier", max_points=1001)
    wide = request(PLAIN, customers=rows("C", demand=[1] * 5001), distance=1)
    assert "5,000,000" in refusal(wide, "frontier", max_points=1000)["/options/max_points"]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"distance": [[1, 2], [None, None]]}, "site_without_lane"),
        ({"distance": {"S1": {"C1": 1}, "S2": {"C1": 2}}}, "no_lane"),
        ({"customers": rows("C", demand=[4, 5], deadline=[1, None]), "speed": 2}, "no_deadline"),
        ({"transport_rate": None}, "assumed_rate"),
        ({"objective": "distance"}, "unweighted_distance"),
        ({"speed": 2}, "no_reliability"),
        ({"customers": TIMED}, "no_reliability"),
        ({"detour": 1.3}, "unused_detour"),
        ({"capacity_confidence": 0.9}, "unused_confidence"),
    ],
)
def test_doubtful_data_gets_a_warning(fields, code):
    assert codes(solve(request(PLAIN, **{"transport_rate": 1} | fields))["warnings"]) == [code]


@pytest.mark.parametrize("kind", ["paper", "realistic"])
def test_the_examples_raise_no_false_alarm(kind):
    notes = ["unweighted_distance"] if kind == "paper" else []  # the paper does not weigh
    assert codes(solve(example(MODEL, kind), "greedy")["warnings"]) == notes
