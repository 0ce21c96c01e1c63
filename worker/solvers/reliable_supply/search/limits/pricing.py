"""Limits on the figures: each gets a price, which leaves a problem without limits.

The prices come from the cheapest mix of the plans found so far (Dantzig and Wolfe). Each priced
problem gives a bound and a further plan.
"""

from dataclasses import dataclass, replace

import numpy as np

from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.search import strategy
from worker.solvers.reliable_supply.search.heuristics.construction import Planner
from worker.solvers.reliable_supply.search.heuristics.interchange import interchange
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN, States
from worker.solvers.reliable_supply.search.limits.core_problem import Remainder, undominated
from worker.solvers.reliable_supply.search.location import Limit, Location
from worker.solvers.reliable_supply.search.mip.lane_model import solve_lanes
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.highs import new_model

_MOST_ROUNDS, _MOST_COUNTS = 20, 8
_FEW_LANES, _FEW_NODES = 600, 200
_CORE_LANES, _CORE_NODES = 4, 100
_MOST_LANES = 800_000  # that HiGHS has the memory for


@dataclass(frozen=True)
class _Priced:
    root: Relaxation
    prices: Floats
    refund: float
    """What the prices add to a plan that uses its limits in full."""

    @property
    def bound(self) -> float:
        return self.root.best.location.outer(self.root.bound) - self.refund


def solve_with_limits(best: Incumbent, prove: bool) -> None:
    """Without `prove`, end with a good plan and a bound."""
    location, left = best.location, Remainder(best.location)
    if prove and np.count_nonzero(left.usable) <= _FEW_LANES:
        best.control.progress("branching")
        with best.closely():
            if solve_lanes(best, left.usable, left.state, whole_problem=True, nodes=_FEW_NODES):
                best.prove(np.inf)
    plans: list[Network] = []
    for limit in location.limits:
        if not best.finished:
            best.control.progress("finding a first plan")
            plans += _least_use(best, limit, left)
    if best.finished:
        return
    best.control.progress("pricing the limits")
    priced, mixed = _find_prices(best, plans, prove)
    if best.finished or not prove:
        return
    if mixed:
        best.control.progress("improving the plan")
        if not location.capacitated:
            _try_counts(best, priced.prices, mixed)
        priced.root.ascend(300, 10)
        best.prove(priced.bound)
    if mixed and not best.finished:
        solve_lanes(best, *_core(best, priced, mixed), nodes=_CORE_NODES)
    if best.finished:
        return
    best.control.progress("branching")
    left.narrow(priced.root, priced.root.best.location.inner(best.cutoff + priced.refund))
    usable = undominated(location, left.usable, left.state)
    if np.count_nonzero(usable) > _MOST_LANES:
        _search_wider_cores(best, priced, usable, left.state)
    elif solve_lanes(best, usable, left.state, whole_problem=True):
        best.prove(np.inf)


def _search_wider_cores(best: Incumbent, priced: _Priced, usable: Bools, state: States) -> None:
    """Too much is left for a proof, so the time goes to better plans, on ever more of the lanes."""
    best.control.progress("improving the plan")
    plans, cost = [best.network] if best.network else [], priced.root.best.location.cost
    likely = np.any([priced.root.openness > 0, *(plan.is_open for plan in plans)], axis=0)
    order = np.lexsort((cost, ~(usable & likely), ~usable))
    depth = _CORE_LANES
    while not best.finished and depth * len(cost) <= _MOST_LANES:
        core = np.zeros_like(usable)
        np.put_along_axis(core, order[:, :depth], True, axis=1)
        for plan in plans:
            core[plan.customer, plan.site] = True
        solve_lanes(best, core & usable, state)
        depth *= 2


def _least_use(best: Incumbent, limit: Limit, left: Remainder) -> list[Network]:
    """A plan that uses little of one limit. A tight limit also rules out most sites and lanes."""
    location = best.location
    cost = np.where(np.isfinite(location.cost), limit.lane, np.inf)
    if not (location.capacitated or limit.site.any()) and location.most >= len(location.fixed):
        plan = Network.single(location.state != CLOSED, cost.argmin(axis=1))
        best.offer(plan)
        return [plan.without_idle_sites(location.state == OPEN, location.fewest, location.fixed)]
    alone = replace(location, cost=cost, fixed=limit.site, limits=()).normalized()
    part = best.part(alone, min(best.gap, 1e-4))
    part.on_plan = best.offer
    root = strategy.sketch(part)
    best.work += part.work
    left.narrow(root, alone.inner(1 + limit.rounding + ROUNDING))
    if not left.usable.any(axis=1).all():
        best.prove(np.inf)
    return [part.network] if part.network else []


