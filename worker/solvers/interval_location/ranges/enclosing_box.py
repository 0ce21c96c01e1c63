"""A box that is sure to hold a facility's best site, whatever the data within the intervals."""

import math
from dataclasses import dataclass

import numpy as np

from worker.solvers.interval_location.geometry.surface import Box, Point, coordinates
from worker.solvers.interval_location.location_allocation.single_facility import on_globe
from worker.solvers.interval_location.ranges.cell_exclusion import DEEPEST, sift
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control

# How far each side may pass the true one, as a share of the customers' extent, stage by stage.
# The first clears the rest of the globe, in case a near tie uses up the tests. The third keeps the
# promise of 1% for two sides; the rest are done where they are cheap.
_PROMISED = (1.0, 2.0**-4, 2.0**-8)
_FINER = (2.0**-12, 2.0**-16, 2.0**-20)
_DISTANCES_BETWEEN_STOPS = 2_000_000


@dataclass(frozen=True)
class Range:
    box: Floats
    tight: bool
    """Whether it is within 1% of the customers' extent of the smallest such box."""


def site_range(
    points: Floats,
    weights: Floats,
    best: Point,
    box: Box,
    sphere: bool,
    limit: float,
    share: float,
    control: Control,
) -> Range:
    """`weights` has the columns low and high. `share` is this facility's part of the effort."""
    sieve = _Sieve(points, weights, best, box, sphere, limit, control)
    spare_tests = share / (len(points) + 20)
    tight = sieve.refine(_PROMISED, 20_000 + int(1e7 * spare_tests))
    if tight:
        sieve.refine(_FINER, 200 + int(3e5 * spare_tests))
    cells = np.vstack([sieve.cells, sieve.inner])
    return Range(np.where([True, False, True, False], cells.min(axis=0), cells.max(axis=0)), tight)


class _Sieve:
    """At any moment `cells` covers every best site, and `inner` is spanned by best sites."""

    def __init__(
        self,
        points: Floats,
        weights: Floats,
        best: Point,
        box: Box,
        sphere: bool,
        limit: float,
        control: Control,
    ) -> None:
        self._box, self._sphere, self._limit, self._control = box, sphere, limit, control
        low, high = (weights / weights.max()).T
        if not low.any():  # with no weight at all any site is best, so leave that one case out
            low = 1e-100 * high
        here = coordinates(best, box, sphere)
        if sphere:
            apart, across = (
                np.linalg.norm(points + sign * np.array(best), axis=1) for sign in (-1, 1)
            )
            to_best = 2 * np.arctan2(apart, across)
            self._scale = _scale_on_sphere(points)
            whole = np.array(on_globe(box, here[1]))
        else:
            # Moving a coordinate toward the customers' own range brings each of them nearer.
            ends, to_best = np.array([points.min(axis=0), points.max(axis=0)])[:, :2], 0 * high
            extent = float(np.ptp(ends, axis=0).max()) or 1.0
            self._scale, whole = (extent, extent), np.clip(ends, box[::2], box[1::2]).T.ravel()
        self._members = np.column_stack([points, low, high, to_best])
        self._cones = np.empty((len(points), 5))
        self.cells = whole[None]
        self.inner = np.clip(np.repeat(here, 2), whole[[0, 0, 2, 2]], whole[[1, 1, 3, 3]])

    def refine(self, tolerances: tuple[float, ...], tests: int) -> bool:
        """False if the tests or the time ran out first."""
        room = np.empty((min(_DISTANCES_BETWEEN_STOPS // len(self._members) + 1, 2000), 4))
        given = self._members, self._cones, self._box, self._sphere, self._limit, self._scale
        for tolerance in tolerances:
            stack, top = np.vstack([self.cells, np.empty((DEEPEST, 4))]), len(self.cells)
            kept = []
            while top and tests > 0 and not self._control.should_stop():
                top, count, done = sift(*given, tolerance, self.inner, stack, top, room[:tests])
                kept.append(room[:count].copy())
                tests -= done
            self.cells = np.vstack([*kept, stack[:top]])
            if top:
                return False
        return True


def _scale_on_sphere(points: Floats) -> tuple[float, float]:
    """The customers' extent for each axis. Near a pole, much longitude is a short way."""
    lats = np.arctan2(points[:, 2], np.hypot(points[:, 0], points[:, 1]))
    lons = np.sort(np.arctan2(points[:, 1], points[:, 0]))
    wide = math.tau - float(np.diff(lons, append=lons[0] + math.tau).max())
    tall = float(np.ptp(lats))
    across = float(np.ptp(points, axis=0).max())
    scale = max(tall, min(across, wide), 1e-9)
    return scale, max(scale, wide, min(1e-9 / math.cos(np.abs(lats).max()), math.tau))
