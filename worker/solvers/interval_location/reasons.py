"""Why there is no plan, what a given plan breaks, and what to know about a plan's facilities."""

from collections.abc import Mapping, Sequence

import numpy as np

from app.schemas.interval_location.instance import MAX_FACILITIES
from app.schemas.results import Notice, amount, listed
from worker.solvers.interval_location.evaluate import Costing, Report
from worker.solvers.interval_location.problem import Problem
from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by
from worker.solvers.toolkit.wording import apart, counted, ids_of, naming

_FACILITY = "facility", "facilities"
_WARNINGS = {
    "idle_facility": "No demand that costs anything is served by {}, so it has no range or area.",
    "wide_range": "The range of {} holds every best site, but may be wider than it must be.",
    "no_ranges": "The job was stopped before the range and area of {} were found.",
}


def broken_limits(costing: Costing) -> list[Notice]:
    problem, positions = costing.problem, costing.positions
    misses = problem.chart.distances(positions, problem.chart.clipped(positions, problem.regions))
    unit, reasons = _unit(problem), []
    for k in np.flatnonzero(misses).tolist():
        facility = problem.facilities[k]
        code, where = ("region", "outside its region")
        if facility.position_kind:
            code, where = "position", "from its fixed position"
        message = f"The plan puts {facility.id} {amount(misses[k])}{unit} {where}."
        reasons.append(Notice(code=code, message=message, ids=[facility.id]))
    far = np.flatnonzero(beyond_reach(costing))
    return reasons + _too_far(problem, far, costing.distance[far], "The plan has no facility")


def beyond_reach(costing: Costing) -> Bools:
    """For each demand."""
    problem = costing.problem
    ways = problem.market.points - problem.chart.vectors(costing.positions)[costing.owner]
    return np.asarray(np.linalg.norm(ways, axis=1) > problem.reach.allowed)


def unservable(problem: Problem) -> list[Notice]:
    """Where the facilities that have rows in `demands` are not among the problem's."""
    ids = _customers(problem, np.flatnonzero(np.isinf(problem.market.lightest)))
    return naming("no_facility", "No facility of the plan has a row of demands for {}.", ids)


def out_of_reach(problem: Problem) -> list[Notice]:
    """The demands that no facility can come near enough to, from anywhere in its region."""
    market, nearest = problem.market, np.full(len(problem.positions), np.inf)
    limit = (
        problem.instance.max_distance or np.inf
    ) + 20 * problem.reach.hair * problem.chart.length
    far = np.arange(len(nearest))
    for kind, region in zip(market.kind, problem.regions, strict=True):
        if len(own := far[market.weights[far, kind] < np.inf]):
            lengths = problem.chart.distances_to(problem.positions[own], region)
            nearest[own] = np.minimum(nearest[own], lengths)
            far = far[nearest[far] > limit]
    return _too_far(problem, far, nearest[far], "No facility can stand")


def too_few(problem: Problem, needed: int, count: int) -> list[Notice]:
    limit = f"{amount(problem.instance.max_distance or 0)}{_unit(problem)}"
    message = (
        f"It takes at least {counted(needed, *_FACILITY)} to have every customer within "
        f"max_distance ({limit}), but the plan can have only {count:,}."
    )
    return [Notice(code="max_distance", message=message)] if needed > count else []


def no_choice(problem: Problem, first: Sequence[Notice]) -> list[Notice]:
    """`first` are the reasons against the first choice."""
    message = (
        f"No choice of {problem.instance.facility_total:,} of the {len(problem.facilities):,} "
        f"listed facilities can serve every customer. For the first choice: {first[0].message}"
    )
    return [Notice(code="facility_count", message=message, ids=first[0].ids)]


def no_plan_found(problem: Problem) -> Notice:
    count = counted(problem.instance.facility_total or MAX_FACILITIES, *_FACILITY)
    message = (
        f"No plan was found that serves every customer with {count}, and no proof that there is "
        "none. Allow more facilities or a longer max_distance, or raise effort and time_limit."
    )
    return Notice(code="no_plan_found", message=message)


def _too_far(problem: Problem, demands: Ints, lengths: Floats, opening: str) -> list[Notice]:
    if not len(demands):
        return []
    ids, unit = _customers(problem, demands), _unit(problem)
    (worst,) = _customers(problem, demands[[lengths.argmax()]])
    length, limit = apart(lengths.max(), problem.instance.max_distance or 0)
    message = (
        f"{opening} within max_distance ({limit}{unit}) of {listed(ids)}. "
        f"For {worst} the distance is {length}{unit}."
    )
    return [Notice(code="max_distance", message=message, ids=ids)]


def _customers(problem: Problem, demands: Ints) -> list[str]:
    return ids_of(problem.instance.customers, np.unique(problem.customer[demands]))


def _unit(problem: Problem) -> str:
    return f" {problem.chart.distance_unit}" if problem.chart.sphere else ""


def warnings_on(costing: Costing, reports: Mapping[int, Report] | None) -> list[Notice]:
    """`reports` is None for a plan that is saved on the way."""
    problem = costing.problem
    busy = sums_by(costing.owner, costing.weights[:, 1], len(problem.facilities)) > 0
    found: dict[str, list[str]] = {code: [] for code in _WARNINGS}
    for k, facility in enumerate(problem.facilities):
        if not busy[k]:
            found["idle_facility"].append(facility.id)
        elif reports is not None and k not in reports:
            found["no_ranges"].append(facility.id)
        elif reports and not reports[k].tight:
            found["wide_range"].append(facility.id)
    return [notice for code, ids in found.items() for notice in naming(code, _WARNINGS[code], ids)]
