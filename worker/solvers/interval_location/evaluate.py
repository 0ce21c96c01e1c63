"""The one place where a plan becomes figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from app.schemas.interval_location import Plan, Solution
from app.schemas.interval_location.solution import Assignment, PlacedFacility, Placement
from worker.solvers.interval_location.geometry.surface import arc, chord, point_at
from worker.solvers.interval_location.problem import Problem
from worker.solvers.toolkit.arrays import Floats, Ints, sums_by
from worker.solvers.toolkit.kernels import kernel
from worker.solvers.toolkit.service_levels import service_figures

_ASSIGNMENTS = TypeAdapter(list[Assignment])


@dataclass(frozen=True)
class Costing:
    """A plan in the user's units. Intervals have the columns low and high."""

    problem: Problem
    positions: Floats
    owner: Ints
    """For each demand, as are the next two."""
    distance: Floats
    weights: Floats
    cost: Floats
    objective: float


@dataclass(frozen=True)
class Report:
    """One facility's range along each axis, and its near-optimal area."""

    spans: list[list[float]]
    area: list[list[float]]
    tight: bool


def evaluate(problem: Problem, positions: Floats) -> Costing:
    """Some facility must be able to serve each demand."""
    market, chart = problem.market, problem.chart
    owner = np.empty(len(market.points), dtype=np.int64)
    sites, reach = chart.vectors(positions), problem.reach.allowed
    _assign(market.points, market.weights, market.kind, sites, chart.sphere, reach, owner)
    distance = chart.distances(problem.positions, positions[owner])
    weights = problem.terms.weights(np.arange(len(owner)), market.kind[owner])
    cost = np.array([(end * distance).sum() for end in weights.T])
    return Costing(problem, positions, owner, distance, weights, cost, float(problem.blend(cost)))


def possibility_degree(first: Floats, second: Floats) -> float:
    """The paper's P(first ≤ second) for two intervals: its equation 8."""
    widths, lead = float(np.ptp(first) + np.ptp(second)), float(second[1] - first[0])
    if widths > 0:
        return min(max(lead / widths, 0.0), 1.0)
    return 0.5 if math.isclose(first[0], second[0], rel_tol=1e-12) else float(lead > 0)


def solution_of(
    costing: Costing, start: Costing | None, reports: Mapping[int, Report], count_bound: int | None
) -> Solution:
    problem = costing.problem
    axes, ids = problem.instance.axes, [facility.id for facility in problem.facilities]
    places: list[dict[str, Any]] = [
        {"id": name, axes[0]: first, axes[1]: second}
        for name, (first, second) in zip(ids, costing.positions.tolist(), strict=True)
    ]
    rows = problem.terms.row[np.arange(len(costing.owner)), problem.market.kind[costing.owner]]
    costs, volumes = (
        np.column_stack([sums_by(costing.owner, end, len(ids)) for end in ends.T]).tolist()
        for ends in (costing.weights * costing.distance[:, None], problem.terms.quantity[rows])
    )
    quantity, within = (
        problem.blend(problem.terms.quantity[rows]),
        problem.instance.service_distances,
    )
    return Solution(
        **service_figures(costing.distance, quantity, float(quantity.sum()), within),
        facility_count=len(ids),
        facility_count_bound=count_bound,
        plan=Plan(facilities=[Placement(**place) for place in places]),
        cost=costing.cost.tolist(),
        start_cost=start.cost.tolist() if start else None,
        possibility_degree=possibility_degree(costing.cost, start.cost) if start else None,
        facilities=[
            PlacedFacility(
                **place, cost=costs[k], volume=volumes[k], **_fields(reports.get(k), axes)
            )
            for k, place in enumerate(places)
        ],
        assignments=_assignments(problem, costing, ids),
    )


def _fields(report: Report | None, axes: tuple[str, str]) -> dict[str, Any]:
    if report is None:
        return {}
    ranges = {f"{axis}_range": span for axis, span in zip(axes, report.spans, strict=True)}
    return ranges | {"near_optimal_area": report.area}


def _assignments(problem: Problem, costing: Costing, ids: list[str]) -> list[Assignment]:
    customers = problem.instance.customers
    columns = problem.customer.tolist(), costing.owner.tolist(), costing.distance.tolist()
    return _ASSIGNMENTS.validate_python(
        {"customer": customers[j].id, "commodity": name, "facility": ids[k], "distance": distance}
        for j, k, distance, name in zip(*columns, problem.commodity, strict=True)
    )


@kernel
def _assign(
    points: Floats,
    weights: Floats,
    kind: Ints,
    sites: Floats,
    sphere: bool,
    reach: float,
    owner: Ints,
) -> None:
    """Each demand's cheapest facility in reach, and of equally cheap ones the nearest.

    With none in reach, it is the cheapest of all.
    """
    for i in range(len(points)):
        for limit in (reach, math.inf):
            least = nearest = math.inf
            for k in range(len(sites)):
                weight, straight = (
                    weights[i, kind[k]],
                    chord(point_at(points, i), point_at(sites, k)),
                )
                if straight <= limit and weight < math.inf and weight * straight <= least:
                    cost = weight * arc(straight, sphere)
                    if cost < least or (cost == least and straight < nearest):
                        owner[i], least, nearest = k, cost, straight
            if least < math.inf:
                break
