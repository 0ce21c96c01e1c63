"""The area in which a facility's cost stays near its best, traced by rays from its best site."""

import itertools
import math
from dataclasses import replace

import numpy as np

from worker.solvers.interval_location.geometry.coordinates import edges_of
from worker.solvers.interval_location.geometry.reach import Reach
from worker.solvers.interval_location.geometry.surface import (
    ANYWHERE,
    Box,
    Point,
    axes_at,
    clip_all,
    coordinates,
    point_at,
    point_of,
    stepped,
)
from worker.solvers.interval_location.location_allocation.ellipsoid import farthest, site_within
from worker.solvers.interval_location.location_allocation.single_facility import BestSite, on_globe
from worker.solvers.interval_location.location_allocation.weber import pull_at
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

_COMPASS = [(a, b) for a in range(-2, 3) for b in range(-2, 3) if math.gcd(a, b) == 1]
_WORTH_A_CORNER = 5e-5
"""The share of the area that a new corner must add. A circle gets 64 corners."""
_MOST_ROUNDS = 24
_CUSTOMERS_BETWEEN_STOPS = 500_000


def near_optimal_area(
    members: Floats,
    best: BestSite,
    box: Box,
    sphere: bool,
    reach: Reach,
    tolerance: float,
    control: Control,
) -> Floats | None:
    """Its corners as vectors, turning from the first axis to the second. None after a stop."""
    if tolerance * best.cost == 0:
        return np.array([best.site])
    slack, origin = tolerance * best.cost, best
    if reach.chord < math.inf:
        origin = replace(best, site=_inner_site(members, best, box, sphere, reach, slack))
        if farthest(members, origin.site)[0] >= reach.chord:
            return np.array([best.site])
    rays = _Rays(members, origin, box, sphere, reach.chord, slack, control)
    corners = rays.ends(rays.first_ways(best.site))
    unsure = np.arange(len(corners))
    for _ in range(_MOST_ROUNDS):
        if not len(unsure):
            break
        # A ray through each side finds what the side cuts off.
        offsets, following = corners[:, :2], np.roll(corners[:, :2], -1, axis=0)
        found = rays.ends(_between(offsets[unsure], following[unsure]))
        added = np.abs(_cross(found[:, :2] - offsets[unsure], following[unsure] - offsets[unsure]))
        worth = added > _WORTH_A_CORNER * _cross(offsets, following).sum()
        corners = np.insert(corners, unsure[worth] + 1, found[worth], axis=0)
        before = unsure[worth] + np.arange(worth.sum())
        unsure = np.column_stack([before, before + 1]).ravel()
    if control.should_stop():
        return None
    sides = np.abs(corners[:, :2] - np.roll(corners[:, :2], 1, axis=0)).max(axis=1)
    distinct = sides > 1e-9 * sides.max()
    return corners[distinct, 2:] if distinct.any() else corners[:1, 2:]


def _inner_site(
    members: Floats, best: BestSite, box: Box, sphere: bool, reach: Reach, slack: float
) -> Point:
    """The best site may be a corner of the area. Rays start a little toward the middle."""
    edges, near = (
        edges_of(np.array([box]), sphere)[0],
        reach.at_most(2 * farthest(members, best.site)[0]),
    )
    central = site_within(members[:0], members, best.site, box, edges, sphere, near, 1e-6)[0]
    share = slack / 2 / max(pull_at(members, central, sphere).cost - best.cost, slack / 2)
    site = np.array([best.site]) * (1 - share) + np.array([central]) * share
    clip_all(site, np.array([box]), sphere)
    return point_at(site, 0)


def _between(a: Floats, b: Floats) -> Floats:
    """A point of each side, toward its nearer end: from the tip of a thin area, a ray through the
    middle would all but run along the side."""
    near, far = (np.hypot(*ends.T)[:, None] ** 0.5 for ends in (a, b))
    return (far * a + near * b) / np.maximum(near + far, 1e-300)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


