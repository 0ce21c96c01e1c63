"""The order of the steps, for a problem without limits on its figures."""

from contextlib import nullcontext

import numpy as np

from worker.solvers.reliable_supply.search.branch_and_bound import Tree
from worker.solvers.reliable_supply.search.from_positions.source import (
    FromPositions,
    PlacedLocation,
)
from worker.solvers.reliable_supply.search.heuristics.construction import Planner
from worker.solvers.reliable_supply.search.heuristics.regional_search import improve_regions
from worker.solvers.reliable_supply.search.heuristics.tight_capacities import TightCapacities
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN
from worker.solvers.reliable_supply.search.mip.lane_model import solve_lanes, worthwhile_lanes
from worker.solvers.reliable_supply.search.uncapacitated.matrix import Matrix
from worker.solvers.reliable_supply.search.uncapacitated.strategy import solve_uncapacitated
from worker.solvers.toolkit.arrays import Bools, Floats, sums_by

# Work is counted in lanes scanned, of which a core does about a billion a second.
_FIRST_TREE = 5e8
_SECOND_TREE = 1e10
_REGIONS = 1e10
_WORK_A_LANE_SQUARED = 100
_FIRST_ROUND, _MOST_ROUNDS, _IDLE_ROUNDS, _PLANS_A_LANE_SQUARED = 1e8, 12, 4, 20
_MOST_FOR_EXCHANGES = 400_000
"""Open sites times customers. Past that a set of sites is slow to value, and regions do better."""
_FEW_SITES = 25
MOST_LANES_FOR_HIGHS = 400_000


def relax(planner: Planner, stages: int = 40) -> Relaxation:
    """A first plan, then the bound of the whole problem, with better plans on the way."""
    best, location = planner.best, planner.location
    best.control.progress("finding a first plan")
    planner.first_plan()
    best.control.progress("bounding")
    root = Relaxation(best, location.lanes, location.state, _first_prices(best))
    root.ascend(1, 1)
    for stage in range(stages):
        before = root.bound
        root.ascend(50, 10)
        best.prove(root.bound)
        if best.finished:
            break
        if stage in (0, 2) or stage % 3 == 1:
            planner.from_relaxation(root)
        if root.step < 0.01 and root.bound - before < 0.01 * (best.cutoff - root.bound):
            break
    best.prove(root.bound)
    return root


def _first_prices(best: Incumbent) -> Floats:
    """What each customer costs in the plan, with its part of its site's fixed cost."""
    location, network = best.location, best.network
    n = len(location.demand)
    if network is None:
        return location.dearest_lane / 10 + location.fixed.min() / n
    customers = network.site_totals(np.ones(n))[network.site]
    fixed = (location.fixed * (location.state == FREE))[network.site] / customers
    paid = location.cost[network.customer, network.site] + fixed
    return sums_by(network.customer, paid * network.share)


def sketch(best: Incumbent) -> Relaxation:
    """A good plan and a bound, for a limited effort."""
    planner = Planner(best)
    root = relax(planner, stages=8)
    if best.location.capacitated:
        _dive(planner, root)
    return root


def solve(best: Incumbent) -> None:
    """Search until the gap is proved, or the control says to stop."""
    if not best.location.capacitated:
        placed = isinstance(best.location, PlacedLocation)
        solve_uncapacitated(FromPositions(best) if placed else Matrix(best))
        return
    planner, undecided = Planner(best), True
    with best.closely():
        root = relax(planner)
        if not best.finished and best.work < _FIRST_TREE:
            best.control.progress("branching")
            undecided = Tree(planner, root).explore(_FIRST_TREE, packing=False)
    few_steps = best.location.whole and best.upper - best.cutoff < 10
    with best.closely() if few_steps else nullcontext():
        if not best.finished:
            best.control.progress("improving the plan")
            _improve(planner, root, undecided)
        if not best.finished:
            best.control.progress("branching")
            _close_gap(planner, root)


def _improve(planner: Planner, root: Relaxation, undecided: bool) -> None:
    """Unless the sites are `undecided`, the tree has listed the sets that are worth packing."""
    best, location = planner.best, planner.location
    _dive(planner, root)
    if best.network and not (location.split or best.finished):
        planner.assign(best.network.is_open, effort=8)
    if best.network is None or best.finished:
        return
    if undecided and best.network.is_open.sum() * len(location.demand) <= _MOST_FOR_EXCHANGES:
        _exchange(planner, root, best.network.is_open)
    else:
        for size in (5, 8):
            improve_regions(best, size, _REGIONS, _solve_region)
    root.ascend(100, 10)
    best.prove(root.bound)


def _exchange(planner: Planner, root: Relaxation, start: Bools) -> None:
    """In ever longer rounds, for as long as that is little beside what branching would take."""
    best, search, idle = planner.best, TightCapacities(planner, root, start), 0
    for turn in range(_MOST_ROUNDS):
        work, before = _FIRST_ROUND * 2**turn, best.upper
        search.improve(work)
        root.refresh()
        root.ascend(100, 10)
        best.prove(root.bound)
        idle = 0 if best.upper < before else idle + 1
        lanes = float(np.count_nonzero(worthwhile_lanes(root, best.cutoff)))
        if best.finished or idle == _IDLE_ROUNDS or work > _PLANS_A_LANE_SQUARED * lanes**2:
            return


def _solve_region(best: Incumbent) -> None:
    planner = Planner(best)
    root = relax(planner, stages=4)
    if not best.finished:
        Tree(planner, root).explore(min(best.work, 5e7), packing=False)


def _dive(planner: Planner, relaxation: Relaxation) -> None:
    """Open the sites that are furthest open, a few at a time, and let the prices adjust."""
    best = planner.best
    while relaxation.bound < best.cutoff and not best.finished:
        state = relaxation.fixed_state(best.cutoff)
        free = np.flatnonzero(state == FREE)
        openness = relaxation.openness[free]
        if openness.sum() < 0.5:
            planner.improve(state == OPEN)
            break
        count = max(int(openness.sum() / 6), np.count_nonzero(openness > 0.9), 1)
        state[free[np.argsort(-openness, kind="stable")[:count]]] = OPEN
        state[(state == FREE) & (relaxation.openness < 1e-3)] = CLOSED
        relaxation = relaxation.narrowed(state)
        relaxation.ascend(100, 6)
        if np.isfinite(relaxation.bound) and openness.sum() < 6:
            planner.from_relaxation(relaxation)


def _close_gap(planner: Planner, root: Relaxation) -> None:
    """Our tree suits few open sites. With many, HiGHS's cuts do better."""
    best, tree = planner.best, Tree(planner, root)
    if best.network:
        few = best.network.is_open.sum() <= _FEW_SITES
        # HiGHS's time grows much faster with the lanes than a node's does.
        squared = _WORK_A_LANE_SQUARED * float(len(root.lanes.site)) ** 2
        tree.explore((squared if best.location.split else _SECOND_TREE) if few else _FIRST_TREE)
    if best.finished or root.bound >= best.cutoff:
        best.prove(root.bound)
        return
    usable, state = worthwhile_lanes(root, best.cutoff), root.fixed_state(best.cutoff)
    small = np.count_nonzero(usable) <= MOST_LANES_FOR_HIGHS
    if small and solve_lanes(best, usable, state, whole_problem=True):
        best.prove(np.inf)
    tree.explore(np.inf)
