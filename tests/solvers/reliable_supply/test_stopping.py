import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from app.schemas.reliable_supply import Instance, Options
from tests.solvers.reliable_supply.cases import check_plan, codes, request, rows
from tests.solvers.reliable_supply.reference import Reference
from tests.support.jobs import long_job
from tests.support.solving import solve
from worker.solvers import reliable_supply
from worker.solvers.toolkit.control import Control, StopFlag


class Canceller:
    """Cancels once so many plans have been saved."""

    def __init__(self, plans):
        self.flag, self._plans, self.saved, self.bounds, self.stages = StopFlag(), plans, [], [], []

    def progress(self, stage, fraction):
        self.stages.append((stage, len(self.saved)))

    def bound(self, bound):
        self.bounds.append(bound)

    def save(self, objective, costed):
        self.saved.append(costed())
        self.flag.cancel_asked = len(self.saved) >= self._plans


def scattered(sites, customers, capacity=None, **fields):
    rng = np.random.default_rng(3)

    def places(count):
        return {axis: rng.uniform(0, 100, count).tolist() for axis in "xy"}

    demand = rng.integers(1, 20, customers).tolist()
    return fields | {
        "sites": rows("S", fixed_cost=[1500] * sites, capacity=[capacity] * sites, **places(sites)),
        "customers": rows("C", demand=demand, deadline=[1] * customers, **places(customers)),
        "speed": {"distribution": "uniform", "low": 5, "high": 45},
    }


def run(instance, method, plans):
    listener = Canceller(plans)
    control = Control(listener=listener, flag=listener.flag)
    checked = Instance.model_validate(instance)
    return reliable_supply.solve(checked, method, Options(), None, control), listener


@pytest.mark.parametrize("method", ["exact", "milp", "frontier", "greedy"])
@pytest.mark.parametrize("fields", [{}, {"capacity": 130}, {"min_reliability": 0.75}])
def test_whenever_it_is_cancelled_its_plans_are_allowed_and_its_bounds_true(
    fields, method, take_path
):
    take_path("search")
    instance = scattered(14, 40, **fields)
    reference, best = Reference(instance), solve(request(instance), "milp", gap=0)["objective"]
    for plans in (1, 3):
        answer, listener = run(instance, method, plans)
        assert listener.flag.stopped_by == "cancel" or plans > 1 or answer.bound
        assert answer.objective <= listener.saved[0].objective
        for saved in (*listener.saved, answer):
            check_plan(reference, json.loads(saved.solution.model_dump_json()))
        assert max([*listener.bounds, answer.bound or 0]) <= best * (1 + 1e-9)


def test_milp_has_a_plan_saved_before_it_branches():
    _, listener = run(scattered(14, 40, capacity=130), "milp", plans=1000)
    assert dict(listener.stages)["branching"] > 0


@pytest.mark.parametrize("method", ["exact", "milp", "frontier"])
def test_the_time_limit_leaves_a_plan(method):
    result = solve(long_job(1, sites=40, customers=200, method=method))
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "time_limit")
    if method == "frontier":
        assert "frontier_unproved" in codes(result["warnings"])
        assert result["solution"]["frontier_complete"] is False


@pytest.mark.parametrize("method", ["exact", "milp", "frontier", "greedy"])
@pytest.mark.parametrize("fields", [{"capacity": 60}, {"min_reliability": 0.75}])
def test_no_time_at_all_is_never_taken_for_no_plan(fields, method):
    given = request(scattered(14, 40, **fields))
    result = solve(given, method, time_limit=1e-9)
    assert result["outcome"] != "infeasible"
    if result["outcome"] == "optimal":
        assert result["objective"] == pytest.approx(solve(given, "milp")["objective"], rel=1e-4)


def test_the_same_request_gives_the_same_plan():
    given = request(scattered(30, 120, capacity=150))
    first, second = (solve(given, gap=0.005, seed=7) for _ in range(2))
    assert (first["solution"], first["bound"]) == (second["solution"], second["bound"])


def test_a_large_problem_is_proved_to_one_percent():
    result = solve(request(scattered(700, 3000, max_sites=25)), gap=0.01, time_limit=250)
    assert (result["outcome"], result["stopped_by"]) == ("optimal", None)


_COUNT_KERNELS = """
import gc, numba
from tests.solvers.reliable_supply.cases import random_instance, request
from tests.support.solving import solve
from worker.solvers.reliable_supply import warm_up

def signatures():
    kernels = (k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher)
    return {k.__name__: len(k.signatures) for k in kernels}

warm_up()
before = signatures()
for seed in range(40):
    for method in ("exact", "greedy"):
        solve(request(random_instance(seed, 3 + seed % 9, 12)), method, time_limit=1)
assert signatures() == before, set(signatures().items()) - set(before.items())
"""


def test_no_kernel_is_compiled_on_a_jobs_time():
    top = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", _COUNT_KERNELS], cwd=top, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
