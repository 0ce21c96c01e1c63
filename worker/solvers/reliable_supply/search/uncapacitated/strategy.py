"""The order of the steps: a plan, the bound, better plans, and branching on what is left."""

from contextlib import nullcontext

import numpy as np

from worker.solvers.reliable_supply.search.branch_and_bound import Tree
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN
from worker.solvers.reliable_supply.search.mip.radius_model import level_starts, solve_levels
from worker.solvers.reliable_supply.search.uncapacitated.benders.branch_and_cut import BranchAndCut
from worker.solvers.reliable_supply.search.uncapacitated.lane_source import LaneSource, Root
from worker.solvers.reliable_supply.search.uncapacitated.site_search import SiteSearch
from worker.solvers.reliable_supply.search.uncapacitated.smoothing import Smoothing
from worker.solvers.toolkit.arrays import Floats

# Work is counted in lanes scanned, of which a core does about a billion a second.
_SMALL, _FIRST_TREE = 250_000, 1e8
"""Up to so many pairs, the very best plan is looked for with this much work, whatever the gap."""
_STAGES, _ROUNDS, _PATIENCE = 40, 50, 10
_SWEEPS, _MOST_LEVELS = 25, 40
_ALIKE, _SMOOTH_STAGES, _SMOOTH_ROUNDS = 8, 8, 25
"""With so many sites for each open one, the first prices come from smoothing."""
_FEW_SITES = 25
_BRANCHING, _LEAST_BRANCHING = 5, 1e9
"""The work of a round of branching: so many times that of the annealing before it, or this."""
_WORK_BEFORE_CUTS = 1.0
"""For each lane and customer. The first linear program takes about as much, and gives no plan."""
_WORK_BEFORE_COVERS, _IDLE_ROUNDS = 20.0, 4
"""Likewise, or until so many rounds gain nothing: HiGHS is slow to improve a large cover."""
_MOST_FOR_CUTS = 3_000_000
_MOST_FOR_HIGHS = 400_000
_REACH, _DEPTH = 1.25, 3
"""The lanes for branching go so far past the prices, and to so many of the plan's sites."""


def solve_uncapacitated(source: LaneSource) -> None:
    """Search until the gap is proved, or the control says to stop."""
    best, plans, state = source.best, SiteSearch(source), source.location.state
    if not (state == FREE).any():
        plans.assign(state == OPEN)
        best.prove(np.inf)
        return
    small = source.location.cost.size <= _SMALL
    with best.closely() if small else nullcontext():
        best.control.progress("finding a first plan")
        plans.first_plan()
        root = _bound(plans)
        if small and not best.finished:
            plans.anneal(root, _SWEEPS, 0)
            if (rest := _rest(plans, root)) and not _is_covering(rest):
                Tree(plans, rest).explore(_FIRST_TREE)
    few_steps = best.location.whole and best.upper - best.cutoff < 10 and small
    with best.closely() if few_steps else nullcontext():
        _close_gap(plans, root)


def _bound(plans: SiteSearch) -> Relaxation:
    best, source, location = plans.best, plans.source, plans.location
    best.control.progress("bounding")
    guess = (
        location.dearest_lane / 10 + location.fixed.min() / len(location.demand)
        if best.network is None
        else source.first_prices(best.network)
    )
    root = source.relaxation(np.minimum(guess, source.ceiling))
    _smooth(plans, root)
    for stage in range(0 if best.finished else _STAGES):
        before = root.bound
        root.ascend(_ROUNDS, _PATIENCE)
        best.prove(root.bound)
        if best.finished:
            break
        if stage < 3 or stage % 3 == 1:
            plans.round_off(root)
        if root.step < 0.01 and root.bound - before < 0.01 * (best.cutoff - root.bound):
            break
    best.prove(root.bound)
    return root


