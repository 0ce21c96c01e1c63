"""Scaling and HiGHS together, against enumeration and arithmetic done by hand."""

from itertools import product

import numpy as np
import pulp
import pytest

from worker.solvers.toolkit.control import Control, StopFlag
from worker.solvers.toolkit.highs import minimize, run_pulp
from worker.solvers.toolkit.program import Program, Rows
from worker.solvers.toolkit.scaling import TRUSTED_RANGE, scaled

ANY = -np.inf


def _location(seed):
    """Flows in quantities, with "unlimited" capacities, "forbidden" lanes and odd units."""
    rng = np.random.default_rng(seed)
    m, n = 5, 7
    money, mass = 10.0 ** rng.integers(-6, 7, 2)
    fixed = rng.uniform(50, 200, m) * money * np.where(rng.random(m) < 0.2, 1e9, 1)
    unit = rng.uniform(1, 9, (m, n)) * money / mass * np.where(rng.random((m, n)) < 0.3, 1e10, 1)
    demand = rng.uniform(1, 20, n) * mass
    site, customer = np.divmod(np.arange(m * n), n)
    flow, rows = m + np.arange(m * n), Rows()
    rows.add(n, demand, demand, (customer, flow, 1.0))
    rows.add(m, ANY, 0, (site, flow, 1.0), (np.arange(m), np.arange(m), -1e15 * mass))
    upper = np.append(np.ones(m), np.full(m * n, np.inf))
    program = rows.program(np.append(fixed, unit), (0, upper), np.arange(len(upper)) < m)
    sets = np.array(list(product([False, True], repeat=m)))[1:]
    return program, min(fixed[s].sum() + unit[s].min(axis=0) @ demand for s in sets)


@pytest.mark.parametrize("known", [np.inf, 1.5])
@pytest.mark.parametrize("seed", range(30))
def test_big_numbers_and_odd_units_leave_the_optimum_proved(seed, known):
    program, best = _location(seed)
    bounds = []
    run = minimize(program, Control(), 0, on_bound=bounds.append, cutoff=known * best)
    assert run.status == "optimal"
    assert program.value(run.values) == pytest.approx(best, rel=1e-7)
    assert run.bound == pytest.approx(best, rel=1e-7)
    assert max(bounds, default=0) <= best * (1 + 1e-9)
    assert program.violation(run.values) < 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_a_bound_holds_with_coefficients_twelve_orders_apart(seed):
    rng = np.random.default_rng(seed)
    cost, matrix = (
        rng.choice([-1, 1, 1], shape) * 10 ** rng.uniform(-6, 6, shape) for shape in (10, (4, 10))
    )
    points = np.array(list(product([0.0, 1.0], repeat=10)))
    most = matrix @ points[rng.integers(len(points))] + 1e-13 * np.abs(matrix).sum(axis=1)
    best = (points @ cost)[(points @ matrix.T <= most).all(axis=1)].min()
    run = minimize(Program.of(cost, (0, 1), matrix, (ANY, most), True), Control(), 0)
    assert run.status == "optimal"
    assert run.bound <= best + 1e-9 * abs(best)


@pytest.mark.parametrize("seed", range(5))
def test_below_the_optimum_there_is_nothing_and_the_bound_is_the_cutoff(seed):
    program, best = _location(seed)
    run = minimize(program, Control(), 0, cutoff=0.999 * best)
    assert run.bound == pytest.approx(0.999 * best, rel=1e-9)
    assert run.values is None or program.value(run.values) >= best * (1 - 1e-9)


def test_a_scaled_program_is_within_the_trusted_range():
    program, best = _location(0)
    model = scaled(program, 2 * best)
    sizes = np.abs(model.program.matrix.data)
    assert model.trusted
    assert 2**10 / TRUSTED_RANGE / 2 <= sizes.min() <= sizes.max() <= 2**10


def test_outside_the_trusted_range_nothing_is_proved():
    """No scaling evens out these rows, and no term can be left out, as no column has a bound."""
    matrix = [[1, -1e-12, -1], [-1e-12, 1, -1], [-1, -1, 1e-12]]
    program = Program.of([0, 0, 1], (0, np.inf), matrix, (ANY, [-1, -1, 1]))
    run = minimize(program, Control(), 0)
    assert not scaled(program).trusted
    assert (run.status, run.bound <= 1) == ("unfinished", True)


def test_contradictory_rows_are_infeasible():
    program = Program.of([1, 1], (0, 1), [[1e9, 1e9]], (1.2e9, 1.8e9), True)
    run = minimize(program, Control(), 0)
    assert (run.status, run.bound) == ("infeasible", np.inf)


def test_a_linear_program_has_duals_in_its_own_units():
    matrix = [[1, 1], [1e-3, 0]]
    program = Program.of([2e-6, 5e-6], (0, np.inf), matrix, ([4e8, ANY], [4e8, 1e5]))
    run = minimize(program, Control(), 0)
    assert run.values == pytest.approx([1e8, 3e8])
    assert run.duals == pytest.approx([5e-6, -3e-3])


def test_a_row_can_be_added():
    program = Program.of([-3, -2], (0, 1), [[1, 1]], (ANY, 2), True)
    assert minimize(program.with_row(np.arange(2), 1, 1), Control(), 0).values.tolist() == [1, 0]


def test_a_pulp_problem_is_scaled_too_and_may_have_a_constant():
    lp = pulp.LpProblem()
    build, flow = lp.add_variable("build", 0, 1, pulp.LpInteger), lp.add_variable("flow", 0)
    short = lp.add_variable("short", 0)
    lp += 1e8 * build + 1e-3 * flow + 1e12 * short + 7
    lp += flow + short == 0.5
    lp += flow <= 1e18 * build
    run = run_pulp(lp, Control(), 0)
    assert [run.values[v.index] for v in (build, flow, short)] == pytest.approx([1, 0.5, 0])
    assert run.bound == pytest.approx(1e8 + 7, rel=1e-9)


def test_a_stopped_run_claims_no_more_than_it_has():
    program, best = _location(1)
    run = minimize(program, Control(0.0, flag=StopFlag()), 0)
    assert run.status != "infeasible"
    assert run.bound <= best * (1 + 1e-9)
