"""The method `auto` under `max_distance`."""

import math

import numpy as np

from app.schemas.interval_location import Options
from app.schemas.interval_location.instance import MAX_FACILITIES
from app.schemas.results import Notice
from worker.solvers.interval_location.covering.cover import Cover
from worker.solvers.interval_location.covering.fewest import Bound, fewest
from worker.solvers.interval_location.covering.search import CoverSearch
from worker.solvers.interval_location.covering.territory import territory_of
from worker.solvers.interval_location.geometry.surface import ANYWHERE, box_at, point_at
from worker.solvers.interval_location.location_allocation.ellipsoid import site_within
from worker.solvers.interval_location.methods.auto.strategy import place_freely
from worker.solvers.interval_location.methods.incumbent import Finding, Keep
from worker.solvers.interval_location.problem import Problem, numbered
from worker.solvers.interval_location.reasons import out_of_reach, too_few
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.genetic import Rng

_WORK_A_SECOND = 2e7
"""For each second of `time_limit`, in each of the searches for fewer sites and for cheaper ones."""
_KICKS = 100
"""For each facility."""
_STEPS = 3000
"""For each facility, to bring everyone within reach of a given number."""
_FREE_SHARES = 0.3, 0.7
"""Of the effort, for the best plan without the limit. The second only if the first keeps it."""
_FREE_PAIRS = 3e6
"""Beyond so many demands × facilities, a cover with none to spare is too unlike that plan."""


def place_fewest(
    problem: Problem, first: Floats | None, options: Options, rng: Rng, control: Control, keep: Keep
) -> Finding:
    """As few facilities as can be found, and for that number the least cost."""
    single = problem.placing(numbered(1))
    pool = single.market._replace(
        kind=np.zeros(MAX_FACILITIES, np.int64), boxes=np.tile(ANYWHERE, (MAX_FACILITIES, 1))
    )
    # A longer reach changes nothing, and would only cost digits.
    reach = problem.reach.at_most(2.0 if pool.sphere else 4.0)
    search, best = CoverSearch(territory_of(pool, reach), rng, control), np.empty((0, 3))

    def keep_cover(cover: Cover) -> None:
        nonlocal best
        best = cover.placed
        keep(problem.first(len(best)), best, cover.cost)

    covers = [search.greedy(), *([] if first is None else [search.cover_at(first)])]
    if not (complete := [cover for cover in covers if cover.is_complete]):
        bound = Bound(search, np.arange(len(pool.points)), 0)
        return Finding(reasons=too_few(problem, bound.count, MAX_FACILITIES))
    cover = min(complete[::-1], key=lambda cover: len(cover.placed))
    problem = problem.placing(numbered(len(cover.placed)))
    keep_cover(cover)
    count_bound = fewest(search, cover, _work(options), keep_cover)
    found = place_within_reach(problem.first(len(best)), best, options, rng, control, keep)
    return Finding(found.bound if count_bound == len(best) else None, count_bound)


def place_within_reach(
    problem: Problem, first: Floats | None, options: Options, rng: Rng, control: Control, keep: Keep
) -> Finding:
    if reasons := out_of_reach(problem):
        return Finding(reasons=reasons)
    search = CoverSearch(territory_of(problem.market, problem.reach), rng, control)
    work, count = _work(options), len(problem.facilities)

    def keep_cover(cover: Cover) -> None:
        keep(problem, cover.sites.copy(), cover.cost)

    covers = [] if first is None else [search.cover_at(first)]
    if covers and covers[0].is_complete:
        keep_cover(covers[0])
        search.settle(covers[0])
        keep_cover(covers[0])
    if not (covers and covers[0].is_complete and count * len(problem.positions) > _FREE_PAIRS):
        for share in _FREE_SHARES:
            first, cost, bound = _free_plan(problem, first, options, share, rng, control)
            covers.append(free := search.cover_at(first))
            if not (free.is_complete and free.cost <= cost * (1 + 1e-9)):
                break
            keep_cover(free)
        else:
            return Finding(bound)
    if not (best := _cheapest_completed(search, covers, work)):
        best, reasons = _complete_or_refute(problem, search, covers[-1], work)
        if best is None:
            return Finding(reasons=reasons)
    keep_cover(best)
    if not problem.market.movable.any():
        return Finding(best.cost * problem.cost_unit)
    if count > 1:
        best = search.cheapen(
            best, math.ceil(options.effort * _KICKS * (count + 2)), work, keep_cover
        )
    search.settle(best, exactly=True)
    keep_cover(best)
    return Finding(_single_bound(problem, search, best) if count == 1 else None)


def _work(options: Options) -> float:
    return _WORK_A_SECOND * min(options.time_limit, 60 * options.effort)


def _free_plan(
    problem: Problem,
    first: Floats | None,
    options: Options,
    share: float,
    rng: Rng,
    control: Control,
) -> tuple[Floats, float, float | None]:
    """Its sites, their cost in the market, and a bound."""
    plans: list[tuple[Floats, float]] = []
    shares = {name: share * getattr(options, name) for name in ("effort", "time_limit")}
    brief, quiet = options.model_copy(update=shares), control.quiet()
    found = place_freely(problem, first, brief, rng, quiet, lambda _, a, b: plans.append((a, b)))
    return *plans[-1], found.bound


def _cheapest_completed(search: CoverSearch, covers: list[Cover], work: float) -> Cover | None:
    steps = _STEPS * (len(covers[0].sites) + 3) // 30
    complete = [cover for cover in covers if search.complete(cover, steps, search.work + work / 8)]
    for cover in complete:
        search.settle(cover)
    return min(complete, key=lambda cover: cover.cost, default=None)


def _complete_or_refute(
    problem: Problem, search: CoverSearch, cover: Cover, work: float
) -> tuple[Cover | None, list[Notice]]:
    """Neither a cover nor a reason if it can find no plan, and no proof that there is none."""
    movable, count = problem.market.movable, len(cover.sites)
    existing = search.cover_at(np.where(movable[:, None], np.nan, cover.sites))
    bound, free = (
        Bound(search, np.flatnonzero(existing.demands["covers"] == 0), work),
        movable.sum(),
    )
    best = next(bound.raised_to(int(free) + 1, cover.demands["penalty"], existing.sites), None)
    if best is None and bound.count > free:
        return None, too_few(problem, bound.count + count - int(free), count)
    best = best or cover
    if not search.complete(best, _STEPS * (count + 3), search.work + work):
        return None, []
    search.settle(best)
    return best, []


def _single_bound(problem: Problem, search: CoverSearch, best: Cover) -> float | None:
    """One facility within reach of all is a convex problem, if the Earth bends little under it."""
    land, box = search.land, box_at(search.land.boxes, 0)
    if land.sphere and (box != ANYWHERE or land.reach.chord > 2 * math.sin(math.pi / 8)):
        return None
    members, start = np.hstack([land.points, land.weights]), point_at(best.sites, 0)
    found = site_within(members, members, start, box, land.edges[0], land.sphere, land.reach, 1e-9)
    return min(found[2], best.cost) * problem.cost_unit or None
