"""Which cells of the map can hold a facility's best site, for some weights within the intervals.

At a best site, 0 is in the zonotope Σ [low, high] × (unit vector from the customer), up to a push
from the region's edge. So a cell holds none if there is one direction, allowed by every edge that
the cell touches, in which the cost falls from all of the cell for all weights. A customer at
the very `limit` of distance can pull with any weight, which is how the limit holds a site.

`members` has a row (x, y, z, low, high, distance to a good site) for each customer.
"""

import math

from worker.solvers.interval_location.geometry.surface import (
    ANYWHERE,
    ROUNDING,
    Box,
    axes_at,
    box_at,
    distance_of,
    point_at,
    point_of,
    sight,
)
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

_MARGIN = 1e-13
_ANY_WEIGHT, _AT_LIMIT = 1e30, 1 - 1e-8
_SPECK = 1e-9
"""A cell this small, as a share of the scale, is not divided again."""
DEEPEST = 400
"""No cell is halved more often, so the stack grows by no more."""


@kernel
def sift(
    members: Floats,
    cones: Floats,
    box: Box,
    sphere: bool,
    limit: float,
    scale: tuple[float, float],
    tolerance: float,
    inner: Floats,
    stack: Floats,
    top: int,
    kept: Floats,
) -> tuple[int, int, int]:
    """Work off `stack[:top]`, a cell for each row of `kept`. Gives top, cells kept, and tests.

    `inner` is the box of the best sites seen so far, and grows. A cell that passes it by no more
    than tolerance × scale is kept untested; any other is dropped, or halved.
    """
    count = tests = 0
    for _ in range(len(kept)):
        if top == 0:
            break
        top -= 1
        cell = box_at(stack, top)
        beyond = max(
            max(inner[0] - cell[0], cell[1] - inner[1]) / scale[0],
            max(inner[2] - cell[2], cell[3] - inner[3]) / scale[1],
        )
        if beyond > tolerance:
            tests += 1
            if not _may_hold(members, cones, cell, box, sphere, limit):
                continue
            tall, wide = (cell[1] - cell[0]) / scale[0], (cell[3] - cell[2]) / scale[1]
            side = 2 if wide > tall else 0
            middle = (cell[side] + cell[side + 1]) / 2
            speck = max(tall, wide) < _SPECK or not cell[side] < middle < cell[side + 1]
            speck = speck or top + 2 > len(stack)
            one = _probe(cell[0], cell[1], box[0], box[1])
            two = _probe(cell[2], cell[3], box[2], box[3])
            if speck or _may_hold(members, cones, (one, one, two, two), box, sphere, limit):
                inner[0], inner[1] = min(inner[0], one), max(inner[1], one)
                inner[2], inner[3] = min(inner[2], two), max(inner[3], two)
            if not speck:
                for end in range(4):
                    stack[top + 1, end] = cell[end]
                # The half that is farther out goes on top, to make `inner` grow early.
                outer = 1 if 2 * middle > inner[side] + inner[side + 1] else 0
                stack[top, side + outer] = stack[top + 1, side + 1 - outer] = middle
                top += 2
                continue
        for end in range(4):
            kept[count, end] = cell[end]
        count += 1
    return top, count, tests


@kernel
def _probe(low: float, high: float, least: float, most: float) -> float:
    """Where to look for a best site along a cell's side: at the region's edge, else the middle."""
    if low <= least:
        return low
    return high if high >= most else (low + high) / 2


