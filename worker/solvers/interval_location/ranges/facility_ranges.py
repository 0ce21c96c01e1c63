"""Each facility's range and near-optimal area, with its demands held as they are in the plan."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.interval_location.evaluate import Costing, Report
from worker.solvers.interval_location.geometry.coordinates import edges_of
from worker.solvers.interval_location.geometry.reach import Reach
from worker.solvers.interval_location.geometry.surface import arc, box_at, point_at
from worker.solvers.interval_location.location_allocation.ellipsoid import farthest, site_within
from worker.solvers.interval_location.location_allocation.single_facility import BestSite, best_site
from worker.solvers.interval_location.location_allocation.weber import pull_at
from worker.solvers.interval_location.problem import Problem, map_order
from worker.solvers.interval_location.ranges.enclosing_box import site_range
from worker.solvers.interval_location.ranges.near_optimal_area import near_optimal_area
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.control import Control

_GAP = 1e-7
_PADDING_DEGREES = 1e-11
"""More than the rounding on the way from degrees and back."""


def reports_on(costing: Costing, tolerance: float, control: Control) -> dict[int, Report]:
    """By facility: for all that are not idle, or as many as there is time for."""
    problem, costly = costing.problem, costing.weights[:, 1] > 0
    sites = problem.market.clipped(problem.chart.vectors(costing.positions))
    # A demand that costs nothing still holds its facility within reach.
    busy = np.unique(costing.owner[costly])
    held = np.flatnonzero(np.isin(costing.owner, busy) if problem.instance.max_distance else costly)
    held = held[np.argsort(costing.owner[held], kind="stable")]
    starts = np.searchsorted(costing.owner[held], busy)
    reporter = _Reporter(problem, costing, sites, tolerance, min(4 / max(len(busy), 1), 1), control)
    movable, reports = problem.market.movable, dict[int, Report]()
    for k, demands in zip(busy.tolist(), np.split(held, starts[1:]), strict=False):
        control.progress("ranges and areas", len(reports) / len(busy))
        report = reporter.report(k, demands) if movable[k] else reporter.fixed(k)
        if report:
            reports[k] = report
    return reports


@dataclass(frozen=True)
class _Reporter:
    problem: Problem
    costing: Costing
    sites: Floats
    tolerance: float
    share: float
    control: Control

    def fixed(self, k: int) -> Report:
        region = self.problem.regions[k]
        return Report(region.reshape(2, 2).tolist(), self._ring(region[None, ::2]), tight=True)

    def report(self, k: int, demands: Ints) -> Report | None:
        market, control = self.problem.market, self.control
        if control.should_stop():
            return None
        demands = demands[map_order(market.points[demands])]
        points, weights = market.points[demands], self.costing.weights[demands]
        blended = self.problem.blend(weights)
        if not blended.any():  # the limit as pessimism falls to 0
            blended = weights[:, 1]
        members = np.column_stack([points, blended / blended.max()])
        box, sphere = box_at(market.boxes, k), market.sphere
        best, reach = self._best_within_reach(members, k)
        limit = arc(reach.allowed, sphere) if reach.chord < np.inf else np.inf
        found = site_range(points, weights, best.site, box, sphere, limit, self.share, control)
        corners = near_optimal_area(members, best, box, sphere, reach, self.tolerance, control)
        if corners is None:
            return None
        chart, region = self.problem.chart, self.problem.regions[k]
        ring = self._ring(chart.clipped(chart.positions(corners), region))
        return Report(self._spans(found.box, region), ring, found.tight)

    def _best_within_reach(self, members: Floats, k: int) -> tuple[BestSite, Reach]:
        """With no limit if a given plan has demands that no one site reaches."""
        market, reach, site = self.problem.market, self.problem.reach, point_at(self.sites, k)
        box, sphere, paying = box_at(market.boxes, k), market.sphere, members[members[:, 3] > 0]
        free = best_site(paying, site, box, sphere, _GAP, self.control)
        if farthest(members, free.site)[0] <= reach.chord:
            return free, reach
        edges = edges_of(market.boxes[k : k + 1], sphere)[0]
        best, cost, _, _ = site_within(paying, members, site, box, edges, sphere, reach, 1e-11)
        if cost == np.inf and farthest(members, site)[0] <= reach.allowed:
            best, cost = site, pull_at(paying, site, sphere).cost
        return (BestSite(best, cost), reach) if cost < np.inf else (free, Reach.of(np.inf))

    def _spans(self, box: Floats, region: Floats) -> list[list[float]]:
        chart = self.problem.chart
        ends = box.reshape(2, 2).T * chart.unit
        if not chart.sphere:
            return ends.T.tolist()
        ends += [[-_PADDING_DEGREES], [_PADDING_DEGREES]]
        whole_turn = ends[1, 1] - ends[0, 1] >= 360
        ends[:, 1] -= 360 * np.round(ends[:, 1] / 360)
        ends[:, 0] = np.clip(ends[:, 0], -90, 90)
        lat, lon = chart.clipped(ends, region).T.tolist()
        return [lat, [-180.0, 180.0] if whole_turn else lon]

    def _ring(self, positions: Floats) -> list[list[float]]:
        """As GeoJSON has it: longitude first, counterclockwise, closed, four points or more."""
        ring = (positions[::-1, ::-1] if self.problem.chart.sphere else positions).tolist()
        return ring + ring[:1] * max(4 - len(ring), 1)
