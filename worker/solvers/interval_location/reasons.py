"""What a given plan breaks, and what to know about a plan's facilities."""

from collections.abc import Mapping

import numpy as np

from app.schemas.results import Notice, amount, listed
from worker.solvers.interval_location.evaluate import Costing, Report
from worker.solvers.interval_location.problem import Problem
from worker.solvers.toolkit.arrays import Floats, sums_by

_WARNINGS = {
    "idle_facility": "No demand that costs anything is served by {}, so it has no range or area.",
    "wide_range": "The range of {} holds every best site, but may be wider than it must be.",
    "no_ranges": "The job was stopped before the range and area of {} were found.",
}


def broken_limits(problem: Problem, positions: Floats) -> list[Notice]:
    """Every instance has a plan, so only a given plan can be infeasible."""
    misses = problem.chart.distances(positions, problem.chart.clipped(positions, problem.regions))
    unit, reasons = f" {problem.chart.distance_unit}" if problem.chart.sphere else "", []
    for k in np.flatnonzero(misses).tolist():
        facility = problem.facilities[k]
        code, where = ("region", "outside its region")
        if facility.position_kind:
            code, where = "position", "from its fixed position"
        message = f"The plan puts {facility.id} {amount(misses[k])}{unit} {where}."
        reasons.append(Notice(code=code, message=message, ids=[facility.id]))
    return reasons


def warnings_on(
    problem: Problem, costing: Costing, reports: Mapping[int, Report] | None
) -> list[Notice]:
    """`reports` is None for a plan that is saved on the way."""
    busy = sums_by(costing.owner, costing.weights[:, 1], len(problem.facilities)) > 0
    found: dict[str, list[str]] = {code: [] for code in _WARNINGS}
    for k, facility in enumerate(problem.facilities):
        if not busy[k]:
            found["idle_facility"].append(facility.id)
        elif reports is not None and k not in reports:
            found["no_ranges"].append(facility.id)
        elif reports and not reports[k].tight:
            found["wide_range"].append(facility.id)
    return [
        Notice(code=code, message=_WARNINGS[code].format(listed(ids)), ids=ids)
        for code, ids in found.items()
        if ids
    ]
