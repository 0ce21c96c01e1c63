import pytest

from tests.solvers.interval_location.reference import plan
from tests.support.solving import example, solve

PAPERS_PLAN = plan(D1=(17.6, 36.25), D2=(47.25, 56.2))


@pytest.mark.parametrize("method", ["auto", "genetic"])
@pytest.mark.parametrize(
    ("pessimism", "first", "cost", "objective"),
    [
        (0, (19.698, 20.723), [82_623.15, 215_294.54], 82_623.15),
        (0.5, (24.170, 22.069), [82_772.82, 214_588.79], 148_680.81),
        (1, (24.209, 23.238), [82_969.14, 214_573.30], 214_573.30),
    ],
)
def test_the_papers_example_has_its_known_optimum(method, pessimism, first, cost, objective):
    result = solve(example("interval_location", pessimism=pessimism), method)
    sites = [(row["x"], row["y"]) for row in result["solution"]["plan"]["facilities"]]
    assert sites == [pytest.approx(first, abs=1e-3), pytest.approx((54.7, 47.8), abs=1e-3)]
    assert result["solution"]["cost"] == pytest.approx(cost, abs=0.01)
    assert result["objective"] == pytest.approx(objective, abs=0.01)
    assert (result["outcome"], result["bound"], result["stopped_by"]) == ("feasible", None, None)


def test_the_ranges_hold_those_found_on_a_grid_and_little_more():
    on_grid = {"D1": ([3.5, 32.1], [9.42, 40]), "D2": ([52.08, 58.66], [47.38, 52.8])}
    for facility in solve(example("interval_location"))["solution"]["facilities"]:
        for axis, (low, high) in zip("xy", on_grid[facility["id"]], strict=True):
            found = facility[f"{axis}_range"]
            assert low - 0.1 < found[0] <= low
            assert high <= found[1] < high + 0.1


def test_the_papers_sites_cost_more_than_it_reports():
    result = solve(example("interval_location"), "evaluate", PAPERS_PLAN)
    assert result["solution"]["cost"] == pytest.approx([95_890.58, 247_514.22], abs=0.01)
    assert (result["outcome"], result["bound"]) == ("feasible", None)
    assert result["solution"]["possibility_degree"] is None


def test_the_optimum_is_13_percent_cheaper_than_the_papers_sites():
    result = solve(example("interval_location"), "auto", PAPERS_PLAN)
    solution = result["solution"]
    assert 1 - result["objective"] / (sum(solution["start_cost"]) / 2) == pytest.approx(
        0.134, abs=5e-4
    )
    widths = (214_588.79 - 82_772.82) + (247_514.22 - 95_890.58)
    assert solution["possibility_degree"] == pytest.approx((247_514.22 - 82_772.82) / widths)


def test_the_service_solves_the_realistic_example_and_costs_its_plan_alike(api):
    request = example("interval_location", "realistic")
    result = api.solve(request)
    again = api.solve(request | {"method": "evaluate", "plan": result["solution"]["plan"]})
    assert (again["outcome"], again["objective"]) == ("feasible", result["objective"])
    assert result["warnings"] == []
    assert all(row["near_optimal_area"] for row in result["solution"]["facilities"])
