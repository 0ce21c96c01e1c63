"""The fast path: the plan of least loss for any weighing of the figures."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from app.schemas.reliable_supply import Options
from worker.solvers.reliable_supply.effort import until
from worker.solvers.reliable_supply.enumeration.complete_search import best_of_few
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.problem import Figure, Problem
from worker.solvers.reliable_supply.search import strategy
from worker.solvers.reliable_supply.search.from_positions.source import PlacedLocation
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN, States
from worker.solvers.reliable_supply.search.limits.pricing import solve_with_limits
from worker.solvers.reliable_supply.search.location import Limit, Location
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control

Weights = Mapping[Figure, float]
Opening = Callable[[Incumbent], None]
"""A search that suits one objective, and goes before the general one."""
_ALL = slice(None)
_ANY_GAP = 1e9
_LEAST_BUDGET = 1e-13  # of a limit; less is left over from rounding


@dataclass(frozen=True)
class Found:
    network: Network | None
    """Within all limits."""
    bound: float
    """On the weighted loss. Infinite if there is no plan."""
    proved: bool
    """The plan is within the gap, or there is none."""


_NO_PLAN = Found(None, math.inf, True)


def exact(job: Job, prove: bool = True, opening: Opening | None = None) -> None:
    weights = {job.problem.objective: 1.0}
    problem, options, control = job.problem, job.options, job.control
    hooks = job.offer, job.prove, opening
    found = optimize(problem, weights, options, control, job.starts, prove, *hooks)
    if found.network:
        job.offer(found.network)
    job.prove(found.bound)


def any_plan(problem: Problem, options: Options, control: Control) -> Found:
    """The first plan within the limits that is found, or the proof that there is none."""
    # The figure that has a limit leads the search towards plans that keep to it.
    figure: Figure = next(iter(problem.limits), "cost")
    return optimize(problem, {figure: 1.0}, options.model_copy(update={"gap": _ANY_GAP}), control)


def optimize(
    problem: Problem,
    weights: Weights,
    options: Options,
    control: Control,
    starts: Iterable[Network] = (),
    prove: bool = True,
    on_plan: Callable[[Network], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    opening: Opening | None = None,
    most_work: float = math.inf,
) -> Found:
    """Without `prove`, end with a good plan."""
    only = next(iter(weights)) if len(weights) == 1 else None
    if only and (plans := best_of_few(problem, only)) is not None:
        return (
            Found(plans[0], weights[only] * problem.loss(only, plans[0]), True)
            if plans
            else _NO_PLAN
        )
    # A limit on the objective itself only says which plans are worth looking for.
    location = _location(problem, weights, {f: v for f, v in problem.limits.items() if f != only})
    if location is None:
        return _NO_PLAN
    best = Incumbent(location, options.gap, control, np.random.default_rng(options.seed))
    if most_work < math.inf:
        best.control = until(control, lambda: best.work > most_work)
    if only and only in problem.limits:
        limit = weights[only] * problem.limits[only]
        best.ceiling = location.inner(limit + ROUNDING / 2 * abs(limit)) + 1e-300
    if on_plan:
        best.on_plan = lambda plan: on_plan(problem.without_idle_sites(plan))
    best.on_bound = on_bound
    for start in starts:
        best.offer(start)
    if opening and not location.limits:
        opening(best)
    if location.limits:
        solve_with_limits(best, prove)
    elif not (opening and best.finished):
        (strategy.solve if prove or problem.positions else strategy.sketch)(best)
    if best.network is None or best.upper > best.ceiling:
        return _NO_PLAN if best.proved else Found(None, location.outer(best.lower), False)
    return Found(problem.without_idle_sites(best.network), location.outer(best.lower), best.proved)


def _lane_losses(problem: Problem, weights: Weights) -> Floats:
    """Customers × sites, infinite where there is no lane."""
    total = np.zeros(problem.lanes.shape[::-1])
    step = max(100_000 // len(problem.fixed_cost), 1)
    for some in (slice(first, first + step) for first in range(0, len(total), step)):
        part = sum(weight * problem.lane_loss(f, _ALL, some) for f, weight in weights.items())
        total[some] = np.where(problem.usable[:, some], part, np.inf).T
    return total


def _location(problem: Problem, weights: Weights, limits: Weights) -> Location | None:
    """None if it is plain to see that there is no plan."""
    # A site that costs nothing needs no branching, unless the number of sites is limited.
    fixed = np.sum([weight * problem.site_loss(f) for f, weight in weights.items()], axis=0)
    costless = (problem.fixed_cost == 0) & (fixed == 0)
    free = costless & (problem.most >= np.count_nonzero(~problem.closed))
    state = np.select([problem.closed, problem.forced | free], [CLOSED, OPEN], FREE)
    if problem.positions:
        return _placed(problem, weights, fixed, state.astype(np.int8))
    if not problem.usable.any(axis=0).all():
        return None
    location = Location(
        cost=_lane_losses(problem, weights),
        fixed=fixed,
        demand=problem.demand,
        spread=problem.spread,
        capacity=problem.capacity,
        state=state.astype(np.int8),
        fewest=problem.fewest,
        most=problem.most,
        split=problem.split,
    )
    for figure, limit in limits.items():
        if (limited := _with_limit(location, problem, figure, limit)) is None:
            return None
        location = limited
    if np.isinf(location.cost.min(axis=1)).any():
        return None
    location = location.normalized()
    most = min(location.most, int(np.count_nonzero(location.state != CLOSED)))
    return location if location.fewest_with_room(location.state) <= most else None


def _placed(problem: Problem, weights: Weights, fixed: Floats, state: States) -> Location | None:
    """Such a problem has one figure, and no capacities or limits."""
    ((figure, weight),) = weights.items()
    assert problem.positions
    most = min(problem.most, int(np.count_nonzero(state != CLOSED)))
    if max(problem.fewest, int(np.count_nonzero(state == OPEN)), 1) > most:
        return None
    terms = problem.tariff(figure), weight * problem.customer_weight(figure)
    return PlacedLocation.of(problem.positions, *terms, fixed, state, (problem.fewest, most))


def _with_limit(
    location: Location, problem: Problem, figure: Figure, limit: float
) -> Location | None:
    """The limit is counted from the least that any plan uses, which keeps its row well scaled.

    Lanes and sites that would break it on their own are taken out, in place. Under `split` those
    are the lanes that could carry no more of their customer than a rounding error.
    """
    lane, site = _lane_losses(problem, {figure: 1.0}), problem.site_loss(figure)
    least = lane.min(axis=1)
    lane -= least[:, None]
    budget = limit - least.sum() - site[problem.forced].sum()
    site[problem.forced] = 0
    most = budget + ROUNDING / 2 * abs(limit)
    if most < 0:
        return None
    location.state[site > most] = CLOSED
    location.cost[:, location.state == CLOSED] = np.inf
    shareable = problem.split and budget > _LEAST_BUDGET * abs(limit)
    location.cost[lane > (most / ROUNDING if shareable else most)] = np.inf
    lane[np.isinf(location.cost)], site[site > most] = 0, 0
    if lane.max(axis=1).sum() + site.sum() <= most:
        return location
    size = max(budget, most / 2)
    lane /= size
    return replace(location, limits=(*location.limits, Limit(lane, site / size, most / size - 1)))