def _find_prices(
    best: Incumbent, plans: list[Network], prove: bool
) -> tuple[_Priced, list[Network]]:
    """The prices with the highest bound, and the plans of the cheapest mix."""
    location = best.location
    mixed = [best.network] if best.network else []
    plans, prices, highest = plans + mixed, np.zeros(len(location.limits)), 4.0
    strongest = None
    for _ in range(_MOST_ROUNDS):
        priced = _solve_priced(best, prices, plans)
        part = priced.root.best
        if strongest is None or priced.bound > strongest.bound:
            strongest = priced
        best.prove(np.inf if part.proved and part.network is None else priced.bound)
        if part.network is None or best.finished:
            break
        if not prices.any() and location.allows(part.network):
            if not prove:
                break
            _solve_unlimited(best, part)
            if best.finished:
                break
        plans.append(part.network)
        before, (prices, mixed) = prices, _cheapest_mix(location, plans, highest)
        if any(not location.allows(plan) for plan in mixed) and best.network is None:
            highest *= 4
        elif np.allclose(prices, before, rtol=0.02 if prove else 0.2, atol=0):
            break
    assert strongest is not None
    return strongest, mixed


def _priced_part(best: Incumbent, prices: Floats) -> Incumbent:
    location = best.location
    cost, fixed = location.cost.copy(), location.fixed.copy()
    for price, limit in zip(prices, location.limits, strict=True):
        cost += price * limit.lane
        fixed += price * limit.site
    priced = replace(location, cost=cost, fixed=fixed, limits=()).normalized()
    part = best.part(priced, min(best.gap, 1e-4))
    part.on_plan = best.offer
    return part


def _solve_priced(best: Incumbent, prices: Floats, plans: list[Network]) -> _Priced:
    part = _priced_part(best, prices)
    for plan in plans:
        part.offer(plan)
    root = strategy.sketch(part)
    best.work += part.work
    in_full = [1 + limit.rounding for limit in best.location.limits]
    return _Priced(root, prices, float(prices @ in_full))


def _try_counts(best: Incumbent, prices: Floats, mixed: list[Network]) -> None:
    """Prices jump over numbers of sites. So hold each number, and raise them until a plan fits."""
    location, opened = best.location, sorted((plan.is_open for plan in mixed), key=np.sum)
    counts = range(opened[0].sum(), opened[-1].sum() + 1)[:_MOST_COUNTS]
    for factor in (1, 2, 8):
        part, is_open = _priced_part(best, factor * prices), opened[0]
        for count in counts:
            if best.finished:
                return
            is_open = interchange(part, is_open, count, count)
            if plan := Planner(part).assign(is_open)[0]:
                best.offer(plan)
                if location.value(plan) > best.upper:
                    break


def _solve_unlimited(best: Incumbent, part: Incumbent) -> None:
    """The limits may not bind, and the problem without them is far easier."""
    part.on_bound = best.prove
    part.gap = best.gap if best.location.offset >= 0 else 0
    strategy.solve(part)


def _cheapest_mix(
    location: Location, plans: list[Network], highest: float
) -> tuple[Floats, list[Network]]:
    """A limit may be passed, at `highest` times the typical value for each whole limit."""
    values = np.array([location.value(plan) for plan in plans])
    used = np.array([[limit.used(plan) for plan in plans] for limit in location.limits])
    typical, count = (
        values.min() or values.max() or location.beyond / len(location.demand),
        len(used),
    )
    matrix = np.block([[used, -np.eye(count)], [np.ones(len(plans)), np.zeros(count)]])
    cost = np.append(values / typical, np.full(count, highest))
    highs = new_model(cost, (0, np.inf), matrix, (np.append(np.full(count, -np.inf), 1), 1))
    highs.run()
    solution = highs.getSolution()
    prices = np.maximum(-np.array(solution.row_dual[:count]), 0) * typical
    return prices, [p for p, share in zip(plans, solution.col_value, strict=False) if share > 1e-9]


def _core(best: Incumbent, priced: _Priced, mixed: list[Network]) -> tuple[Bools, States]:
    """Only the sites on which the mixed plans differ are free, each customer with a few lanes."""
    location = best.location
    plans = mixed + ([best.network] if best.network else [])
    votes = np.sum([plan.is_open for plan in plans], axis=0)
    state = np.select([votes == len(plans), votes == 0], [OPEN, CLOSED], FREE).astype(np.int8)
    sites = np.flatnonzero(votes)
    nearest = np.argsort(priced.root.best.location.cost[:, sites], axis=1)[:, :_CORE_LANES]
    usable = np.zeros(location.cost.shape, dtype=bool)
    np.put_along_axis(usable, sites[nearest], True, axis=1)
    for plan in plans:
        usable[plan.customer, plan.site] = True
    return undominated(location, usable & np.isfinite(location.cost), state), state
