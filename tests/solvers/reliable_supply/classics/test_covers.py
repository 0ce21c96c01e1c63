"""The covering searches by themselves, against every set of sites."""

from itertools import combinations

import numpy as np
import pytest

from app.schemas.reliable_supply import Instance
from tests.soak import awkward
from tests.solvers.reliable_supply.cases import request
from tests.solvers.reliable_supply.classics.test_objectives import check, drawn
from tests.solvers.reliable_supply.plain_model import Plain
from tests.support.solving import solve
from worker.solvers.reliable_supply.classics import large_covers
from worker.solvers.reliable_supply.classics.set_cover import Cover
from worker.solvers.reliable_supply.classics.site_annealing import SiteAnnealing
from worker.solvers.reliable_supply.problem import build
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.location import Location
from worker.solvers.toolkit.control import Control

SITES, CUSTOMERS = 12, 90


def some_reach(rng):
    """Sites × customers."""
    reach = rng.random((SITES, CUSTOMERS)) < 0.35
    reach[rng.integers(SITES, size=CUSTOMERS), np.arange(CUSTOMERS)] = True
    return reach


def sets_of(count):
    return (np.isin(np.arange(SITES), sites) for sites in combinations(range(SITES), count))


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_a_smallest_cover_and_branching_proves_it(seed):
    rng = np.random.default_rng(seed)
    reach, forced = some_reach(rng), np.arange(SITES) < seed % 2
    tables = {
        "sites": awkward.table("S", status=np.where(forced, "open", "optional")),
        "customers": awkward.table("C", demand=np.ones(CUSTOMERS)),
    }
    cover = Cover(build(Instance.model_validate(tables | {"transport_cost": 1})), reach, rng)
    covers = (s for n in range(SITES + 1) for s in sets_of(n) if reach[s].any(axis=0).all())
    least, bounds = next(int(sites.sum()) for sites in covers if sites[forced].all()), []
    found = cover.search(least, 500, Control())
    assert (found.sum(), found[forced].all(), reach[found].any(axis=0).all()) == (least, True, True)
    assert cover.search(least - 1, 500, Control()) is None
    cover.branch(least - 1, Control(), lambda _: None, bounds.append, lambda: False)
    assert max(bounds) == least


@pytest.mark.parametrize("capacity", [np.inf, 100])
@pytest.mark.parametrize("seed", range(4))
def test_the_annealing_finds_the_best_sites_by_its_rule_and_values_them_rightly(seed, capacity):
    rng = np.random.default_rng(seed)
    reach, demand = some_reach(rng), rng.integers(0, 9, CUSTOMERS).astype(float)
    room, zeros = capacity * rng.uniform(0.5, 1.5, SITES), np.zeros(SITES)
    cost, state = np.zeros(reach.T.shape), zeros.astype(np.int8)
    location = Location(cost, zeros, demand, 0 * demand, room, state, 0, 3, True)

    def unserved(is_open):
        pulls = reach * (np.minimum(room / (reach @ demand), 1) * is_open)[:, None]
        loads = pulls / np.maximum(pulls.sum(axis=0), 1e-9) @ demand
        return demand.sum() - np.minimum(loads, room).sum()

    annealing = SiteAnnealing(Incumbent(location, 0, Control(), rng), reach.T, demand)
    is_open, short = annealing.improved(np.arange(SITES) < 3, 5000)
    assert short == pytest.approx(unserved(is_open))
    assert short == pytest.approx(min(map(unserved, sets_of(3))))


@pytest.mark.parametrize("objective", ["sites", "coverage"])
@pytest.mark.parametrize("seed", range(10))
def test_the_path_of_large_problems_reaches_the_same_optimum(seed, objective, monkeypatch):
    monkeypatch.setattr(large_covers, "_FEW_LANES", 0)
    limits = "max_cost", "max_total_distance", "min_reliability"
    instance = {k: v for k, v in drawn(seed, objective, 8, 14).items() if k not in limits}
    plain = Plain(instance)
    check(plain, solve(request(instance)), plain.best_found())
