"""Facilities anywhere on the map, when rates and volumes are known only as ranges.

After Li Lihua, Fu Zhuo and Hu Zhengdong, "Interval decision-making model and algorithm for
continuous logistics facility location". With each site s_k in its region:

    minimize  Σ over demands i  of  min over facilities k  of  w_ik × distance(i, s_k)

where w = (1 − pessimism) × low + pessimism × high, and [low, high] = rate × quantity × detour.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from app.schemas.interval_location import Instance, Options, Plan
from worker.solvers.interval_location.evaluate import Costing, Report, evaluate, solution_of
from worker.solvers.interval_location.geometry.surface import box_at, point_at
from worker.solvers.interval_location.location_allocation.relocation import scattered
from worker.solvers.interval_location.location_allocation.single_facility import best_site
from worker.solvers.interval_location.methods.auto.strategy import search_sites
from worker.solvers.interval_location.methods.genetic import evolve_sites
from worker.solvers.interval_location.problem import Problem, build
from worker.solvers.interval_location.ranges.facility_ranges import reports_on
from worker.solvers.interval_location.reasons import broken_limits, warnings_on
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control

_SEARCH_SHARE = 0.85
"""The rest of the time limit is kept for the ranges and areas."""


@cache
def warm_up() -> None:
    """Two facilities for customers around the globe need every kernel."""
    customers = [{"id": i, "lat": 20 * (i % 3), "lon": 50 * i - 170} for i in range(7)]
    instance = Instance.model_validate({"customers": customers, "facility_count": 2})
    solve(instance, "auto", Options(effort=1e-3), None, Control())


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    problem = build(instance, plan)
    given = evaluate(problem, problem.positions_in(plan)) if plan else None
    if method == "evaluate" and given:
        costing, start, bound = given, None, None
        control.save(given.objective, lambda: _answer(problem, given, None))
    else:
        record = _Record(problem, given, control)
        bound = _search(record, method, options, control.within(_SEARCH_SHARE))
        costing, start = record.best(), given
        if method == "auto" and (costing.objective == 0 or not problem.market.movable.any()):
            bound = costing.objective
    reports = reports_on(problem, costing, options.area_tolerance, control)
    return replace(_answer(problem, costing, start, reports), bound=bound)


def _answer(
    problem: Problem,
    costing: Costing,
    start: Costing | None,
    reports: Mapping[int, Report] | None = None,
) -> Answer:
    return Answer(
        solution_of(problem, costing, start, reports or {}),
        costing.objective,
        reasons=broken_limits(problem, costing.positions),
        warnings=warnings_on(problem, costing, reports),
    )


class _Record:
    """The best plan so far, which the job is told of."""

    def __init__(self, problem: Problem, start: Costing | None, control: Control) -> None:
        self.problem, self.start, self._control = problem, start, control
        self._sites, self._objective = np.empty((0, 3)), np.inf

    def begin(self, sites: Floats) -> None:
        first = self._costing(sites)
        self._sites, self._objective = sites, first.objective
        self._control.save(first.objective, lambda: _answer(self.problem, first, self.start))

    def keep(self, sites: Floats, cost: float) -> None:
        """A tie goes to the later plan, which is the more exact."""
        objective = cost * self.problem.cost_unit
        if objective <= self._objective * (1 + 1e-14):
            self._sites, self._objective = sites, min(objective, self._objective)
            self._control.save(
                self._objective, lambda: _answer(self.problem, self._costing(sites), self.start)
            )

    def best(self) -> Costing:
        return self._costing(self._sites)

    def _costing(self, sites: Floats) -> Costing:
        """Or the start's, where rounding has left these sites no better."""
        problem, start = self.problem, self.start
        found = evaluate(problem, problem.positions_of(sites))
        if (
            start
            and start.objective <= found.objective
            and not broken_limits(problem, start.positions)
        ):
            return start
        return found


def _search(record: _Record, method: str, options: Options, control: Control) -> float | None:
    """Run the method, and give its bound."""
    problem, rng = record.problem, np.random.default_rng(options.seed)
    market = problem.market.for_search()
    if record.start:
        first = market.clipped(problem.chart.vectors(record.start.positions))
    else:
        first = scattered(market if len(market.points) else problem.market, rng)
    record.begin(first)
    if not len(market.points) or not market.movable.any():
        return None
    if method == "genetic":
        evolve_sites(market, first, options, rng, control, record.keep)
    elif len(first) > 1:
        search_sites(market, first, options, rng, control, record.keep)
    else:
        members, box = np.hstack([market.points, market.weights]), box_at(market.boxes, 0)
        gap = min(options.gap / 2, 1e-7) + 1e-10
        best = best_site(members, point_at(first, 0), box, market.sphere, gap, control)
        record.keep(np.array([best.site]), best.cost)
        control.bound(best.bound * problem.cost_unit)
        return best.bound * problem.cost_unit
    return None
