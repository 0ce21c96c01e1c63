import pytest

from tests.solvers.interval_location.reference import SPHERE, codes, plan, request
from tests.support.solving import refusal, solve

EXISTING = [{"id": name, "x": 0, "y": 0} for name in "AB"]
POINTS = [(0, 0), (1, 1)]
DEMAND = {"customer": "C0", "quantity": 1}


def with_facility(axes=("x", "y"), **fields):
    return request(POINTS, None, axes, facilities=[{"id": "F"} | fields])


@pytest.mark.parametrize(
    ("body", "pointer", "words"),
    [
        (request(POINTS, [[2, 1], 1]), "customers/0/quantity", "must not be above high"),
        (request([(120, 30)], None, SPHERE), "customers/0/lat", "swapped"),
        (request(POINTS, customers=[{"id": "C"}]), "customers/0", "has no position"),
        (request(POINTS, facility_count=None), "facilities", "either"),
        (request(POINTS, facilities=EXISTING, facility_count=1), "facility_count", "exist already"),
        (request(POINTS, current_facilities=[{"id": "A"}]), "current_facilities/0", "no position"),
        (with_facility(region={}), "facilities/0/region", "empty region"),
        (with_facility(region={"x": [2, 1]}), "facilities/0/region/x", "must not be above high"),
        (with_facility(SPHERE, region={"lat": [5, 1]}), "facilities/0/region/lat", "above high"),
        (with_facility(SPHERE, region={"lat": [0, 95]}), "facilities/0/region/lat/1", "swapped"),
        (with_facility(region={"lat": [0, 1]}), "facilities/0/region/lat", "one kind"),
        (with_facility(lat=1, lon=1), "facilities/0/lat", "one kind"),
        (with_facility(x=5, y=5, region={"x": [0, 1]}), "facilities/0/region", "outside"),
        (with_facility(detour=[0, 1]), "facilities/0/detour", "above 0"),
        (request(POINTS, [1, 2], demands=[DEMAND]), "customers/1/quantity", "takes its place"),
        (request(POINTS, demands=[DEMAND, DEMAND]), "demands/1", "keep one"),
        (request(POINTS, demands=[DEMAND | {"facility": "F"}]), "demands/0/facility", "not an id"),
    ],
)
def test_a_bad_instance_is_refused_at_its_place(body, pointer, words):
    assert words in refusal(body)[f"/instance/{pointer}"]


def test_customers_times_facilities_obeys_the_pair_limit():
    body = request([(i, 0) for i in range(2501)], facility_count=10_000)
    assert "25,010,000 pairs" in refusal(body)["/instance"]


def test_a_huge_population_of_huge_plans_is_refused():
    errors = refusal(request(POINTS, facility_count=1000), "genetic", population=10_000)
    assert "the limit is 5,000,000" in errors["/options/population"]


@pytest.mark.parametrize(
    ("body", "given", "pointer", "words"),
    [
        (with_facility(), plan(G=(0, 0)), "/0/id", "not an id in facilities"),
        (with_facility(), plan(G=(0, 0)), "", "leaves out 'F'"),
        (with_facility(), plan(SPHERE, F=(0, 0)), "/0", "needs x and y"),
        (request(POINTS), plan(A=(0, 0), B=(1, 1)), "", "facility_count is 1"),
    ],
)
def test_a_plan_that_does_not_fit_the_instance_is_refused(body, given, pointer, words):
    assert words in refusal(body, "evaluate", given)[f"/plan/facilities{pointer}"]


def test_a_customer_without_demands_is_warned_of():
    assert codes(solve(request(POINTS, demands=[DEMAND]))["warnings"]) == {"no_demand": ["C1"]}
