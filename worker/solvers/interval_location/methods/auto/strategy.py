"""The method `auto` without `max_distance`: how much to search, and at what level of detail."""

import math
from functools import partial

import numpy as np

from app.schemas.interval_location import Options
from worker.solvers.interval_location.evaluate import evaluate
from worker.solvers.interval_location.geometry.surface import box_at, point_at
from worker.solvers.interval_location.location_allocation.single_facility import best_site
from worker.solvers.interval_location.methods.auto.aggregation import coarsened
from worker.solvers.interval_location.methods.auto.memetic_search import OnBetter, Search
from worker.solvers.interval_location.methods.incumbent import Finding, Keep, first_plan
from worker.solvers.interval_location.problem import Market, Problem
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.genetic import Rng

_WORK_A_PAIR = 8000
_WORK_A_SECOND = 2.5e7
"""For each second of `time_limit`: what one core does in about half a second."""
_WORK_A_REPORT = 3e5
"""What a facility's range and area take at the least, which the search must leave over."""
_SPHERE_SLOWDOWN = 1.6
_FINALISTS = 5


def place_freely(
    problem: Problem, first: Floats | None, options: Options, rng: Rng, control: Control, keep: Keep
) -> Finding:
    market, first = first_plan(problem, first, rng, keep)
    if market is None:
        return Finding(evaluate(problem, problem.positions_of(first)).objective)
    if len(first) > 1:
        _search(market, first, options, rng, control, partial(keep, problem))
        return Finding()
    members, box = np.hstack([market.points, market.weights]), box_at(market.boxes, 0)
    gap = min(options.gap / 2, 1e-7) + 1e-10
    best = best_site(members, point_at(first, 0), box, market.sphere, gap, control)
    keep(problem, np.array([best.site]), best.cost)
    control.bound(best.bound * problem.cost_unit)
    return Finding(best.bound * problem.cost_unit)


def _search(
    market: Market, first: Floats, options: Options, rng: Rng, control: Control, keep: OnBetter
) -> None:
    most = options.time_limit * _WORK_A_SECOND / (_SPHERE_SLOWDOWN if market.sphere else 1)
    most = max(most - _WORK_A_REPORT * len(first), most / 4)
    fine = Search(market, rng, control, keep)
    coarse = coarsened(market, max(3000, 60 * len(first)), control)
    demands = len((coarse or market).points)
    work = min(options.effort * _WORK_A_PAIR * (demands + 200) * market.movable.sum(), most)
    if coarse:
        _search_coarsely(coarse, fine, first, min(work, 0.6 * most), rng, control)
        work = min(work / 2, 0.2 * most)
    else:
        fine.start_from(first)
    fine.run(work)


def _search_coarsely(
    market: Market, fine: Search, first: Floats, work: float, rng: Rng, control: Control
) -> None:
    """Search among merged demands, and carry the best plans over to the true ones."""

    def carry_over(sites: Floats) -> None:
        fine.start_from(sites, fine.best.cost if fine.best else math.inf)

    def on_better(sites: Floats, _: float) -> None:
        if 4 * fine.work <= coarse.work:
            carry_over(sites)

    coarse = Search(market, rng, control, on_better)
    coarse.start_from(first)
    coarse.run(work)
    assert coarse.best
    carry_over(coarse.best.layout.sites)
    # Merging blurs small differences, so a runner-up may turn out the best.
    allowed = fine.work + work / 4
    for _, sites in sorted(coarse.runners_up, key=lambda plan: plan[0])[:_FINALISTS]:
        if fine.work < allowed and not control.should_stop():
            carry_over(sites)