@kernel
def _may_hold(
    members: Floats, cones: Floats, cell: Box, box: Box, sphere: bool, limit: float
) -> bool:
    """Bisects the angle of a way down: each failed direction rules out half a circle."""
    edges = (cell[1] >= box[1], cell[3] >= box[3], cell[0] <= box[0], cell[2] <= box[2])
    if not _fill_cones(members, cones, cell, box == ANYWHERE and limit == math.inf, sphere, limit):
        return False
    angle, spread = 0.0, math.pi
    for attempt in range(50):
        if attempt < 4:  # the edges first, which face 0°, 90°, 180° and 270°
            if not edges[attempt]:
                continue
            uphill = attempt * math.pi / 2
            along = uphill + math.pi / 2
            # Between two opposite edges, the only ways are along them.
            between = edges[(attempt + 2) % 4] and not edges[(attempt + 1) % 4]
            if between and _steepest(members, cones, along)[0]:
                return False
        elif spread < 1e-11:  # no direction is left; the edges alone may leave none
            break
        else:
            falls, uphill = _steepest(members, cones, angle)
            if falls:
                return False
        turn = (uphill - angle) % math.tau - math.pi
        low, high = turn - math.pi / 2, turn + math.pi / 2
        if spread < math.pi:
            low, high = max(low, -spread), min(high, spread)
        angle, spread = angle + (low + high) / 2, (high - low) / 2
    return True


@kernel
def _fill_cones(
    members: Floats, cones: Floats, cell: Box, anywhere: bool, sphere: bool, limit: float
) -> bool:
    """Each customer's unit vector at the center, and the sine and cosine of how far it can turn.
    Last comes its highest weight.

    The sphere also has level points that are no minima. So this gives False where for all weights
    the good site is cheaper than all of the cell, or the opposite side of the Earth is.
    """
    one, two = (cell[0] + cell[1]) / 2, (cell[2] + cell[3]) / 2
    tall, wide = max(one - cell[0], cell[1] - one), max(two - cell[2], cell[3] - two)
    radius, twist = math.hypot(tall, wide), 0.0
    if sphere:  # north itself turns, by the change in longitude × sin(latitude)
        radius = math.hypot(tall, wide * math.cos(max(abs(one) - tall, 0.0))) + ROUNDING
        twist = wide * math.sin(min(abs(one) + tall, math.pi / 2))
    center = point_of(one, two, sphere)
    axes = axes_at(center, sphere)
    over_site = over_opposite = 0.0
    for i in range(len(members)):
        first, second, sine, cosine = sight(center, axes, point_at(members, i), sphere)
        turn = radius / (sine - radius) + twist if sine > radius else 1.0
        if turn < 1:
            cones[i, 0], cones[i, 1] = -first / sine, -second / sine
            cones[i, 2], cones[i, 3] = turn, math.sqrt(1 - turn * turn)
        else:
            cones[i, 0], cones[i, 1], cones[i, 2], cones[i, 3] = 1.0, 0.0, 0.0, -2.0
        least = distance_of(sine, cosine, sphere) - radius
        if least > limit:
            return False
        cones[i, 4] = _ANY_WEIGHT if least + 2 * radius >= limit * _AT_LIMIT else members[i, 4]
        if sphere:
            low, high = members[i, 3], members[i, 4]
            over_site += min(low * (least - members[i, 5]), high * (least - members[i, 5]))
            over_opposite += min(low * (least - math.pi / 2), high * (least - math.pi / 2))
    return not (over_site > 0 or (anywhere and over_opposite > 0))


@kernel
def _steepest(members: Floats, cones: Floats, angle: float) -> tuple[bool, float]:
    """Whether the cost is sure to fall that way, and the angle of the gradient that is worst."""
    first, second = math.cos(angle), math.sin(angle)
    ahead = aside = total = 0.0
    for i in range(len(members)):
        along = first * cones[i, 0] + second * cones[i, 1]
        across = first * cones[i, 1] - second * cones[i, 0]
        sine, cosine = cones[i, 2], cones[i, 3]
        within = along >= cosine
        sine = math.copysign(sine, across)
        rise = 1.0 if within else along * cosine + across * sine
        drift = 0.0 if within else across * cosine - along * sine
        weight = cones[i, 4] if rise > 0 else members[i, 3]
        ahead, aside, total = ahead + weight * rise, aside + weight * drift, total + weight
    return ahead < -_MARGIN * total, angle + math.atan2(aside, ahead)
