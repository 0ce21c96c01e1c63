"""One facility's best site within reach of its customers, by the ellipsoid method.

The cost has a kink at every customer, and the allowed sites a corner wherever two limits meet.
The method minds neither, and in two dimensions it gains a digit every 18 steps. On the sphere it
works in the gnomonic chart, in which great circles are straight.
"""

import math

from worker.solvers.interval_location.geometry.reach import Reach
from worker.solvers.interval_location.geometry.surface import (
    Box,
    Point,
    axes_at,
    chord,
    clipped,
    dot,
    point_at,
)
from worker.solvers.interval_location.location_allocation.weber import pull_at
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

_MOST_STEPS = 400
_WIDEST = 20.0
"""In the chart: 87° from its middle."""
_ACROSS, _ALONG = 2 / math.sqrt(3), 2 / 3
"""How a step scales the ellipse, across its cut's direction and along it."""


@kernel
def farthest(points: Floats, at: Point) -> tuple[float, int]:
    """The longest chord to any of the points, and its row."""
    most, row = 0.0, 0
    for i in range(len(points)):
        x, y, z = points[i, 0] - at[0], points[i, 1] - at[1], points[i, 2] - at[2]
        if x * x + y * y + z * z > most:
            most, row = x * x + y * y + z * z, i
    return math.sqrt(most), row


@kernel
def site_within(
    members: Floats,
    anchors: Floats,
    start: Point,
    box: Box,
    edges: Floats,
    sphere: bool,
    reach: Reach,
    precision: float,
) -> tuple[Point, float, float, int]:
    """The site, its cost (infinite if none is in reach of all anchors), a bound, and the steps.

    With no members, the cost is the chord to the farthest anchor. The bound holds on the plane,
    and on the sphere with no box and a reach of up to 45°.
    """
    north, east = axes_at(start, sphere)
    size = 1.01 * (chord(start, point_at(anchors, 0)) + reach.chord)
    if sphere:
        size = min(math.tan(min(math.pi * size / 2, math.pi / 2)), _WIDEST)
    best, least, bound = start, math.inf, 0.0
    x, y, a, b, c, d = 0.0, 0.0, size, 0.0, 0.0, size  # the ellipse is (x, y) + [a b; c d] × a disc
    for step in range(_MOST_STEPS):
        at = _lifted(start, north, east, x, y, sphere)
        site, cost = clipped(at, box, sphere), math.inf
        longest, row = farthest(anchors, site)
        uphill = at[0] - anchors[row, 0], at[1] - anchors[row, 1], at[2] - anchors[row, 2]
        if longest <= reach.chord - reach.hair / 20:
            cost = longest
            uphill = uphill[0] / longest, uphill[1] / longest, uphill[2] / longest
            if len(members):
                pull, (one, two) = pull_at(members, site, sphere), axes_at(site, sphere)
                cost, u, v = pull.cost, -pull.first, -pull.second
                uphill = u * one[0] + v * two[0], u * one[1] + v * two[1], u * one[2] + v * two[2]
            if cost < least:
                best, least = site, cost
        for side in range(4 if site != at else 0):
            inward = point_at(edges, side)
            if dot(inward, at) < edges[side, 3]:
                uphill, cost = (-inward[0], -inward[1], -inward[2]), math.inf
        outward = dot(uphill, at) if sphere else 0.0
        u, v = (
            dot(uphill, north) - outward * dot(at, north),
            dot(uphill, east) - outward * dot(at, east),
        )
        u, v = a * u + c * v, b * u + d * v
        fall = math.hypot(u, v)
        if cost < math.inf:  # the chart stretches a step by less than 2
            bound = max(bound, min(cost - fall * (1 + sphere), least))
        if not fall > 0 or bound >= least * (1 - precision):
            return best, least, bound, step
        u, v = u / fall, v / fall
        first, second = a * u + b * v, c * u + d * v
        x, y, shrink = x - first / 3, y - second / 3, _ALONG - _ACROSS
        a, b = _ACROSS * a + shrink * first * u, _ACROSS * b + shrink * first * v
        c, d = _ACROSS * c + shrink * second * u, _ACROSS * d + shrink * second * v
    return best, least, bound, _MOST_STEPS


@kernel
def _lifted(middle: Point, north: Point, east: Point, u: float, v: float, sphere: bool) -> Point:
    """From the chart to the surface."""
    x, y = middle[0] + u * north[0] + v * east[0], middle[1] + u * north[1] + v * east[1]
    z = middle[2] + u * north[2] + v * east[2]
    norm = math.sqrt(x * x + y * y + z * z) if sphere else 1.0
    return x / norm, y / norm, z / norm
