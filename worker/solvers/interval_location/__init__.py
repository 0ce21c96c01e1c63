"""Facilities anywhere on the map, when rates and volumes are known only as ranges.

After Li Lihua, Fu Zhuo and Hu Zhengdong, "Interval decision-making model and algorithm for
continuous logistics facility location". With each site s_k in its region:

    minimize  Σ over demands i  of  min over facilities k  of  w_ik × distance(i, s_k)

where w = (1 − pessimism) × low + pessimism × high, and [low, high] = rate × quantity × detour.
Under `max_distance`, a demand may choose only among the facilities that are so near.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from app.schemas.interval_location import Instance, Options, Plan
from app.schemas.interval_location.instance import Facility
from worker.solvers.interval_location.evaluate import Costing, Report, evaluate, solution_of
from worker.solvers.interval_location.methods.auto.strategy import place_freely
from worker.solvers.interval_location.methods.auto.within_reach import (
    place_fewest,
    place_within_reach,
)
from worker.solvers.interval_location.methods.choice import Place, place_some
from worker.solvers.interval_location.methods.genetic import place_by_evolution
from worker.solvers.interval_location.methods.incumbent import Finding, Keep, Record
from worker.solvers.interval_location.problem import Problem, build
from worker.solvers.interval_location.ranges.facility_ranges import reports_on
from worker.solvers.interval_location.reasons import (
    broken_limits,
    no_plan_found,
    unservable,
    warnings_on,
)
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control

_SEARCH_SHARE = 0.85
"""The rest of the time limit is kept for the ranges and areas."""


@cache
def warm_up() -> None:
    """Customers around the globe need most kernels, and a ring of five within a limit the rest."""
    options = Options(effort=1e-3)
    customers = [{"id": i, "lat": 20 * (i % 3), "lon": 50 * i - 170} for i in range(7)]
    ring = [{"id": i, "lat": 80, "lon": 72 * i - 170} for i in range(5)]
    for data in (
        {"customers": customers, "facility_count": 2},
        {"customers": ring, "max_distance": 700},
    ):
        solve(Instance.model_validate(data), "auto", options, None, Control())


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    problem = build(instance)
    if instance.current_facilities:
        control.baseline(_today(problem))
    given, finding = _costed(problem, plan), Finding()
    if method == "evaluate" and plan:
        if given is None:
            return Answer(reasons=unservable(problem.as_in(plan)))
        costing, start = given, None
        control.save(given.objective, lambda: _answer(given))
    else:
        start = _costed(problem, control.requested_plan) if control.resumed else given
        record = Record(given, partial(_so_far, start=start), control)
        finding = _search(
            problem, given, method, options, control.within(_SEARCH_SHARE), record.keep
        )
        if (best := record.best()) is None:
            warnings = [] if finding.reasons else [no_plan_found(problem)]
            return Answer(reasons=finding.reasons, warnings=warnings)
        costing = best
        fewest = finding.count_bound in (None, len(best.positions))
        if method == "auto" and best.objective == 0 and fewest:
            finding = replace(finding, bound=0.0)
    reports = reports_on(costing, options.area_tolerance, control)
    return replace(_answer(costing, start, reports, finding.count_bound), bound=finding.bound)


def _costed(problem: Problem, plan: Plan | None) -> Costing | None:
    if plan is None or unservable(problem := problem.as_in(plan)):
        return None
    return evaluate(problem, problem.positions_in(plan))


def _today(problem: Problem) -> Answer:
    """One that has the id of a listed facility has its detour and its rows of `demands`."""
    rows, axes = problem.instance.current_facilities or [], problem.instance.axes
    problem = problem.placing([Facility(id=row.id) for row in rows])
    if reasons := unservable(problem):
        return Answer(reasons=reasons)
    positions = np.array([[getattr(row, axis) for axis in axes] for row in rows], dtype=float)
    return _answer(evaluate(problem, positions))


def _so_far(costing: Costing, start: Costing | None) -> Answer:
    """While the count is open, a plan may be cheaper than the bound for fewer facilities."""
    return replace(_answer(costing, start), estimated=not costing.problem.instance.facility_total)


def _answer(
    costing: Costing,
    start: Costing | None = None,
    reports: Mapping[int, Report] | None = None,
    count_bound: int | None = None,
) -> Answer:
    return Answer(
        solution_of(costing, start, reports or {}, count_bound),
        costing.objective,
        reasons=broken_limits(costing),
        warnings=warnings_on(costing, reports),
        ranked_by_objective=bool(costing.problem.instance.facility_total),
    )


def _search(
    problem: Problem,
    start: Costing | None,
    method: str,
    options: Options,
    control: Control,
    keep: Keep,
) -> Finding:
    instance, rng = problem.instance, np.random.default_rng(options.seed)
    first = start.problem.market.clipped(problem.chart.vectors(start.positions)) if start else None
    if not instance.facility_total:
        return place_fewest(problem, first, options, rng, control, keep)
    place: Place = place_by_evolution if method == "genetic" else place_freely
    if instance.max_distance is not None:
        place = place_within_reach
    if instance.facility_total < len(problem.facilities):
        return place_some(problem, place, options, rng, control, keep)
    return place(start.problem if start else problem, first, options, rng, control, keep)