def _smooth(plans: SiteSearch, root: Root) -> None:
    best, free = plans.best, root.state == FREE
    count = np.count_nonzero(best.network.is_open & free) if best.network else 0
    if not count or free.sum() < _ALIKE * count or plans.location.cost.size <= _SMALL:
        return
    smoothing = Smoothing(root, int(count))
    for _ in range(_SMOOTH_STAGES):
        before = smoothing.bound
        smoothing.ascend(_SMOOTH_ROUNDS)
        if best.finished:
            return
        plans.relocate(smoothing.openness)
        if smoothing.bound - before < 0.1 * (best.cutoff - smoothing.bound):
            break
    if not best.finished:
        root.start_from(smoothing.prices, smoothing.openness + (root.state == OPEN))
        plans.anneal(root, _SWEEPS // 2, 0)


def _close_gap(plans: SiteSearch, root: Relaxation) -> None:
    """Rounds of annealing and of branching take turns, each longer than the last."""
    best, search, idle = plans.best, None, 0
    for level in range(_MOST_LEVELS):
        if best.finished:
            return
        best.control.progress("improving the plan")
        began, before = best.work, best.upper
        plans.anneal(root, _SWEEPS << min(level, 3 + level // 4), min(level, 10))
        if search is None:
            root.refresh()
            root.ascend(_ROUNDS * (1 if level == 0 else 4), 2 * _PATIENCE)
        spent, idle = best.work - began, 0 if best.upper < before else idle + 1
        if not (rest := _rest(plans, root)):
            continue
        if search is None:
            if _is_covering(rest):
                pairs = len(rest.lanes.site) * len(rest.prices)
                if idle < _IDLE_ROUNDS and best.work < _WORK_BEFORE_COVERS * pairs:
                    continue
                break
            search = _search(plans, rest, level)
        best.control.progress("branching")
        if search and not search.explore(max(_BRANCHING * spent, _LEAST_BRANCHING)):
            break
    _finish(plans, root)


def _search(plans: SiteSearch, rest: Relaxation, level: int) -> Tree | BranchAndCut | None:
    """Our tree suits few open sites, and linear programs many. None while it is too soon."""
    network, lanes = plans.best.network, len(rest.lanes.site)
    if rest.bound >= plans.best.cutoff or (network and network.is_open.sum() <= _FEW_SITES):
        return Tree(plans, rest)
    if plans.best.work < _WORK_BEFORE_CUTS * lanes * len(rest.prices) or lanes > _MOST_FOR_CUTS:
        return None
    # A customer that paid the cutoff would rule its plan out, as one with no lane does.
    rest.lanes = rest.lanes._replace(fallback=_capped(rest))
    return BranchAndCut(plans, rest)


def _capped(rest: Relaxation) -> Floats:
    fallback = rest.lanes.fallback
    return np.where(np.isinf(fallback), 2 * rest.best.location.beyond, fallback)


def _rest(plans: SiteSearch, root: Relaxation, paid: Floats | float = 0.0) -> Relaxation | None:
    """The sites and lanes that a better plan might use. None if they are too many, or none."""
    best, source = plans.best, plans.source
    best.prove(root.bound)
    if best.finished:
        return None
    state = root.fixed_state(best.cutoff)
    sites = (root.state == FREE) & (state != CLOSED)
    last = source.nearest(best.network.is_open, _DEPTH)[1][:, -1] if best.network else np.inf
    reach = np.maximum(np.maximum(_REACH * root.prices, last), paid)
    if not (lanes := source.shortlist(sites, reach, source.most_lanes)):
        return None
    rest = root.narrowed(state, lanes)
    rest.ascend(1, 1)
    plans.use(lanes, sites)
    return rest


def _is_covering(rest: Relaxation) -> bool:
    """Customers have so few levels of cost that HiGHS's own branching does best."""
    return bool(np.count_nonzero(level_starts(rest.lanes)) <= 2 * len(rest.prices))


def _finish(plans: SiteSearch, root: Relaxation) -> None:
    """By HiGHS. Its best plan may be cheap only because a list is too short, which then grows."""
    best, paid = plans.best, np.zeros(len(root.prices))
    for _ in range(_MOST_LEVELS):
        if not (rest := _rest(plans, root, paid)):
            return
        best.control.progress("branching")
        plans.paid = np.zeros(len(paid))
        small = np.count_nonzero(level_starts(rest.lanes)) <= _MOST_FOR_HIGHS
        exhausted = small and solve_levels(plans, rest)
        if exhausted and (plans.paid <= rest.lanes.fallback).all():
            best.prove(np.inf)
        if not exhausted or (plans.paid <= paid).all():
            break
        paid = np.maximum(paid, plans.paid)
    if rest := _rest(plans, root, paid):
        Tree(plans, rest).explore(np.inf)