class _Rays:
    """Rays are straight in the coordinates, as a box's edges are; with no box, great circles."""

    def __init__(
        self,
        members: Floats,
        best: BestSite,
        box: Box,
        sphere: bool,
        reach: float,
        slack: float,
        control: Control,
    ) -> None:
        self._members, self._best, self._slack, self._control = members, best, slack, control
        self._sphere, self._box, self._charted, self._reach = sphere, box, box != ANYWHERE, reach
        self._center = coordinates(best.site, box, sphere)
        if sphere and not self._charted:
            self._room = np.array([[-2.2, 2.2], [-2.2, 2.2]])  # no corner reaches the antipode
        else:
            sides = np.reshape(on_globe(box, self._center[1]) if sphere else box, (2, 2))
            self._room = sides - np.array(self._center)[:, None]

    def first_ways(self, corner: Point) -> Floats:
        """All around, to this corner and the box's, each so short that it surely ends inside."""
        sides = ([end for end in axis if 0 < abs(end) < np.inf] for axis in self._room)
        ways = np.vstack([[*_COMPASS, *itertools.product(*sides)], self._valleys()])
        if corner != (site := self._best.site):
            charted = np.subtract(coordinates(corner, self._box, self._sphere), self._center)
            way = (
                charted
                if self._charted
                else np.subtract(corner, site) @ np.transpose(axes_at(site, self._sphere))
            )
            ways = np.vstack([ways, way]) if way.any() else ways
        ways *= self._slack / self._members[:, 3].sum() / np.hypot(*ways.T)[:, None]
        return ways[np.argsort(np.arctan2(ways[:, 1], ways[:, 0]), kind="stable")]

    def _valleys(self) -> Floats:
        """A thin area lies along the cost's flattest direction, or along the pull on a customer."""
        pull = pull_at(self._members, self._best.site, self._sphere)
        steepest = math.atan2(2 * pull.bend_both, pull.bend_first - pull.bend_second) / 2
        angles = [
            steepest + math.pi / 2,
            steepest - math.pi / 2,
            math.atan2(pull.second, pull.first),
        ]
        squeeze = math.cos(self._center[0]) if self._sphere and self._charted else 1
        return np.column_stack([np.cos(angles) * squeeze, np.sin(angles)])

    def ends(self, ways: Floats) -> Floats:
        """Where each ray leaves the area: its offset from the best site, and its vector."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            limits = np.where(ways > 0, self._room[:, 1], self._room[:, 0]) / ways
        limits = np.where(ways == 0, np.inf, np.maximum(limits, 0)).min(axis=1)
        ends = np.column_stack(
            [ways, np.where(ways.any(axis=1), limits, 0), np.zeros((len(ways), 2))]
        )
        given = self._best.site, self._center, self._charted, self._sphere, self._best.cost
        chunk = _CUSTOMERS_BETWEEN_STOPS // len(self._members) + 1
        for first in range(0, len(ways), chunk):
            if not self._control.should_stop():
                _shoot(self._members, *given, self._slack, self._reach, ends[first : first + chunk])
        return ends


@kernel
def _shoot(
    members: Floats,
    site: Point,
    center: tuple[float, float],
    charted: bool,
    sphere: bool,
    cost: float,
    slack: float,
    reach: float,
    rays: Floats,
) -> None:
    """Turn each row (way, limit) into (offset, vector): by doubling, then by the Illinois rule."""
    room = reach - farthest(members, site)[0]
    for row in range(len(rays)):
        first, second, limit = rays[row, 0], rays[row, 1], rays[row, 2]
        inside, outside, under, over = 0.0, math.inf, -1.0, 0.0
        end, length, was_inside = site, min(1.0, limit), False
        for _ in range(100):
            if not inside < length < outside:
                break
            if charted:
                at = point_of(center[0] + length * first, center[1] + length * second, sphere)
            else:
                at = stepped(site, length * first, length * second, sphere)
            # The aim is a hair inside the boundary, so that no rounding puts a corner outside.
            excess = (pull_at(members, at, sphere).cost - cost) / slack - (1 - 1e-4)
            if reach < math.inf:
                excess = max(excess, (farthest(members, at)[0] - reach) / room + 1e-4)
            if excess < 9e-5:
                inside, under, end = length, excess, at
                over /= 2 if was_inside else 1
                if excess > -9e-5:
                    break
            else:
                outside, over = length, excess
                under /= 1 if was_inside else 2
            was_inside = excess < 0
            if outside == math.inf:
                length = min(2 * length, limit)
            else:
                length = inside + (outside - inside) * under / (under - over)
        rays[row, 0], rays[row, 1] = inside * first, inside * second
        rays[row, 2], rays[row, 3], rays[row, 4] = end
